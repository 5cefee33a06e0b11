//! The text that the terminal shows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use comfy_table::{CellAlignment, Table, presets};
use indicatif::HumanCount;

use crate::diagnostic::printable;
use crate::report::{Line, Summary};
use crate::runner::{Cell, Plan, Resources};
use crate::stats::Warning;

/// A warning lists at most this many of the places that have it.
const LISTED: usize = 12;

/// Columns of words. The others hold figures, and are aligned to the right.
const TEXT_COLUMNS: [&str; 9] = [
    "method",
    "quantity",
    "rng",
    "warnings",
    "generator",
    "definition",
    "verdict",
    "experiment",
    "result",
];

/// The experiment's name and size.
pub fn heading(path: &Path, plan: &Plan) -> String {
    let title = plan.title.as_ref().map_or(String::new(), |title| format!(": {title}"));
    let (cells, steps) =
        (plural(plan.cells.len() as u64, "cell"), plural(plan.total_steps(), "step"));
    format!("{}{title}\n{cells}, {steps}\n", printable(&path.to_string_lossy()))
}

/// The cells of a plan and their sizes.
pub fn cells(plan: &Plan) -> String {
    let row = |cell: &Cell| {
        let run = &cell.run;
        let counts = [
            run.chains as u64,
            run.burn_in,
            run.steps,
            run.draws(),
            cell.model.quantities.len() as u64,
        ];
        let counts = counts.map(|count| HumanCount(count).to_string());
        [opening(cell), counts.to_vec(), vec![run.generator.name()]].concat()
    };
    let columns = ["chains", "burn_in", "steps", "draws", "quantities", "rng"];
    cell_table(plan, &columns, plan.cells.iter().map(row).collect())
}

/// The main columns of the summary, with each estimate rounded to its error.
pub fn summary(summary: &Summary) -> String {
    let row = |(at, line): (usize, &Line)| {
        let pooled = &line.pooled;
        let (estimate, error) = rounded(pooled.estimate, pooled.std_error);
        let z = if pooled.z.abs() < 1e4 { fixed(pooled.z, 1) } else { scientific(pooled.z) };
        let ess = if pooled.ess < 1e5 { fixed(pooled.ess, 0) } else { scientific(pooled.ess) };
        let rhat = if pooled.rhat < 1e3 { fixed(pooled.rhat, 3) } else { scientific(pooled.rhat) };
        let figures = vec![
            line.quantity.name.clone(),
            estimate,
            error,
            z,
            ess,
            rhat,
            fixed(line.acceptance, 4),
            line.record.map_or(String::new(), shortened),
            summary.standings[at]
                .rank
                .filter(|_| summary.plan.cells.len() > 1)
                .map_or(String::new(), |rank| rank.shared.to_string()),
            line.warnings(),
        ];
        [opening(line.cell), figures].concat()
    };
    let columns = [
        "quantity",
        "estimate",
        "std_error",
        "z",
        "ess",
        "rhat",
        "acceptance",
        "best found",
        "rank",
        "warnings",
    ];
    cell_table(summary.plan, &columns, summary.lines.iter().enumerate().map(row).collect())
}

/// A paragraph for each kind of warning: where it arose, its cause and its remedy.
pub fn warnings(folder: &str, lines: &[Line]) -> Vec<String> {
    let mut cells: BTreeMap<Warning, BTreeSet<usize>> = BTreeMap::new();
    for line in lines {
        for &warning in &line.pooled.warnings {
            cells.entry(warning).or_default().insert(line.cell.index);
        }
    }
    let paragraph = |(found, cells): (Warning, BTreeSet<usize>)| {
        let noun = if cells.len() == 1 { "cell" } else { "cells" };
        let cells = some_of(cells.iter().map(usize::to_string).collect());
        let place = format!("{folder}, {noun} {cells}");
        warning(found.code(), &place, [found.cause(), found.remedy()])
    };
    cells.into_iter().map(paragraph).collect()
}

/// The paragraph of one warning.
pub fn warning(code: &str, place: &str, [cause, remedy]: [&str; 2]) -> String {
    format!("warning: {code} in {place}\n   cause: {cause}\n  remedy: {remedy}\n")
}

/// The first of `names`, and a count of the rest.
pub fn some_of(mut names: Vec<String>) -> String {
    let rest = names.split_off(names.len().min(LISTED)).len();
    names.extend((rest > 0).then(|| format!("and {rest} more")));
    names.join(", ")
}

/// What the run took, and where its tables are.
pub fn closing(folder: &str, elapsed: Duration, resources: Option<Resources>) -> String {
    let used = resources.map_or(" from the journal".into(), |used| {
        format!(" on {} with {}", plural(used.threads as u64, "thread"), used.level.name())
    });
    format!("{:.2} s{used}; wrote {folder}", elapsed.as_secs_f64())
}

/// A count with its noun.
pub fn plural(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

fn opening(cell: &Cell) -> Vec<String> {
    [&[cell.index.to_string(), cell.label.clone()], &cell.swept[..]].concat()
}

/// Lays out rows that open with their cell.
fn cell_table(plan: &Plan, columns: &[&str], rows: Vec<Vec<String>>) -> String {
    let swept = plan.swept.iter().map(String::as_str);
    let header: Vec<&str> =
        ["cell", "method"].into_iter().chain(swept).chain(columns.iter().copied()).collect();
    table(&header, rows)
}

/// Lays out rows, leaving out the columns that are empty throughout.
pub fn table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    let used: Vec<usize> =
        (0..header.len()).filter(|&at| rows.iter().any(|row| !row[at].is_empty())).collect();
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(used.iter().map(|&at| header[at]));
    table.add_rows(rows.iter().map(|row| used.iter().map(|&at| &row[at])));
    for (column, &at) in table.column_iter_mut().zip(&used) {
        column.set_padding((0, 2));
        if !TEXT_COLUMNS.contains(&header[at]) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt() + "\n"
}

fn fixed(value: f64, decimals: usize) -> String {
    if value.is_nan() { String::new() } else { format!("{value:.decimals$}") }
}

fn scientific(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:.1e}") }
}

/// A value to at most twelve digits.
fn shortened(value: f64) -> String {
    let value: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if value.fract() == 0.0 && value.abs() < 1e12 {
        value.to_string()
    } else {
        format!("{value:?}")
    }
}

/// An error to two digits, and its estimate to the same place.
fn rounded(estimate: f64, error: f64) -> (String, String) {
    if !estimate.is_finite() {
        return (String::new(), String::new());
    }
    if !error.is_normal() || error < 1e-15 * estimate.abs() {
        return (shortened(estimate), if error == 0.0 { "0".into() } else { scientific(error) });
    }
    let place = error.log10().floor() - 1.0;
    if (-9.0..=0.0).contains(&place) {
        return (fixed(estimate, -place as usize), fixed(error, -place as usize));
    }
    let digits = (estimate.abs().log10().floor() - place).clamp(0.0, 16.0) as usize;
    (format!("{estimate:.digits$e}"), scientific(error))
}

#[cfg(test)]
mod tests {
    use super::rounded;

    #[test]
    fn estimates_are_rounded_to_their_errors() {
        let shown = |estimate, error| <[String; 2]>::from(rounded(estimate, error)).join(" ± ");
        assert_eq!(shown(1.298851, 0.00087), "1.29885 ± 0.00087");
        assert_eq!(shown(-1234.56, 23.0), "-1235 ± 23");
        assert_eq!(shown(5.01234e-171, 2.9e-174), "5.0123e-171 ± 2.9e-174");
        assert_eq!(shown(2.5, 0.0), "2.5 ± 0");
        assert_eq!(shown(f64::NAN, f64::NAN), " ± ");
    }
}
