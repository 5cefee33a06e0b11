//! The CSV tables of a result folder.

mod finite;
mod outputs;
mod quantities;
mod summary;
mod table;

use std::path::Path;
use std::{fs, io};

use super::Summary;
use crate::runner::{Cell, Outcome, Plan};
use table::{Sheet, Source, Table};

const TABLES: [Table; 16] = [
    summary::SUMMARY,
    summary::TIMING,
    summary::THINNING,
    summary::DISTRIBUTION,
    quantities::CHAINS,
    quantities::CONVERGENCE,
    quantities::AUTOCORRELATION,
    quantities::COVARIANCE,
    outputs::HISTOGRAM,
    outputs::DRAWS,
    outputs::BEST,
    outputs::TUNING,
    finite::STATES,
    finite::PROPERTIES,
    finite::TRANSITION,
    finite::DISTANCE,
];

/// For each table, its sheet if any cell has rows for it.
pub struct Tables(Vec<Option<Sheet>>);

impl Tables {
    pub fn create(folder: &Path, plan: &Plan) -> io::Result<Self> {
        let open = |table: &Table| {
            plan.cells
                .iter()
                .any(table.wanted)
                .then(|| Sheet::create(table, folder, plan))
                .transpose()
        };
        TABLES.iter().map(open).collect::<io::Result<_>>().map(Self)
    }

    fn wanted_by(&mut self, cell: &Cell) -> impl Iterator<Item = (&'static Source, &mut Sheet)> {
        let wanted = TABLES.iter().zip(&mut self.0).filter(|(table, _)| (table.wanted)(cell));
        wanted.filter_map(|(table, sheet)| Some((&table.rows, sheet.as_mut()?)))
    }

    pub fn add(&mut self, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
        self.wanted_by(cell).try_for_each(|(source, sheet)| match source {
            Source::Outcome(rows) | Source::Coordinates(rows) => rows(sheet, cell, outcome),
            Source::Line(_) => Ok(()),
        })
    }

    /// Adds the `summary`, puts the tables in place, and removes any that only an earlier run asked for.
    pub fn finish(mut self, folder: &Path, summary: &Summary) -> io::Result<()> {
        for (line, standing) in summary.lines.iter().zip(&summary.standings) {
            for (source, sheet) in self.wanted_by(line.cell) {
                if let Source::Line(rows) = source {
                    rows(sheet, line, standing)?;
                }
            }
        }
        self.0.iter_mut().flatten().try_for_each(Sheet::flush)?;
        for (table, sheet) in TABLES.iter().zip(self.0) {
            match (sheet, folder.join(table.file)) {
                (Some(sheet), _) => sheet.publish()?,
                (None, stale) if stale.exists() => fs::remove_file(stale)?,
                (None, _) => {}
            }
        }
        Ok(())
    }
}
