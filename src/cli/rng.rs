//! The `rng` commands.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::Arc;

use indicatif::HumanCount;

use super::arguments::{Format, Rng, RngStream, RngTest};
use super::failure::{Failure, printed, unwritable};
use super::progress::Progress;
use super::streams::{remark, show};
use super::terminal;
use crate::diagnostic::{Checked, Diagnostic, Place, listing, plural, printable};
use crate::report::{Grid, write_generator_page, write_qualities};
use crate::rng::quality::piped::{self, NEEDED, Unfit};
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

/// What `rng test` is given.
enum Source {
    Generator(Arc<dyn Generator>),
    Words(Box<dyn Read>),
}

/// A file of words of this `size`, or stdin. One that is known to be too short is refused at once.
fn open(name: &str, size: usize) -> Checked<Box<dyn Read>> {
    if name == "-" && io::stdin().is_terminal() {
        return Err(Diagnostic::new(
            "stdin is a terminal",
            "pipe raw words in, as in `./my-generator | ergodic rng test -`",
        ));
    }
    if name == "-" {
        return Ok(Box::new(io::stdin()));
    }
    let refuse = |fault| unfit(&printable(name), size, fault);
    let (about, file) = File::open(name)
        .and_then(|file| Ok((file.metadata()?, file)))
        .map_err(|error| refuse(Unfit::Unreadable(error)))?;
    match about.len() / size as u64 {
        count if about.is_file() && count < NEEDED => Err(refuse(Unfit::Short(count))),
        _ => Ok(Box::new(file)),
    }
}

fn unfit(name: &str, size: usize, fault: Unfit) -> Diagnostic {
    match fault {
        Unfit::Short(count) => Diagnostic::new(
            format!(
                "`{name}` has {} of {} bits, and the tests need {}",
                plural(count, "word"),
                8 * size,
                HumanCount(NEEDED)
            ),
            format!(
                "give it {} bytes, or pipe an endless stream in",
                HumanCount(NEEDED * size as u64)
            ),
        ),
        Unfit::Foreign(what) => Diagnostic::new(
            format!("`{name}` is {what}"),
            "write raw little-endian words, as NumPy's `tofile` does",
        ),
        Unfit::Unreadable(error) => Diagnostic::new(
            format!("cannot read `{name}`: {error}"),
            "give a name from `ergodic rng list`, or a file of raw words",
        ),
    }
}

fn test(arguments: &RngTest) -> Result<(), Failure> {
    let all = || rng::generators().iter().map(|generator| generator.name()).collect();
    let names: Vec<String> =
        if arguments.names.is_empty() { all() } else { arguments.names.clone() };
    let size = if arguments.bits == "32" { 4 } else { 8 };
    if names.iter().filter(|name| *name == "-").count() > 1 {
        return Err(Diagnostic::new("stdin can be read only once", "give `-` once").into());
    }
    let source = |name: &String| match find(name, arguments.seed) {
        Err(_) if name == "-" || Path::new(name).exists() || name.contains(['/', '.']) => {
            open(name, size).map(Source::Words)
        }
        found => found.map(Source::Generator),
    };
    let sources = names.iter().map(source).collect::<Checked<Vec<_>>>()?;
    let folder = arguments.out.as_ref().map(|out| out.join("rng-test"));
    if let Some(folder) = &folder {
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, &error))?;
    }
    let (mut progress, mut reports) =
        (Progress::new("rng test".into(), sources.len() as u64, false), Vec::new());
    for (name, source) in names.iter().zip(sources) {
        reports.push(match source {
            Source::Generator(own) => (own.name(), Report::new(&*own, arguments.seed, Level::best())),
            Source::Words(input) => {
                let name = if name == "-" { "stdin".into() } else { printable(name) };
                let (report, bits) = piped::test(input, size).map_err(|fault| unfit(&name, size, fault))?;
                if bits < 8 * size as u32 {
                    let note = format!("the top bits of the words in `{name}` are 0, so it is tested as a generator of {bits} bits");
                    progress.say(&terminal::note(&note));
                }
                (name, report)
            }
        });
        progress.set(reports.len() as u64);
    }
    drop(progress);

    // One table of all the columns is too wide for a terminal.
    let grid = Grid::of_qualities(&reports);
    let is_overall = |column: &str| ["ns", "verdict"].contains(&column);
    show(&terminal::table(&grid.only(|column| !is_overall(column))));
    show(&terminal::table(&grid.only(|column| column == "generator" || is_overall(column))));
    show(&format!(
        "A test gives a p-value, and one below {FAILING:e} fails. `ns` is the time for one number."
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
