//! What a comparison reads of a result folder: its summary, its times and its machine.

use std::collections::HashMap;
use std::path::Path;

use crate::config::CASE;
use crate::diagnostic::{Checked, Diagnostic, Place, printable};
use crate::input::{Reading, Records, decode, read_file};
use crate::store::FORMAT;

const MAX_BYTES: u64 = 1 << 30;

/// The warnings that leave an error bar as it is.
const HARMLESS: [&str; 3] = ["", "off-exact", "over-tolerance"];

/// What two folders' rows are matched by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub method: String,
    /// `key = value` for each swept key that applies, in the order of the keys.
    pub settings: String,
    pub quantity: String,
    /// The earlier rows with all of those the same.
    repeat: usize,
}

impl Key {
    /// What the quantities of one cell share.
    pub fn cell(&self) -> (&str, &str, usize) {
        (&self.method, &self.settings, self.repeat)
    }
}

/// One row of the summary, with its time.
pub struct Measured {
    pub key: Key,
    pub cell: String,
    pub estimate: f64,
    pub std_error: f64,
    /// Half the length of its 95% interval.
    pub reach: f64,
    pub warnings: String,
    pub ns_per_step: f64,
    /// The relative error of that.
    pub noise: f64,
    pub seconds: f64,
    pub yardstick_ns: f64,
}

impl Measured {
    /// Whether a warning puts its error in doubt.
    pub fn is_doubtful(&self) -> bool {
        self.warnings.split(';').any(|code| !HARMLESS.contains(&code))
    }
}

#[derive(Default)]
pub struct Stored {
    pub folder: String,
    pub rows: Vec<Measured>,
    /// The top of `run.toml`.
    pub manifest: toml::Table,
}

impl Stored {
    pub fn read(folder: &Path) -> Checked<Self> {
        let manifest = manifest(folder)?;
        let (summary, timing) =
            (Sheet::read(folder, "summary.csv")?, Sheet::read(folder, "timing.csv")?);
        let (cells, quantities) = (summary.texts("cell")?, summary.texts("quantity")?);
        let timed = timing.texts("cell")?.into_iter().zip(timing.texts("quantity")?);
        let timed: HashMap<(String, String), usize> = timed.zip(0..).collect();
        let [estimates, errors, highs] =
            ["estimate", "std_error", "ci_high"].map(|name| summary.values(name));
        let (estimates, errors, highs) = (estimates?, errors?, highs?);
        let [seconds, noises, paces, yardsticks] =
            ["seconds", "seconds_error", "ns_per_step", "yardstick_ns"]
                .map(|name| timing.values(name));
        let (seconds, noises, paces, yardsticks) = (seconds?, noises?, paces?, yardsticks?);
        let mut swept: Vec<&String> =
            summary.names.iter().filter(|name| name.contains('.') || *name == CASE).collect();
        swept.sort();
        let values = swept.iter().map(|name| summary.texts(name)).collect::<Checked<Vec<_>>>()?;
        let (methods, warnings) = (summary.texts("method")?, summary.texts("warnings")?);

        let (mut rows, mut seen) = (Vec::new(), HashMap::new());
        for (row, (cell, quantity)) in cells.into_iter().zip(quantities).enumerate() {
            let &time = timed.get(&(cell.clone(), quantity.clone())).ok_or_else(|| {
                summary.records.line(row).error("`timing.csv` lacks this row", restore(folder))
            })?;
            let applying = swept.iter().zip(&values).filter(|(_, values)| !values[row].is_empty());
            let settings: Vec<String> = applying
                .map(|(name, values)| format!("{name} = {}", plain(&values[row])))
                .collect();
            let key = Key {
                method: methods[row].clone(),
                settings: settings.join("; "),
                quantity,
                repeat: 0,
            };
            let repeat = *seen.entry(key.clone()).and_modify(|count| *count += 1).or_insert(0);
            rows.push(Measured {
                key: Key { repeat, ..key },
                cell,
                estimate: estimates[row],
                std_error: errors[row],
                reach: highs[row] - estimates[row],
                warnings: warnings[row].clone(),
                ns_per_step: paces[time],
                noise: noises[time] / seconds[time],
                seconds: seconds[time],
                yardstick_ns: yardsticks[time],
            });
        }
        Ok(Self { folder: printable(&folder.to_string_lossy()), rows, manifest })
    }

    /// A key of `run.toml`, or nothing.
    pub fn text(&self, key: &str) -> String {
        self.manifest
            .get(key)
            .map_or(String::new(), |value| value.as_str().map_or(value.to_string(), printable))
    }

    /// Its tag, or else its folder.
    pub fn name(&self) -> String {
        Some(self.text("tag")).filter(|tag| !tag.is_empty()).unwrap_or(self.folder.clone())
    }
}

/// A swept value, written the same whether it was `1000`, `1e3` or `1000.0`.
fn plain(value: &str) -> String {
    match value.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
        _ => value.to_owned(),
    }
}

fn restore(folder: &Path) -> String {
    format!("`ergodic report {}` writes it again", folder.display())
}

fn text(folder: &Path, file: &str) -> Checked<Place> {
    let path = folder.join(file);
    let fix = match folder.join("journal").exists() {
        true => restore(folder),
        false => "name the folder of one experiment, such as `results/thinning`".into(),
    };
    decode(
        &path.to_string_lossy(),
        read_file(&path, MAX_BYTES).map_err(|message| Diagnostic::new(message, fix))?,
    )
}

fn manifest(folder: &Path) -> Checked<toml::Table> {
    let source = text(folder, "run.toml")?;
    let top = source
        .text()
        .split("\n[")
        .next()
        .unwrap_or_default()
        .parse::<toml::Table>()
        .unwrap_or_default();
    let place = source.part(0..source.text().find('\n').unwrap_or(0));
    match top.get("format").and_then(toml::Value::as_integer) {
        Some(format) if format <= FORMAT.into() => Ok(top),
        Some(_) => Err(place.error(
            format!("this version reads formats up to {FORMAT}"),
            "use a later version of ergodic",
        )),
        None => Err(place.error("this file is damaged", restore(folder))),
    }
}

/// A table, with its columns by name.
struct Sheet<'a> {
    folder: &'a Path,
    records: Records,
    names: Vec<String>,
}

impl<'a> Sheet<'a> {
    fn read(folder: &'a Path, file: &str) -> Checked<Self> {
        let records = Records::parse(text(folder, file)?, Reading::default())?;
        let names = records.header().map_or(Vec::new(), |(names, _)| names.to_vec());
        Ok(Self { folder, records, names })
    }

    fn column(&self, name: &str) -> Checked<usize> {
        self.names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let line = self.records.header().map_or(self.records.line(0), |(_, line)| line);
            line.error(format!("the table has no column `{name}`"), restore(self.folder))
        })
    }

    fn texts(&self, name: &str) -> Checked<Vec<String>> {
        Ok(self.records.texts(self.column(name)?, 0..self.records.rows()))
    }

    fn values(&self, name: &str) -> Checked<&[f64]> {
        self.records.values(self.column(name)?)
    }
}
