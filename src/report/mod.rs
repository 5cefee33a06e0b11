//! The result folder: its CSV tables, its page and plots, and the record of how they were made.

mod absorption;
mod comparison;
mod draft;
pub mod figures;
mod finite;
mod grid;
mod layout;
mod listings;
mod manifest;
mod page;
mod plot;
mod ranking;
mod sheet;
mod summary;
mod tables;
mod thinning;
mod verdict;

pub use comparison::{Comparison, Stored};
pub use grid::Grid;
pub use listings::{write_diagnoses, write_qualities};
pub use page::{Listed, write_generator_page, write_index};
pub use summary::{Collector, Line, Summary};

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::runner::{Machine, Outcome, Plan};
use draft::Draft;
use plot::Gallery;
use tables::Tables;

/// The page of a folder.
pub const PAGE: &str = "report.html";

/// A result folder that is being written. Its old files stay until the new ones are whole.
pub struct Folder<'a> {
    path: PathBuf,
    tables: Tables,
    gallery: Gallery,
    collector: Collector<'a>,
}

impl<'a> Folder<'a> {
    /// Opens every table that `plan` needs, so that a folder that cannot be written is found early.
    pub fn create(path: &Path, plan: &'a Plan) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let tables = Tables::create(path, plan)?;
        Ok(Self {
            path: path.to_owned(),
            tables,
            gallery: Gallery::default(),
            collector: Collector::new(plan),
        })
    }

    /// Writes the rows of the plan's cell number `cell`.
    pub fn add(&mut self, cell: usize, outcome: Outcome) -> io::Result<()> {
        let plan = self.collector.plan;
        if let Some(cell) = plan.cells.get(cell) {
            self.tables.add_details(cell, &outcome)?;
            self.tables.add_finite(cell, &outcome)?;
            self.gallery.add(plan, cell, &outcome);
        }
        self.collector.add(cell, outcome);
        Ok(())
    }

    /// Puts the files in place, and returns the summary.
    pub fn finish(mut self, machines: &[Machine]) -> io::Result<Summary<'a>> {
        let summary = self.collector.finish(machines);
        self.tables.add_summary(&summary)?;
        let manifest = Draft::of(self.path.join("run.toml"), &manifest::text(&summary))?;
        self.tables.finish(&self.path)?;
        manifest.publish()?;
        page::write_experiment(&self.path, &summary, self.gallery.finish(&summary))?;
        Ok(summary)
    }
}
