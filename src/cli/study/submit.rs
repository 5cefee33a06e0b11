//! Having Slurm run an experiment's shards.

use super::{Ending, Study};
use crate::cli::{Failure, remark, signals};
use crate::diagnostic::Diagnostic;
use crate::runner::journal::Access;
use crate::runner::slurm::{Array, spans};
use crate::runner::{Agenda, Shard};

impl Study<'_> {
    /// Has Slurm run the unfinished ones of `count` shards, and merges them all.
    pub fn submit(
        &self,
        count: usize,
        fresh: bool,
        flags: Vec<String>,
        options: Vec<String>,
    ) -> Result<Ending, Failure> {
        self.inspect(fresh, count)?;
        if fresh {
            let _locks = self.lock(Access::Run(Shard::WHOLE))?;
            self.claim(Shard::WHOLE, true)?;
        }
        // The one task of an array of one takes the whole folder.
        let _locks = Some(self.lock(Access::Submit)?).filter(|_| count > 1);
        let journal = self.claim(Shard { index: 0, count }, false)?;
        let shards = &Agenda::new(self.plan, Some(&journal), None).unfinished_shards(count);
        let submitted = |job: &str| {
            if !self.quiet {
                remark(&format!(
                    "waiting for Slurm's job {job}, with shards {} of {count}",
                    spans(shards)
                ));
            }
        };
        let array = Array { folder: self.folder, count, shards, flags, options };
        let refused = |message: String| {
            Failure::Work(Diagnostic::new(
                message,
                "use `--slurm` on a cluster's login node, and check each `--sbatch` option",
            ))
        };
        if !shards.is_empty()
            && !array
                .run(submitted, || !signals::requested())
                .map_err(|error| refused(error.to_string()))?
        {
            return Err(refused("`sbatch` did not take the job".into()));
        }
        self.report(count).and_then(|ending| {
            if ending.incomplete { Err(self.missing("0", 1)) } else { Ok(ending) }
        })
    }
}
