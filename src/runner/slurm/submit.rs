//! Having Slurm run the shards that a folder lacks.

use std::collections::BTreeSet;
use std::path::Path;

use super::array::{Array, max_size, spans};
use super::job::Job;
use crate::diagnostic::Diagnostic;
use crate::runner::study::inspect;
use crate::runner::{Failure, Plan, Study};
use crate::store::{Access, Shard};

pub struct Submission<'a> {
    pub folder: &'a Path,
    /// The shards to split the work into.
    pub count: usize,
    pub fresh: bool,
    /// Flags for each task's `ergodic`, and for `sbatch`.
    pub flags: Vec<String>,
    pub options: Vec<String>,
    /// Hears what is going on, and says whether the work is still wanted.
    pub tell: &'a dyn Fn(&str),
    pub wanted: &'a dyn Fn() -> bool,
}

impl Submission<'_> {
    /// Submits the unfinished shards of `plan`, and waits for them. If the folder's last array is still
    /// live, it waits for that instead.
    pub fn run(&self, plan: &Plan) -> Result<(), Failure> {
        let &Self { folder, count, .. } = self;
        inspect(plan, folder, self.fresh, count)?;
        let awaited = self.await_live()?;
        if !(self.wanted)() {
            return Ok(());
        }
        let mut plan = plan.clone();
        if self.fresh {
            Study::claim(&mut plan, folder, Shard::WHOLE, true)?;
        }
        let study =
            Study::claim_as(&mut plan, folder, Shard { index: 0, count }, false, Access::Submit)?;
        let agenda = study.agenda(&plan);
        study
            .notes(&agenda)
            .iter()
            .filter(|_| count > 1)
            .for_each(|note| (self.tell)(&format!("note: {note}")));
        let shards: Vec<usize> =
            agenda.unfinished_shards(count).difference(&awaited).copied().collect();
        // The one task of an array of one takes the whole folder.
        let _locked = Some(study).filter(|_| count > 1);
        let size = if shards.is_empty() { 1 } else { max_size() };
        for wave in shards.chunk_by(|a, b| a / size == b / size).take_while(|_| (self.wanted)()) {
            let (shards, offset) = (&wave.iter().copied().collect(), wave[0] / size * size);
            let array =
                Array { folder, count, shards, offset, flags: &self.flags, options: &self.options };
            match array.run(&|job| self.announce(job), self.wanted) {
                Ok(true) => {}
                Ok(false) => return Err(refused("`sbatch` did not take the job".into())),
                Err(error) => return Err(refused(error.to_string())),
            }
        }
        Ok(())
    }

    /// Waits for the stored job if it is live, and returns the shards that it was to run.
    fn await_live(&self) -> Result<BTreeSet<usize>, Failure> {
        let Some(job) = Job::stored(self.folder) else { return Ok(BTreeSet::new()) };
        let unknown = |error| {
            let message =
                format!("cannot ask `squeue` whether job {} is still running: {error}", job.id);
            let fix = format!(
                "try again, or delete `{}` if that job has ended",
                Job::path(self.folder).display()
            );
            Failure::Work(Diagnostic::new(message, fix))
        };
        let live = job.is_live().map_err(unknown)?;
        if live && self.fresh {
            let message =
                format!("Slurm's job {} is still writing `{}`", job.id, self.folder.display());
            return Err(Failure::Work(Diagnostic::new(
                message,
                "cancel it with `scancel`, or leave `--fresh` out to wait for it",
            )));
        }
        if live {
            self.announce(&job);
            job.wait(self.wanted).map_err(|error| refused(error.to_string()))?;
        }
        if (self.wanted)() {
            Job::forget(self.folder);
        }
        Ok(if live && job.count == self.count { job.shards } else { BTreeSet::new() })
    }

    fn announce(&self, job: &Job) {
        (self.tell)(&format!(
            "waiting for Slurm's job {}, with shards {} of {}",
            job.id,
            spans(&job.shards),
            job.count
        ));
    }
}

fn refused(message: String) -> Failure {
    Failure::Work(Diagnostic::new(
        message,
        "use `--slurm` on a cluster's login node, and check each `--sbatch` option",
    ))
}
