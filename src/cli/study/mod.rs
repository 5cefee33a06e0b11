//! One experiment in its result folder: running it or a shard of it, submitting it, and reporting it.

mod claim;
mod submit;

use std::borrow::Cow;
use std::io;
use std::path::Path;
use std::time::Instant;

use super::progress::Progress;
use super::{Failure, remark, show, signals, terminal, unwritable};
use crate::diagnostic::{Diagnostic, printable};
use crate::report::{Folder, Grid, PAGE, Summary};
use crate::runner::journal::{Access, Journal};
use crate::runner::slurm::spans;
use crate::runner::{self, Agenda, Cell, Machine, Observer, Outcome, Plan, Resources, Shard};

/// An experiment, where its results go, and how to go about it.
pub struct Study<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Path,
    pub resources: Resources,
    pub quiet: bool,
}

/// What became of it.
#[derive(Default)]
pub struct Ending {
    /// The rows with warnings.
    pub doubtful: usize,
    pub incomplete: bool,
    /// A shard has none, and no page.
    pub verdict: Option<String>,
}

impl Study<'_> {
    /// Runs what the folder lacks of this part of the work.
    pub fn run(&self, shard: Shard, fresh: bool) -> Result<Ending, Failure> {
        self.inspect(fresh, shard.count)?;
        let _locks = self.lock(Access::Run(shard))?;
        let (mut journal, began) = (self.claim(shard, fresh)?, Instant::now());
        let (plan, searched) = self.settle(&mut journal, Some(shard))?;
        let agenda = Agenda::new(&plan, Some(&journal), Some(shard));
        let (left, total) = (agenda.steps(), plan.total_steps());
        if shard == Shard::WHOLE && left < total && searched == 0 && !self.quiet {
            remark(&match left {
                0 => "note: the folder holds all these results; `--fresh` runs them again".into(),
                _ => format!(
                    "note: continuing, with {:.0}% of the steps already in the folder",
                    (100.0 - 100.0 * left as f64 / total as f64).floor()
                ),
            });
        }
        let ending =
            self.execute(&agenda, &mut journal, (left > 0 || searched > 0).then_some(began))?;
        if shard != Shard::WHOLE && !self.quiet {
            let Shard { index, count } = shard;
            show(&format!(
                "shard {index}/{count} is done; when all are, merge them with `ergodic report {}`",
                self.shown()
            ));
        }
        Ok(ending)
    }

    /// Writes the tables from the journal alone, whose work was split into so many `shards`.
    pub fn report(&self, shards: usize) -> Result<Ending, Failure> {
        let _locks = self.lock(Access::Report)?;
        let mut journal =
            Journal::read(self.folder).map_err(|error| unwritable(self.folder, &error))?;
        let (plan, _) = self.settle(&mut journal, None)?;
        let agenda = Agenda::new(&plan, Some(&journal), None);
        let ending = self.execute(&agenda, &mut journal, None)?;
        match shards > 1 && ending.incomplete {
            true => Err(self.missing(&spans(&agenda.unfinished_shards(shards)), shards)),
            false => Ok(ending),
        }
    }

    /// The plan with its stopping points, and the steps that it took to find them.
    fn settle(
        &self,
        journal: &mut Journal,
        shard: Option<Shard>,
    ) -> Result<(Cow<'_, Plan>, u64), Failure> {
        if !self.plan.has_tolerance() {
            return Ok((Cow::Borrowed(self.plan), 0));
        }
        let (mut plan, mut stage) = (self.plan.clone(), None);
        let mut watch = |done, total| {
            stage.take_if(|(size, _)| *size != total);
            stage
                .get_or_insert_with(|| (total, Progress::new(self.shown(), total, self.quiet)))
                .1
                .set(done);
            !signals::requested()
        };
        let searched = runner::settle(&mut plan, Some(journal), shard, self.resources, &mut watch);
        Ok((Cow::Owned(plan), searched.map_err(|error| unwritable(self.folder, &error))?))
    }

    fn missing(&self, shards: &str, count: usize) -> Failure {
        let subject = if shards.contains([',', '-']) {
            format!("shards {shards} of {count} are")
        } else {
            format!("shard {shards} of {count} is")
        };
        let logs = if self.folder.join("slurm").exists() {
            "; its `slurm` folder has the logs"
        } else {
            ""
        };
        Failure::Work(Diagnostic::new(
            format!("{subject} missing from `{}`{logs}", self.shown()),
            "run the same command again, which does only what is missing",
        ))
    }

    /// Runs and reports the `agenda`. Any steps have been taken since `stepping` began.
    fn execute(
        &self,
        agenda: &Agenda,
        journal: &mut Journal,
        stepping: Option<Instant>,
    ) -> Result<Ending, Failure> {
        let (began, failed) =
            (stepping.unwrap_or_else(Instant::now), |error| unwritable(self.folder, &error));
        let tables = agenda.shard.is_none_or(|shard| shard == Shard::WHOLE);
        let mut listener = Listener {
            folder: tables
                .then(|| Folder::create(self.folder, agenda.plan))
                .transpose()
                .map_err(failed)?,
            progress: Progress::new(self.shown(), agenda.steps(), self.quiet),
            summary: None,
        };
        let result = runner::run(agenda, Some(journal), self.resources, &mut listener);
        let summary = listener.summary.take();
        drop(listener);
        result.map_err(failed)?;
        let Some(summary) = summary else {
            return if signals::requested() {
                Err(Failure::Interrupted)
            } else {
                Ok(Ending::default())
            };
        };
        if !summary.complete {
            let (finished, all) = (
                summary.lines.chunk_by(|a, b| a.cell.index == b.cell.index).count(),
                self.plan.cells.len(),
            );
            remark(&format!(
                "warning: the run is not finished, and the tables in `{}` hold {finished} of {all} cells",
                self.shown()
            ));
        }
        if signals::requested() {
            return Err(Failure::Interrupted);
        }
        if !self.quiet && !summary.lines.is_empty() {
            show(&terminal::table(&Grid::of_summary(&summary, usize::MAX)));
        }
        terminal::warnings(&self.shown(), &summary).iter().for_each(|warning| remark(warning));
        let verdict = summary.verdict();
        if !self.quiet {
            summary
                .findings
                .iter()
                .chain(&summary.thinning())
                .chain([&verdict])
                .for_each(|sentence| show(&terminal::wrapped(sentence)));
            show(&terminal::closing(began.elapsed(), stepping.map(|_| self.resources)));
            show(&printable(&self.folder.join(PAGE).to_string_lossy()));
        }
        let doubtful = summary.lines.iter().filter(|line| !line.pooled.warnings.is_empty()).count();
        Ok(Ending { doubtful, incomplete: !summary.complete, verdict: Some(verdict) })
    }

    fn shown(&self) -> String {
        printable(&self.folder.to_string_lossy())
    }
}

struct Listener<'a> {
    folder: Option<Folder<'a>>,
    progress: Progress,
    summary: Option<Summary<'a>>,
}

impl Observer for Listener<'_> {
    fn progress(&mut self, steps: u64) -> bool {
        self.progress.set(steps);
        signals::writing(signals::requested());
        !signals::requested()
    }

    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()> {
        self.folder.as_mut().map_or(Ok(()), |folder| folder.add(cell.index, outcome))
    }

    fn ended(&mut self, machines: &[Machine]) -> io::Result<()> {
        let summary = self.folder.take().map(|folder| folder.finish(machines)).transpose();
        signals::writing(false);
        summary.map(|summary| self.summary = summary)
    }
}
