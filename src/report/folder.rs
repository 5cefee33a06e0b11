//! Turns the outcomes of a run into its summary, and into the files of its folder.

use std::io;
use std::path::Path;

use super::draft::Draft;
use super::plot::Gallery;
use super::summary::{Summary, Tally};
use super::tables::Tables;
use super::{manifest, page};
use crate::diagnostic::{Checked, Diagnostic};
use crate::runner::{self, Agenda, Cell, Observer, Outcome, Plan, Resources};
use crate::store::{Machine, Shard};

/// Observes a run. A folder's old files stay until the new ones are whole.
pub struct Reporter<'a> {
    tally: Option<Tally<'a>>,
    files: Option<(&'a Path, Tables, Gallery)>,
    /// It is there once the run has ended.
    pub summary: Option<Summary<'a>>,
}

impl<'a> Reporter<'a> {
    /// Opens every table that `plan` needs in the `folder`, if there is one, so that one that cannot be
    /// written is found early.
    pub fn new(plan: &'a Plan, folder: Option<&'a Path>) -> io::Result<Self> {
        let files = folder.map(|folder| {
            io::Result::Ok((folder, Tables::create(folder, plan)?, Gallery::default()))
        });
        Ok(Self { tally: Some(Tally::new(plan)), files: files.transpose()?, summary: None })
    }
}

impl Observer for Reporter<'_> {
    fn progress(&mut self, _: u64) -> bool {
        true
    }

    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()> {
        let Some(tally) = &mut self.tally else { return Ok(()) };
        if let Some((_, tables, gallery)) = self.files.as_mut().filter(|_| !cell.is_probe()) {
            tables.add(cell, &outcome)?;
            gallery.add(tally.plan, cell, &outcome)?;
        }
        tally.add(cell.index, outcome)
    }

    fn ended(&mut self, machines: &[Machine]) -> io::Result<()> {
        self.summary = self.tally.take().map(|tally| tally.finish(machines));
        let (Some((folder, tables, gallery)), Some(summary)) = (self.files.take(), &self.summary)
        else {
            return Ok(());
        };
        let manifest = Draft::of(folder.join("run.toml"), &manifest::text(summary))?;
        tables.finish(folder, summary)?;
        manifest.publish()?;
        page::write_experiment(folder, summary, gallery.finish(summary))
    }
}

/// Runs a `plan` with no folder.
pub fn summarize(plan: &mut Plan, resources: Resources) -> Checked<Summary<'_>> {
    let failed =
        |error| Diagnostic::new(format!("cannot start the threads: {error}"), "ask for fewer");
    let planned = if plan.has_tolerance() { plan.cells.clone() } else { Vec::new() };
    runner::settle(plan, &planned, None, Some(Shard::WHOLE), resources, &mut |_, _| true)
        .map_err(failed)?;
    let mut reporter = Reporter::new(plan, None).map_err(failed)?;
    runner::run(&Agenda::new(plan, None, Some(Shard::WHOLE)), None, resources, &mut reporter)
        .map_err(failed)?;
    Ok(reporter.summary.expect("the run has ended"))
}
