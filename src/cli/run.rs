//! The `run` command.

use std::io;
use std::path::Path;
use std::time::Instant;

use indicatif::ProgressBar;

use super::arguments::Run;
use super::experiment::{self, Experiment};
use super::{Failure, progress_bar, remark, show, strict, terminal, unwritable};
use crate::diagnostic::{Checked, Diagnostic, listing};
use crate::report::{Folder, Summary};
use crate::runner::{self, Cell, Observer, Outcome, Plan, Resources};
use crate::simd::Level;

pub fn run(arguments: &Run) -> Result<(), Failure> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let resources = Resources {
        threads: arguments.threads.unwrap_or_else(cores),
        level: level(&arguments.simd)?,
    };
    let experiments = experiment::load(&arguments.configs)?;
    check_names(&experiments)?;

    let mut doubtful = 0;
    for experiment in &experiments {
        let (began, path) = (Instant::now(), arguments.out.join(&experiment.name));
        if !arguments.quiet {
            show(&terminal::heading(experiment));
        }
        let summary = execute(&experiment.plan, &path, resources, arguments.quiet)
            .map_err(|error| unwritable(&path, &error))?;
        if !arguments.quiet {
            show(&terminal::summary(&summary));
        }
        terminal::warnings(experiment, &summary.lines).iter().for_each(|warning| remark(warning));
        if !arguments.quiet {
            show(&terminal::closing(&path, began.elapsed(), resources));
            summary.thinning().iter().for_each(|advice| show(advice));
            show(&summary.verdict());
        }
        doubtful += summary.lines.iter().filter(|line| !line.pooled.warnings.is_empty()).count();
    }
    strict(arguments.strict, doubtful)
}

fn level(name: &str) -> Checked<Level> {
    if name == "auto" {
        return Ok(Level::best());
    }
    Level::named(name).ok_or_else(|| {
        let names: Vec<&str> = Level::available().map(Level::name).collect();
        Diagnostic::new(
            format!("this CPU cannot run `--simd {name}`"),
            format!("use `auto`, or one of {}", listing(&names)),
        )
    })
}

/// Refuses two experiments that would write the same folder.
fn check_names(experiments: &[Experiment]) -> Checked<()> {
    let mut seen = std::collections::HashMap::new();
    for experiment in experiments {
        if let Some(first) = seen.insert(&experiment.name, &experiment.path) {
            let (first, second) = (first.display(), experiment.path.display());
            let message = format!("`{first}` and `{second}` would write the same result folder");
            return Err(Diagnostic::new(message, "rename one, or run it with another `--out`"));
        }
    }
    Ok(())
}

fn execute<'a>(
    plan: &'a Plan,
    path: &Path,
    resources: Resources,
    quiet: bool,
) -> io::Result<Summary<'a>> {
    let folder = Folder::create(path, plan)?;
    let bar = if quiet { ProgressBar::hidden() } else { progress_bar(plan.total_steps()) };
    let mut writer = Writer { folder, bar };
    let result = runner::run(plan, resources, &mut writer);
    writer.bar.finish_and_clear();
    result.and_then(|()| writer.folder.finish(resources))
}

struct Writer<'a> {
    folder: Folder<'a>,
    bar: ProgressBar,
}

impl Observer for Writer<'_> {
    fn progress(&mut self, steps: u64) {
        self.bar.set_position(steps);
    }

    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()> {
        self.folder.add(cell.index, outcome)
    }
}
