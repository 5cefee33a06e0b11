//! The result folder: its CSV tables, and the record of how they were made.

mod finite;
mod layout;
mod manifest;
mod ranking;
mod sheet;
mod tables;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::runner::{Cell, Outcome, Plan, Resources, Timing};
use crate::stats::Pooled;
use tables::Tables;

/// One line of the summary, which is all that stays in memory of a finished cell.
pub struct Line<'a> {
    pub cell: &'a Cell,
    pub quantity: &'a str,
    pub pooled: Pooled,
    pub acceptance: f64,
    /// The draws that count, of all chains.
    pub draws: u64,
    /// The best value that any chain found, on the first line of an annealing cell.
    pub record: Option<f64>,
    pub timing: Timing,
}

impl Line<'_> {
    /// The codes of its warnings, joined by `;`.
    pub fn warnings(&self) -> String {
        let codes: Vec<&str> = self.pooled.warnings.iter().map(|warning| warning.code()).collect();
        codes.join(";")
    }
}

/// A result folder that is being written. Its old files stay until the new ones are whole.
pub struct Folder<'a> {
    path: PathBuf,
    plan: &'a Plan,
    tables: Tables,
    lines: Vec<Line<'a>>,
}

impl<'a> Folder<'a> {
    /// Opens every table that `plan` needs, so that a folder that cannot be written is found early.
    pub fn create(path: &Path, plan: &'a Plan) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        Ok(Self {
            path: path.to_owned(),
            plan,
            tables: Tables::create(path, plan)?,
            lines: Vec::new(),
        })
    }

    /// Writes the rows of the plan's cell number `cell`.
    pub fn add(&mut self, cell: usize, outcome: Outcome) -> io::Result<()> {
        let cell = &self.plan.cells[cell];
        self.tables.add_details(cell, &outcome)?;
        self.tables.add_finite(cell, &outcome)?;
        let sense = cell.model.target.goal.map_or(1.0, |goal| goal.sense);
        let mut record = outcome
            .best
            .iter()
            .map(|best| best.value)
            .max_by(|a, b| (a * sense).total_cmp(&(b * sense)));
        for (quantity, row) in cell.model.quantities.iter().zip(outcome.rows) {
            let pooled = Pooled { chains: Vec::new(), convergence: Vec::new(), ..row.pooled };
            self.lines.push(Line {
                cell,
                quantity: &quantity.name,
                pooled,
                acceptance: outcome.acceptance,
                draws: outcome.kept,
                record: record.take(),
                timing: outcome.timing,
            });
        }
        Ok(())
    }

    /// Puts the files in place, and returns the summary.
    pub fn finish(mut self, resources: Resources) -> io::Result<Vec<Line<'a>>> {
        self.tables.add_summary(&self.lines)?;
        self.tables.finish(&self.path)?;
        manifest::write(&self.path, self.plan, resources)?;
        Ok(self.lines)
    }
}

/// Where the file `path` is written until it is whole.
fn partial(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    name.into()
}
