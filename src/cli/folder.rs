//! One experiment in its result folder: running it or a shard of it, submitting it, and reporting it.

use std::io;
use std::path::Path;
use std::time::Instant;

use super::cost::Forecast;
use super::failure::{Failure, unwritable};
use super::progress::Progress;
use super::streams::{remark, show};
use super::{signals, terminal};
use crate::diagnostic::{Diagnostic, printable};
use crate::report::{Grid, PAGE, Reporter, Showing, Summary};
use crate::runner::slurm::{Submission, spans};
use crate::runner::{Agenda, Cell, Observer, Outcome, Plan, Resources, Study, require_memory};
use crate::store::{Machine, Shard};

/// Where an experiment's results go, and how to go about it.
pub struct Folder<'a> {
    pub path: &'a Path,
    pub resources: Resources,
    pub quiet: bool,
    /// Whether even its warnings are left to a leaderboard.
    pub muted: bool,
}

/// What became of it.
#[derive(Default)]
pub struct Ending {
    /// The rows with warnings.
    pub doubtful: usize,
    /// Whether rivals disagree.
    pub disputed: bool,
    pub incomplete: bool,
    /// A shard has none, and no page.
    pub verdict: Option<String>,
    pub showings: Vec<Showing>,
}

impl Folder<'_> {
    /// Runs what the folder lacks of this part of the work.
    pub fn run(&self, plan: &mut Plan, shard: Shard, fresh: bool) -> Result<Ending, Failure> {
        require_memory(&plan.cells)?;
        let (mut study, began) = (Study::claim(plan, self.path, shard, fresh)?, Instant::now());
        let agenda = self.settle(&mut study, plan)?;
        let stepping = (agenda.steps() > 0 || study.searched > 0).then_some(began);
        let ending = self.execute(&mut study, &agenda, stepping)?;
        if shard != Shard::WHOLE && !self.quiet {
            let Shard { index, count } = shard;
            show(&format!(
                "shard {index}/{count} is done; when all are, merge them with `ergodic report {}`",
                self.shown()
            ));
        }
        Ok(ending)
    }

    /// Has Slurm run the `count` shards, with `flags` for each task and `options` for `sbatch`, and merges them.
    pub fn submit(
        &self,
        plan: &mut Plan,
        count: usize,
        fresh: bool,
        flags: Vec<String>,
        options: Vec<String>,
    ) -> Result<Ending, Failure> {
        let tell = |text: &str| {
            if !self.quiet {
                remark(text)
            }
        };
        Submission {
            folder: self.path,
            count,
            fresh,
            flags,
            options,
            tell: &tell,
            wanted: &|| !signals::requested(),
        }
        .run(plan)?;
        if signals::requested() {
            return Err(Failure::Interrupted);
        }
        match self.report(plan, count)? {
            ending if ending.incomplete => Err(self.missing("0", count)),
            ending => Ok(ending),
        }
    }

    /// Writes the tables from the journal alone, whose work was split into so many `shards`.
    pub fn report(&self, plan: &mut Plan, shards: usize) -> Result<Ending, Failure> {
        let mut study = Study::open(plan, self.path)?;
        let agenda = self.settle(&mut study, plan)?;
        let ending = self.execute(&mut study, &agenda, None)?;
        match shards > 1 && ending.incomplete {
            true => Err(self.missing(&spans(&agenda.unfinished_shards(shards)), shards)),
            false => Ok(ending),
        }
    }

    /// Finds any stopping points, says what the folder already holds, and returns what is left to do.
    fn settle<'a>(&self, study: &mut Study, plan: &'a mut Plan) -> Result<Agenda<'a>, Failure> {
        let mut stage = None;
        study.settle(plan, self.resources, &mut |done, total| {
            stage.take_if(|(size, _)| *size != total);
            stage
                .get_or_insert_with(|| (total, Progress::new(self.shown(), total, self.quiet)))
                .1
                .set(done);
            !signals::requested()
        })?;
        drop(stage);
        let agenda = study.agenda(plan);
        study
            .notes(&agenda)
            .iter()
            .filter(|_| !self.quiet)
            .for_each(|note| remark(&terminal::note(note)));
        Ok(agenda)
    }

    fn missing(&self, shards: &str, count: usize) -> Failure {
        let subject = if shards.contains([',', '-']) {
            format!("shards {shards} of {count} are")
        } else {
            format!("shard {shards} of {count} is")
        };
        let logs =
            if self.path.join("slurm").exists() { "; its `slurm` folder has the logs" } else { "" };
        Failure::Work(Diagnostic::new(
            format!("{subject} missing from `{}`{logs}", self.shown()),
            "run the same command again, which does only what is missing",
        ))
    }

    /// Runs and reports the `agenda`. Any steps have been taken since `stepping` began.
    fn execute(
        &self,
        study: &mut Study,
        agenda: &Agenda,
        stepping: Option<Instant>,
    ) -> Result<Ending, Failure> {
        let began = stepping.unwrap_or_else(Instant::now);
        let is_whole = agenda.shard.is_none_or(|shard| shard == Shard::WHOLE);
        let reporter = is_whole.then(|| Reporter::new(agenda.plan, Some(self.path))).transpose();
        let mut listener = Listener {
            reporter: reporter.map_err(|error| unwritable(self.path, &error))?,
            progress: Progress::new(self.shown(), agenda.steps(), self.quiet),
            forecast: (is_whole && !self.quiet)
                .then(|| Forecast::new(agenda.plan, agenda.steps()))
                .flatten(),
        };
        study.run(agenda, self.resources, &mut listener)?;
        drop(listener.progress);
        let summary = listener.reporter.and_then(|reporter| reporter.summary);
        if let Some(summary) = summary.as_ref().filter(|summary| !summary.complete) {
            let (folder, finished, all) = (self.shown(), summary.cells(), agenda.plan.cells.len());
            remark(&format!(
                "warning: the run is not finished, and the tables in `{folder}` hold {finished} of {all} cells"
            ));
        }
        if signals::requested() {
            return Err(Failure::Interrupted);
        }
        let Some(summary) = summary else { return Ok(Ending::default()) };
        if !self.muted {
            self.conclude(&summary);
        }
        if !self.quiet {
            show(&terminal::closing(began.elapsed(), stepping.map(|_| self.resources)));
            show(&printable(&self.path.join(PAGE).to_string_lossy()));
        }
        let doubtful = summary.lines.iter().filter(|line| line.is_warned()).count();
        Ok(Ending {
            doubtful,
            disputed: summary.is_disputed(),
            incomplete: !summary.complete,
            verdict: Some(summary.verdict()),
            showings: Showing::all(&summary),
        })
    }

    /// Prints the table, the warnings and the verdicts.
    fn conclude(&self, summary: &Summary) {
        if !self.quiet && !summary.lines.is_empty() {
            let table = terminal::table(&Grid::of_summary(summary, usize::MAX));
            show(
                &summary
                    .legend()
                    .filter(|_| table.contains("central 95%"))
                    .map_or(table.clone(), |legend| format!("{table}{legend}\n")),
            );
        }
        terminal::warnings(&self.shown(), summary).iter().for_each(|warning| remark(warning));
        if self.quiet {
            summary.is_disputed().then(|| {
                remark(&terminal::wrapped(&format!(
                    "warning: {}: {}",
                    self.shown(),
                    summary.verdict()
                )))
            });
            return;
        }
        let (by_key, thinning, verdict) = (summary.by_key(), summary.thinning(), summary.verdict());
        let sentences =
            summary.findings.iter().chain(&thinning).chain([&verdict]).chain(&summary.plan.note);
        sentences.for_each(|sentence| show(&terminal::wrapped(sentence)));
        if !by_key.is_empty() {
            show(&terminal::by_key(&by_key));
        }
    }

    fn shown(&self) -> String {
        printable(&self.path.to_string_lossy())
    }
}

struct Listener<'a> {
    /// A shard has none.
    reporter: Option<Reporter<'a>>,
    progress: Progress,
    forecast: Option<Forecast>,
}

impl Observer for Listener<'_> {
    fn progress(&mut self, steps: u64) -> bool {
        self.progress.set(steps);
        if let Some(note) = self
            .forecast
            .take_if(|forecast| forecast.is_due(steps))
            .and_then(|forecast| forecast.note(steps))
        {
            self.progress.say(&terminal::note(&note));
        }
        signals::writing(signals::requested());
        !signals::requested()
    }

    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()> {
        self.reporter.as_mut().map_or(Ok(()), |reporter| reporter.finished(cell, outcome))
    }

    fn ended(&mut self, machines: &[Machine]) -> io::Result<()> {
        let written = self.reporter.as_mut().map_or(Ok(()), |reporter| reporter.ended(machines));
        signals::writing(false);
        written
    }
}
