//! The result folder: its CSV tables, and the record of how they were made.

mod draft;
mod finite;
mod layout;
mod listings;
mod manifest;
mod ranking;
mod sheet;
mod tables;
mod thinning;
mod verdict;

pub use listings::{write_diagnoses, write_qualities};

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::model::Quantity;
use crate::runner::{Cell, Machine, Outcome, Plan, Timing};
use crate::stats::{Pooled, Warning};
use draft::Draft;
use ranking::{Contest, Standing};
use tables::Tables;
use thinning::Study;

/// One line of the summary, which is all that stays in memory of a finished cell.
pub struct Line<'a> {
    pub cell: &'a Cell,
    pub quantity: &'a Quantity,
    pub pooled: Pooled,
    pub acceptance: f64,
    /// The draws that count, of all chains.
    pub draws: u64,
    /// The best value that any chain found, on the first line of an annealing cell.
    pub record: Option<f64>,
    pub timing: Timing,
    /// What its probe found, in a thinning study.
    study: Option<Study>,
}

/// The lines of an experiment, ranked.
pub struct Summary<'a> {
    pub plan: &'a Plan,
    pub lines: Vec<Line<'a>>,
    /// One for each line.
    pub standings: Vec<Standing>,
    contests: Vec<Contest>,
    /// Whether every cell and probe has finished.
    pub complete: bool,
    pub machines: Vec<Machine>,
}

impl Line<'_> {
    /// The codes of its warnings, joined by `;`.
    pub fn warnings(&self) -> String {
        Warning::codes(&self.pooled.warnings)
    }
}

/// A result folder that is being written. Its old files stay until the new ones are whole.
pub struct Folder<'a> {
    path: PathBuf,
    plan: &'a Plan,
    tables: Tables,
    lines: Vec<Line<'a>>,
    /// For each probe's number, a study of each quantity.
    studies: HashMap<usize, Vec<Option<Study>>>,
    added: usize,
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
            studies: HashMap::new(),
            added: 0,
        })
    }

    /// Writes the rows of the plan's cell number `cell`.
    pub fn add(&mut self, cell: usize, outcome: Outcome) -> io::Result<()> {
        let cell = self.plan.cell(cell);
        self.added += 1;
        if cell.is_probe() {
            self.studies.insert(cell.index, Study::of_probe(&outcome));
            return Ok(());
        }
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
                quantity,
                study: None,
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
    pub fn finish(mut self, machines: &[Machine]) -> io::Result<Summary<'a>> {
        for lines in self.lines.chunk_by_mut(|a, b| a.cell.index == b.cell.index) {
            let studies = lines[0].cell.probe.and_then(|probe| self.studies.get(&probe));
            lines
                .iter_mut()
                .zip(studies.into_iter().flatten())
                .for_each(|(line, study)| line.study = study.clone());
        }
        let (standings, contests) = ranking::rank(&self.lines);
        let (plan, machines) = (self.plan, machines.to_vec());
        let complete = self.added == plan.work().count();
        let summary = Summary { plan, lines: self.lines, standings, contests, complete, machines };
        self.tables.add_summary(&summary)?;
        let manifest = Draft::of(self.path.join("run.toml"), &manifest::text(&summary))?;
        self.tables.finish(&self.path)?;
        manifest.publish()?;
        Ok(summary)
    }
}
