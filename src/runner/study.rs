//! An experiment in its result folder: taking the folder without disturbing another run or other results,
//! and running what it lacks.

use std::io;
use std::path::{Path, PathBuf};

use super::earlier::{self, Survey};
use super::shard::share;
use super::tolerance::{Watch, settle};
use super::{Agenda, Cell, Observer, Plan, Resources};
use crate::diagnostic::{Diagnostic, plural, printable};
use crate::store::{
    Access, Checkpoints, FORMAT, Journal, Locks, REVISION, Recipe, Shard, folder_of,
};

/// Why a study did not go on.
pub enum Failure {
    /// Its input must change.
    Input(Diagnostic),
    /// The work itself failed.
    Work(Diagnostic),
}

/// The failure for an `error` in writing or reading the folder at `path`.
pub fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::Work(match error.kind() {
        io::ErrorKind::InvalidData => Diagnostic::new(
            format!("in `{}`, {error}", path.display()),
            "run the experiment again with `--fresh`",
        ),
        _ => Diagnostic::new(
            format!("cannot write `{}`: {error}", path.display()),
            "free some space or allow writing there, and the same command continues; or choose another `--out`",
        ),
    })
}

/// A result folder that is locked, with its journal read.
pub struct Study {
    folder: PathBuf,
    journal: Journal,
    /// The part of the work that this process runs, if any.
    shard: Option<Shard>,
    /// The cells as they were planned, if any has a tolerance.
    planned: Vec<Cell>,
    survey: Survey,
    /// The steps that it took to find the stopping points.
    pub searched: u64,
    _locks: Locks,
}

impl Study {
    /// Takes the `folder` to run a `shard` of `plan` in, unless it holds results that must not be mixed with
    /// it or replaced. `fresh` replaces them. Finished cells of an earlier revision take their place in `plan`.
    pub fn claim(
        plan: &mut Plan,
        folder: &Path,
        shard: Shard,
        fresh: bool,
    ) -> Result<Self, Failure> {
        Self::claim_as(plan, folder, shard, fresh, Access::Run(shard))
    }

    pub(super) fn claim_as(
        plan: &mut Plan,
        folder: &Path,
        shard: Shard,
        fresh: bool,
        access: Access,
    ) -> Result<Self, Failure> {
        inspect(plan, folder, fresh, shard.count)?;
        let (locks, failed) = (lock(folder, access)?, |error| unwritable(folder, &error));
        if fresh {
            clear(plan, folder, shard).map_err(failed)?;
        }
        let journal = Journal::read(folder).map_err(failed)?;
        let poses = |cell: &Cell| {
            (1..=FORMAT).any(|format| journal.has_problem(cell.outline.keys.problem, format))
        };
        if !fresh && journal.keys().next().is_some() && !plan.work().any(poses) {
            return Err(occupied(folder, "results for another model or other data"));
        }
        if plan.inputs.tag.is_none() && !fresh {
            plan.inputs.tag = Recipe::read(folder).ok().and_then(|recipe| recipe.tag);
        }
        Recipe::write(folder, &plan.inputs, shard).map_err(failed)?;
        Self::new(plan, folder, journal, Some(shard), locks)
    }

    /// Takes the `folder` that `plan` is stored in, to write its tables.
    pub fn open(plan: &mut Plan, folder: &Path) -> Result<Self, Failure> {
        let locks = lock(folder, Access::Report)?;
        let journal = Journal::read(folder).map_err(|error| unwritable(folder, &error))?;
        Self::new(plan, folder, journal, None, locks)
    }

    fn new(
        plan: &mut Plan,
        folder: &Path,
        mut journal: Journal,
        shard: Option<Shard>,
        _locks: Locks,
    ) -> Result<Self, Failure> {
        let planned = if plan.has_tolerance() { plan.cells.clone() } else { Vec::new() };
        let survey = earlier::adopt(plan, &mut journal, folder, shard.is_some())
            .map_err(|error| unwritable(folder, &error))?;
        Ok(Self { folder: folder.to_owned(), journal, shard, planned, survey, searched: 0, _locks })
    }

    /// Gives the cells that have a tolerance their stopping points.
    pub fn settle(
        &mut self,
        plan: &mut Plan,
        resources: Resources,
        watch: Watch,
    ) -> Result<(), Failure> {
        let search =
            settle(plan, &self.planned, Some(&mut self.journal), self.shard, resources, watch);
        let search = search.map_err(|error| unwritable(&self.folder, &error))?;
        self.survey.restarted.extend(search.restarted);
        self.searched = search.steps;
        Ok(())
    }

    /// What is left to do of a settled `plan`.
    pub fn agenda<'a>(&self, plan: &'a Plan) -> Agenda<'a> {
        Agenda::new(plan, Some(&self.journal), self.shard)
    }

    /// What the user should know of the results that the folder already holds.
    pub fn notes(&self, agenda: &Agenda) -> Vec<String> {
        let (plan, mut notes) = (agenda.plan, Vec::new());
        let count = |cells: usize| Some(plural(cells as u64, "cell")).filter(|_| cells > 0);
        let kept = plan
            .cells
            .iter()
            .filter(|cell| cell.revision() != REVISION && agenda.tasks[cell.index].gaps.is_empty());
        notes.extend(count(kept.count()).map(|cells| {
            format!("the tables show {cells} as another revision of ergodic ran them; `--fresh` runs them again with this one")
        }));
        let restarted = self.survey.restarted.iter().filter(|&&index| index < plan.cells.len());
        notes.extend(count(restarted.count()).map(|cells| {
            format!(
                "{cells} of another revision of ergodic will start again, being unfinished or having more chains now; \
                 the journal keeps the old blocks"
            )
        }));
        if self.shard.is_none() {
            return notes;
        }
        let keys: std::collections::HashSet<u128> = plan.work().map(Cell::key).collect();
        let strays = self
            .journal
            .keys()
            .filter(|key| !keys.contains(key) && !self.survey.keys.contains(key));
        notes.extend(count(strays.count()).filter(|_| !plan.has_tolerance()).map(|cells| {
            format!("the tables will not show {cells} of earlier settings, which the journal keeps until `--fresh`")
        }));
        let (left, total) = (agenda.steps(), plan.total_steps());
        if self.shard == Some(Shard::WHOLE) && left < total && self.searched == 0 {
            let done = (100.0 - 100.0 * left as f64 / total as f64).floor();
            notes.push(match left {
                0 => "the folder holds all these results; `--fresh` runs them again".into(),
                _ => format!("continuing, with {done:.0}% of the steps already in the folder"),
            });
        }
        notes
    }

    /// Runs the `agenda`, and reports every cell that is then whole.
    pub fn run(
        &mut self,
        agenda: &Agenda,
        resources: Resources,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        super::run(agenda, Some(&mut self.journal), resources, observer)
            .map_err(|error| unwritable(&self.folder, &error))
    }
}

/// The checks that come before anything is written.
pub(super) fn inspect(
    plan: &Plan,
    folder: &Path,
    fresh: bool,
    shards: usize,
) -> Result<(), Failure> {
    if shards > 1 && plan.has_tolerance() {
        let fix = "run it on one machine, or replace `tolerance` by the `steps` that a short run suggests";
        return Err(Failure::Input(Diagnostic::new(
            "`tolerance` needs all of a cell's chains, which no shard has",
            fix,
        )));
    }
    if fresh {
        return Ok(());
    }
    if folder.join("summary.csv").exists() && !folder_of(folder).exists() {
        return Err(occupied(folder, "tables with no journal"));
    }
    Recipe::check_format(folder).map_err(Failure::Input)
}

fn lock(folder: &Path, access: Access) -> Result<Locks, Failure> {
    Locks::take(folder, access).map_err(|error| match error.kind() {
        io::ErrorKind::WouldBlock => Failure::Work(Diagnostic::new(
            format!("another run is writing `{}`", printable(&folder.to_string_lossy())),
            "wait for it, or choose another shard or `--out`",
        )),
        _ => unwritable(folder, &error),
    })
}

/// Removes a shard's blocks, finished or not.
fn clear(plan: &Plan, folder: &Path, shard: Shard) -> io::Result<()> {
    Journal::clear(folder, shard)?;
    let checkpoints = Checkpoints::read(&folder_of(folder))?;
    for (cell, share) in plan.work().zip(share(plan, shard)) {
        let mut own =
            checkpoints.blocks(cell.key()).iter().filter(|chains| share.contains(&chains.start));
        own.try_for_each(|chains| checkpoints.discard(cell.label_of(chains.clone())))?;
    }
    Ok(())
}

fn occupied(folder: &Path, contents: &str) -> Failure {
    let fix = "add `--fresh` to replace them, or keep them and choose another `--out`";
    Failure::Input(Diagnostic::new(
        format!("`{}` holds {contents}", printable(&folder.to_string_lossy())),
        fix,
    ))
}
