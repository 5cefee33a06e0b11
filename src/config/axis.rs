//! One swept key and its values, from a list or a range.

use super::entry::one_line;
use super::tree::Item;
use super::{Assignment, Entry, Table};
use crate::diagnostic::{Checked, Place, printable};

/// The name of the axis of cases, and of its column.
pub const CASE: &str = "case";

/// The most cells in one experiment.
pub(super) const MAX_CELLS: usize = 100_000;

/// Keys that take whole numbers, for which `{ from, to, count }` rounds its values.
const COUNTS: [&str; 11] = [
    "chains", "steps", "draws", "burn_in", "thin", "seed", "grid", "size", "bins", "tries", "rungs",
];

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub path: Vec<String>,
    pub values: Vec<Entry>,
    pub key_place: Place,
    /// Its name on the axes of plots.
    pub caption: Option<String>,
}

impl Axis {
    /// The dotted key, which is also its column's name.
    pub fn name(&self) -> String {
        self.path.join(".")
    }

    pub fn is_cases(&self) -> bool {
        self.path == [CASE]
    }

    /// What one of its values sets: its own key, or all those of a case.
    pub fn assignments(&self, value: usize) -> Vec<Assignment> {
        let assignment = |mut parents: Vec<String>, entry: &Entry, key_place: &Place| {
            let (key, key_place) = (parents.pop().unwrap_or_default(), key_place.clone());
            Assignment {
                text: String::new(),
                parents,
                entry: Entry { key, key_place, ..entry.clone() },
            }
        };
        match &self.values[value].item {
            Item::Table(case) if self.is_cases() => case
                .entries
                .iter()
                .map(|leaf| {
                    assignment(
                        leaf.key.split('.').map(str::to_owned).collect(),
                        leaf,
                        &leaf.key_place,
                    )
                })
                .collect(),
            _ => vec![assignment(self.path.clone(), &self.values[value], &self.key_place)],
        }
    }

    /// A value as it stands in the axis's column.
    pub fn label(&self, value: usize) -> String {
        match &self.values[value].item {
            _ if self.is_cases() => self.values[value].key.clone(),
            Item::Text(text) => printable(&text.split_whitespace().collect::<Vec<_>>().join(" ")),
            Item::Integer(number) => number.to_string(),
            Item::Float(number) if number.fract() == 0.0 && number.abs() < 1e16 => {
                number.to_string()
            }
            Item::Float(number) => format!("{number:?}"),
            other => printable(&match other.to_toml() {
                toml::Value::String(name) => name,
                value => value.to_string(),
            }),
        }
    }
}

/// The axes of a [sweep] table.
pub(super) fn read_axes(sweep: &Table) -> Checked<Vec<Axis>> {
    let mut axes = Vec::new();
    collect(sweep, &[], &mut axes)?;
    Ok(axes)
}

fn collect(table: &Table, parents: &[String], axes: &mut Vec<Axis>) -> Checked<()> {
    for entry in &table.entries {
        let own = one_line(&entry.key, &entry.key_place)?.split('.').map(str::to_owned);
        let path: Vec<String> = parents.iter().cloned().chain(own).collect();
        let labelled = entry
            .table()
            .ok()
            .filter(|table| table.get("label").is_some_and(|label| label.text().is_ok()));
        let caption = labelled
            .map(|table| table.read("label", Entry::caption))
            .transpose()?
            .flatten()
            .map(str::to_owned);
        let item = match labelled
            .and_then(|table| table.get("values").map(|values| (table, values)))
        {
            Some((table, values)) => table.allow(&["values", "label"]).map(|()| &values.item)?,
            None => &entry.item,
        };
        let values = match item {
            Item::List(values) if !values.is_empty() => values.clone(),
            Item::Table(range) if is_range(range) => expand(range, &path)?,
            Item::Table(inner) if !inner.entries.is_empty() => {
                collect(inner, &path, axes)?;
                continue;
            }
            _ => {
                let fix = "write `[1, 2, 5]` or `{ from = 1, to = 9, step = 2 }`";
                return Err(entry
                    .place
                    .error("a swept key needs a list or a range of values", fix));
            }
        };
        let axis = Axis { path, values, key_place: entry.key_place.clone(), caption };
        if axis.path.len() == 1 {
            let message = format!("`{}` does not name a key within a table", entry.key);
            return Err(entry
                .key_place
                .error(message, "write it in full, as in `run.thin` or `method.scale`"));
        }
        if axes.iter().any(|other| other.path == axis.path) {
            return Err(entry
                .key_place
                .error(format!("`{}` is swept twice", axis.name()), "keep one of them"));
        }
        axes.push(axis);
    }
    Ok(())
}

fn is_range(table: &Table) -> bool {
    let is_end = |key: &&str| {
        table.get(key).is_some_and(|end| !matches!(end.item, Item::List(_) | Item::Table(_)))
    };
    ["from", "to"].iter().any(is_end)
}

fn expand(range: &Table, path: &[String]) -> Checked<Vec<Entry>> {
    range.allow(&["from", "to", "step", "count", "log", "label"])?;
    let wrong = |message: &str, fix: &str| Err(range.place.error(message, fix));
    let ends = (range.read("from", Entry::number)?, range.read("to", Entry::number)?);
    let ((Some(from), Some(to)), Some(spacing)) = (ends, range.one_of(&["step", "count"])?) else {
        return wrong("the range is incomplete", "give `from`, `to`, and `step` or `count`");
    };
    let log = range.read("log", Entry::boolean)?.unwrap_or(false);
    if !(to - from).is_finite() {
        return wrong("the range has no end", "give a finite `from` and `to`");
    }
    if log && (spacing.key == "step" || from <= 0.0 || to <= 0.0) {
        return wrong(
            "the range cannot be spaced by logarithms",
            "give `count`, and keep `from` and `to` above 0",
        );
    }
    let mut values: Vec<f64> = if spacing.key == "step" {
        let step = spacing.number()?;
        let steps = ((to - from) / step + 1e-9).floor();
        if !step.is_finite() || !(0.0..MAX_CELLS as f64).contains(&steps) {
            let fix =
                format!("use a `step` that leads from `from` to `to` in under {MAX_CELLS} steps");
            return wrong("the step does not fit the range", &fix);
        }
        (0..=steps as u32)
            .map(|at| tidy(from + f64::from(at) * step, from.abs().max(to.abs())))
            .collect()
    } else {
        let last = spacing.count(2..=MAX_CELLS as u64)? - 1;
        let value = |share: f64| match log {
            true => from * libm::pow(to / from, share),
            false => from + (to - from) * share,
        };
        let size = |value: f64| if log { value } else { from.abs().max(to.abs()) };
        (0..=last).map(|at| value(at as f64 / last as f64)).map(|v| tidy(v, size(v))).collect()
    };
    if spacing.key == "count"
        && path[0] != "define"
        && path.last().is_some_and(|key| COUNTS.contains(&key.as_str()))
    {
        values.iter_mut().for_each(|value| *value = value.round());
        values.dedup();
    }
    Ok(values
        .into_iter()
        .map(|value| Entry::new("", Item::Float(value), range.place.clone()))
        .collect())
}

/// Rounds to 13 digits of `size`, so that 3 × 0.1 is 0.3. Whole numbers stay as they are.
fn tidy(value: f64, size: f64) -> f64 {
    if value.fract() == 0.0 || !value.is_finite() {
        return value;
    }
    let decimals = (12.0 - libm::log10(size).floor()).max(0.0) as usize;
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}
