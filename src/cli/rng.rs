//! The `rng` commands.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;

use super::arguments::{Format, Rng, RngStream, RngTest};
use super::failure::{Failure, printed, unwritable};
use super::progress::Progress;
use super::streams::{remark, show};
use super::terminal;
use crate::diagnostic::{Checked, Diagnostic, Place, listing};
use crate::report::{Grid, write_generator_page, write_qualities};
use crate::rng::quality::{FAILING, Report};
use crate::rng::{self, Generator};
use crate::simd::Level;

pub fn rng(command: &Rng) -> Result<(), Failure> {
    match command {
        Rng::List => {
            show(&list());
            Ok(())
        }
        Rng::Test(arguments) => test(arguments),
        Rng::Stream(arguments) => stream(arguments),
    }
}

fn find(name: &str, seed: u64) -> Checked<Arc<dyn Generator>> {
    let generator = rng::named(name, &Place::whole("NAME", name))?;
    rng::check_seed(&*generator, seed, &Place::whole("--seed", seed.to_string()))?;
    Ok(generator)
}

fn bits(generator: &dyn Generator) -> u32 {
    (generator.modulus() - 1).ilog2() + 1
}

fn list() -> String {
    let row = |generator: Arc<dyn Generator>| {
        let room = generator.room(1, 256);
        let room = if room.is_finite() { format!("{room:.1e}") } else { "any".into() };
        vec![generator.name(), bits(&*generator).to_string(), room, generator.summary()]
    };
    let table = terminal::table(&Grid::new(
        &["generator", "bits", "numbers for each of 256 chains", "definition"],
        rng::generators().into_iter().map(row).collect(),
    ));
    format!(
        "{table}\nAn LCG of your own is `lcg(multiplier, increment, modulus)`, as in `lcg(69069, 1, 2^32)`."
    )
}

fn stream(arguments: &RngStream) -> Result<(), Failure> {
    let generator = find(&arguments.name, arguments.seed)?;
    let mut out = io::stdout().lock();
    let format =
        arguments.format.unwrap_or(if out.is_terminal() { Format::Text } else { Format::Raw });
    let size = if bits(&*generator) <= 32 { 4 } else { 8 };
    if format == Format::Raw && bits(&*generator) < 8 * size {
        remark(&format!(
            "note: outputs have {} bits, so the top of each {}-bit word is zero",
            bits(&*generator),
            8 * size
        ));
    }
    let (mut outputs, mut left) =
        (generator.outputs(arguments.seed, 0), arguments.count.unwrap_or(u64::MAX));
    let (mut words, mut bytes) = (vec![0; 1 << 14], Vec::new());
    let mut write = || {
        while left > 0 {
            words.truncate(left.min(words.len() as u64) as usize);
            outputs(&mut words);
            bytes.clear();
            match (format, size) {
                (Format::Text, _) => words.iter().try_for_each(|word| writeln!(bytes, "{word}"))?,
                (Format::Raw, 4) => {
                    bytes.extend(words.iter().flat_map(|&word| (word as u32).to_le_bytes()))
                }
                (Format::Raw, _) => bytes.extend(words.iter().flat_map(|word| word.to_le_bytes())),
            }
            out.write_all(&bytes)?;
            left -= words.len() as u64;
        }
        out.flush()
    };
    printed(write())
}

fn test(arguments: &RngTest) -> Result<(), Failure> {
    let all = || rng::generators().iter().map(|generator| generator.name()).collect();
    let names: Vec<String> =
        if arguments.names.is_empty() { all() } else { arguments.names.clone() };
    let generators =
        names.iter().map(|name| find(name, arguments.seed)).collect::<Checked<Vec<_>>>()?;
    let folder = arguments.out.as_ref().map(|out| out.join("rng-test"));
    if let Some(folder) = &folder {
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, &error))?;
    }
    let (mut progress, mut reports) =
        (Progress::new("rng test".into(), generators.len() as u64, false), Vec::new());
    for generator in &generators {
        reports.push((generator.name(), Report::new(&**generator, arguments.seed, Level::best())));
        progress.set(reports.len() as u64);
    }
    drop(progress);

    show(&terminal::table(&Grid::of_qualities(&reports)));
    show(&format!(
        "`ns` is the time for one number. The others are p-values, and one below {FAILING:e} fails."
    ));
    if let Some(folder) = &folder {
        File::create(folder.join("tests.csv"))
            .and_then(|file| write_qualities(file, &reports))
            .map_err(|error| unwritable(folder, &error))?;
        let page = write_generator_page(folder, arguments.seed, &reports)
            .map_err(|error| unwritable(folder, &error))?;
        show(&format!("\nThe table and plots are beside the report:\n{}", page.display()));
    }
    let failed: Vec<&str> = reports
        .iter()
        .filter(|(_, report)| !report.failures().is_empty())
        .map(|(name, _)| &**name)
        .collect();
    if arguments.strict && !failed.is_empty() {
        let message = format!("`--strict` is set, and {} failed", listing(&failed));
        return Err(Failure::Work(Diagnostic::new(message, "use a generator that passes")));
    }
    Ok(())
}
