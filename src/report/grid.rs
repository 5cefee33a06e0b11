//! Tables for people to read, which the terminal and the page each lay out.

use indicatif::HumanCount;

use super::figures::{fixed, rounded, scientific, shortened};
use super::{Line, Summary};
use crate::rng::quality::{FAILING, Report, TESTS};
use crate::runner::{Cell, Plan};

/// Columns of words. The others hold figures, and are aligned to the right.
const WORDS: &str = "method case quantity rng warnings generator definition verdict experiment result example title settings answer speed run tag date change problem";

/// A table of text, with no column that is empty throughout.
pub struct Grid {
    /// The header, then the rows.
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    pub fn new(header: &[&str], rows: Vec<Vec<String>>) -> Self {
        let used: Vec<bool> =
            (0..header.len()).map(|at| rows.iter().any(|row| !row[at].is_empty())).collect();
        let all = [header.iter().map(|&name| name.to_owned()).collect()].into_iter().chain(rows);
        let kept = |row: Vec<String>| {
            row.into_iter().zip(&used).filter_map(|(text, &used)| used.then_some(text)).collect()
        };
        Self { rows: all.map(kept).collect() }
    }

    pub fn is_words(&self, column: usize) -> bool {
        WORDS.split(' ').any(|name| name == self.rows[0][column])
    }

    /// The cells of a plan and their sizes.
    pub fn of_plan(plan: &Plan) -> Self {
        let row = |cell: &Cell| {
            let run = &cell.run;
            let counts = [
                run.chains as u64,
                run.burn_in,
                run.steps,
                run.draws(),
                cell.outline.quantities.len() as u64,
            ];
            opening(cell)
                .chain(counts.map(|count| HumanCount(count).to_string()))
                .chain([run.generator.name()])
                .collect()
        };
        Self::of_cells(
            plan,
            &["chains", "burn_in", "steps", "draws", "quantities", "rng"],
            plan.cells.iter().map(row).collect(),
        )
    }

    /// The main columns of the first so many `lines`, with each estimate rounded to its error.
    pub fn of_summary(summary: &Summary, lines: usize) -> Self {
        let row = |(at, line): (usize, &Line)| {
            let pooled = &line.pooled;
            let (estimate, error) = rounded(pooled.estimate, pooled.std_error);
            let short = |value: f64, limit: f64, decimals| {
                if value.abs() < limit { fixed(value, decimals) } else { scientific(value) }
            };
            let rank = summary.standings[at].rank;
            let (sd, central) =
                line.spread().map(|(sd, ends)| (sd, ends.join(" to "))).unwrap_or_default();
            let figures = [
                line.quantity.name.clone(),
                estimate,
                error,
                sd,
                central,
                short(pooled.z, 1e4, 1),
                short(pooled.ess, 1e5, 0),
                short(pooled.rhat, 1e3, 3),
                fixed(line.acceptance, 4),
                line.record.map_or(String::new(), shortened),
                rank.map_or(String::new(), |rank| rank.shared.to_string()),
                line.warnings(),
            ];
            opening(line.cell).chain(figures).collect()
        };
        let columns = [
            "quantity",
            "estimate",
            "std_error",
            "sd",
            "central 95%",
            "z",
            "ess",
            "rhat",
            "acceptance",
            "best found",
            "rank",
            "warnings",
        ];
        Self::of_cells(
            summary.plan,
            &columns,
            summary.lines.iter().enumerate().take(lines).map(row).collect(),
        )
    }

    /// What `rng test` found.
    pub fn of_qualities(reports: &[(String, Report)]) -> Self {
        let row = |(name, report): &(String, Report)| {
            let chances = report.chances.iter().map(|&chance| match chance {
                ..FAILING => "FAIL".into(),
                ..0.001 => format!("{chance:.0e}"),
                _ => fixed(chance, 3),
            });
            [name.clone(), fixed(report.ns_per_number, 2)]
                .into_iter()
                .chain(chances)
                .chain([report.verdict().into()])
                .collect()
        };
        let header: Vec<&str> = ["generator", "ns"]
            .into_iter()
            .chain(TESTS.iter().map(|test| test.name))
            .chain(["verdict"])
            .collect();
        Self::new(&header, reports.iter().map(row).collect())
    }

    /// The columns whose names are `wanted`.
    pub fn only(&self, wanted: impl Fn(&str) -> bool) -> Self {
        let pick = |row: &Vec<String>| {
            let named = row.iter().zip(&self.rows[0]);
            named.filter(|(_, name)| wanted(name)).map(|(text, _)| text.clone()).collect()
        };
        Self { rows: self.rows.iter().map(pick).collect() }
    }

    fn of_cells(plan: &Plan, columns: &[&str], rows: Vec<Vec<String>>) -> Self {
        let swept = plan.swept.iter().map(String::as_str);
        Self::new(
            &["cell", "method"]
                .into_iter()
                .chain(swept)
                .chain(columns.iter().copied())
                .collect::<Vec<_>>(),
            rows,
        )
    }
}

fn opening(cell: &Cell) -> impl Iterator<Item = String> {
    [cell.index.to_string(), cell.outline.label.clone()]
        .into_iter()
        .chain(cell.swept.iter().cloned())
}
