//! Taking a result folder, without disturbing another run or other results.

use std::io;

use super::Study;
use crate::cli::{Failure, remark, unwritable};
use crate::diagnostic::Diagnostic;
use crate::report::figures::plural;
use crate::runner::Shard;
use crate::runner::journal::{Access, Journal, Locks, Recipe, folder_of};

impl Study<'_> {
    pub(super) fn lock(&self, access: Access) -> Result<Locks, Failure> {
        Locks::take(self.folder, access).map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => Failure::Work(Diagnostic::new(
                format!("another run is writing `{}`", self.shown()),
                "wait for it, or choose another shard or `--out`",
            )),
            _ => unwritable(self.folder, &error),
        })
    }

    /// Makes the folder this plan's, unless it holds results that must not be mixed with it or replaced.
    pub(super) fn claim(&self, shard: Shard, fresh: bool) -> Result<Journal, Failure> {
        let failed = |error| unwritable(self.folder, &error);
        if fresh {
            Journal::clear(self.folder, shard, self.plan).map_err(failed)?;
        }
        let journal = Journal::read(self.folder).map_err(failed)?;
        if !fresh && journal.is_foreign_to(self.plan) {
            return Err(self.occupied("results for another model or other data"));
        }
        Recipe::write(self.folder, self.plan, shard).map_err(failed)?;
        if let strays @ 1.. = journal.strays(self.plan)
            && !self.quiet
            && !self.plan.has_tolerance()
        {
            let cells = plural(strays as u64, "cell");
            remark(&format!(
                "note: the tables will not show {cells} of earlier settings, which the journal keeps until `--fresh`"
            ));
        }
        Ok(journal)
    }

    /// The checks that come before anything is written.
    pub(super) fn inspect(&self, fresh: bool, shards: usize) -> Result<(), Failure> {
        if shards > 1 && self.plan.has_tolerance() {
            let fix = "run it on one machine, or replace `tolerance` by the `steps` that a short run suggests";
            return Err(Failure::Input(Diagnostic::new(
                "`tolerance` needs all of a cell's chains, which no shard has",
                fix,
            )));
        }
        if fresh {
            return Ok(());
        }
        if self.folder.join("summary.csv").exists() && !folder_of(self.folder).exists() {
            return Err(self.occupied("tables with no journal"));
        }
        Ok(Recipe::check_format(self.folder)?)
    }

    fn occupied(&self, contents: &str) -> Failure {
        let fix = "add `--fresh` to replace them, or keep them and choose another `--out`";
        Failure::Input(Diagnostic::new(format!("`{}` holds {contents}", self.shown()), fix))
    }
}
