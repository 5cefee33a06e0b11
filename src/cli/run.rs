//! The commands that work on result folders: `run` for a batch of configs, `report`, and Slurm's `resume`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::arguments::{Hardware, Report, Resume, Run};
use super::experiment::{self, Experiment, Loaded};
use super::failure::{Failure, strict, unwritable};
use super::folder::{Ending, Folder};
use super::streams::{remark, show};
use super::{inputs, league, signals, terminal};
use crate::diagnostic::{Checked, Diagnostic, listing, printable};
use crate::report::figures::plural;
use crate::report::{Grid, Leaderboard, Listed, write_index};
use crate::runner::{Plan, Resources};
use crate::simd::Level;
use crate::store::Shard;

/// Checks every config, then runs those that are sound. One that fails does not stop the others.
pub fn run(arguments: &Run) -> Result<(), Failure> {
    signals::catch();
    let resources = resources(&arguments.hardware)?;
    let Loaded { experiments: mut loaded, league, unserved } =
        experiment::load(&arguments.configs)?;
    check_names(loaded.iter().filter_map(|(_, experiment)| experiment.as_ref().ok()))?;
    // A shard has no results to rank.
    let mut board =
        league.filter(|_| arguments.shard.is_none()).map(|league| Leaderboard::new(league.labels));
    unserved
        .into_iter()
        .for_each(|name| board.iter_mut().for_each(|board| board.add(&name, None, Vec::new())));
    let mut run = |experiment: &mut Experiment| {
        let mut ending = one(experiment, arguments, resources)?;
        let mut showings = std::mem::take(&mut ending.showings);
        if let Some(board) = board.as_mut().filter(|_| !showings.is_empty()) {
            showings
                .iter_mut()
                .for_each(|showing| showing.method = experiment.entrants[showing.method]);
            board.add(&experiment.name.to_string_lossy(), Some(&experiment.name), showings);
        }
        Ok(ending)
    };
    let result = match loaded.len() {
        1 => run(&mut loaded.remove(0).1?)
            .and_then(|ending| strict(arguments.strict, ending.doubtful)),
        _ => batch(loaded, arguments, run),
    };
    if let Some(board) =
        board.filter(|board| !board.is_empty() && !matches!(result, Err(Failure::Interrupted)))
    {
        league::publish(&board, &arguments.out, arguments.quiet)?;
    }
    result
}

fn batch(
    loaded: Vec<(PathBuf, Checked<Experiment>)>,
    arguments: &Run,
    mut run: impl FnMut(&mut Experiment) -> Result<Ending, Failure>,
) -> Result<(), Failure> {
    let quiet = arguments.quiet || arguments.configs.suite;
    loaded
        .iter()
        .filter_map(|(_, experiment)| experiment.as_ref().err())
        .for_each(|error| remark(&error.render()));
    let (mut listed, mut doubtful, mut refused, mut failed) = (Vec::new(), 0, 0, 0);
    for (path, experiment) in loaded {
        let mut own = Listed {
            config: printable(&path.to_string_lossy()),
            result: "refused".into(),
            ..Listed::default()
        };
        match experiment.map(|mut experiment| (run(&mut experiment), experiment)) {
            Err(_) => refused += 1,
            Ok((Err(Failure::Interrupted), _)) => return Err(Failure::Interrupted),
            Ok((Err(Failure::Input(error)), _)) => {
                remark(&error.render());
                refused += 1;
            }
            Ok((Err(Failure::Work(error)), _)) => {
                remark(&error.render());
                (own.result, failed) = ("failed".into(), failed + 1);
            }
            Ok((Ok(ending), experiment)) => {
                own.result = match ending.doubtful {
                    _ if ending.disputed => "done, and rivals disagree".into(),
                    0 => "done".into(),
                    rows => format!("done, with warnings in {}", plural(rows as u64, "row")),
                };
                own.folder = ending.verdict.is_some().then_some(experiment.name);
                (own.title, own.verdict) =
                    (experiment.plan.title.unwrap_or_default(), ending.verdict.unwrap_or_default());
                doubtful += ending.doubtful;
            }
        }
        listed.push(own);
        if !quiet {
            show("");
        }
    }
    let index =
        listed.iter().any(|own| own.folder.is_some()).then(|| write_index(&arguments.out, &listed));
    if !quiet {
        let rows = listed.iter().map(|own| vec![own.config.clone(), own.result.clone()]).collect();
        show(&terminal::table(&Grid::new(&["experiment", "result"], rows)));
    }
    if let Some(index) =
        index.transpose().map_err(|error| unwritable(&arguments.out, &error))?.filter(|_| !quiet)
    {
        show(&format!("The reports are listed in:\n{}", printable(&index.to_string_lossy())));
    }
    let message =
        format!("{} of {} experiments did not run to the end", refused + failed, listed.len());
    let summary = Diagnostic::new(
        message,
        "see the errors above; the same command then runs only what is missing",
    );
    match (refused, failed) {
        (0, 0) => strict(arguments.strict, doubtful),
        (0, _) => Err(Failure::Work(summary)),
        _ => Err(Failure::Input(summary)),
    }
}

fn one(
    experiment: &mut Experiment,
    arguments: &Run,
    resources: Resources,
) -> Result<Ending, Failure> {
    let (quiet, muted) = (arguments.quiet || experiment.is_of_suite, experiment.is_of_suite);
    if !quiet {
        show(&terminal::heading(&experiment.path, &experiment.plan));
        experiment.plan.advice.iter().for_each(|advice| remark(&terminal::note(advice)));
    } else if !arguments.quiet {
        remark(&format!(
            "{}: {}",
            experiment.name.display(),
            experiment.plan.title.as_deref().unwrap_or_default()
        ));
    }
    if !muted {
        inputs::announce(&experiment.plan, quiet);
    }
    experiment.plan.inputs.tag = arguments.tag.as_deref().map(printable);
    let folder = Folder { path: &arguments.out.join(&experiment.name), resources, quiet, muted };
    let Some(count) = arguments.slurm else {
        return folder.run(
            &mut experiment.plan,
            arguments.shard.unwrap_or(Shard::WHOLE),
            arguments.fresh,
        );
    };
    let Hardware { threads, simd } = &arguments.hardware;
    let flags = threads
        .map(|threads| format!("--threads={threads}"))
        .into_iter()
        .chain([format!("--simd={simd}")]);
    let options = threads.map(|threads| format!("--cpus-per-task={threads}")).into_iter();
    let options = options.chain(arguments.sbatch.iter().cloned());
    folder.submit(&mut experiment.plan, count, arguments.fresh, flags.collect(), options.collect())
}

pub fn report(arguments: &Report) -> Result<(), Failure> {
    signals::catch();
    let (folder, quiet) = (&arguments.folder, arguments.quiet);
    let (mut plan, shards) = Plan::stored(folder)?;
    if !quiet {
        show(&terminal::heading(folder, &plan));
    }
    let resources = Resources { threads: 1, level: Level::best() };
    let ending =
        Folder { path: folder, resources, quiet, muted: false }.report(&mut plan, shards)?;
    if arguments.strict && ending.incomplete {
        return Err(Failure::Work(Diagnostic::new(
            "`--strict` is set, and the run is not finished",
            "repeat its `run` command",
        )));
    }
    strict(arguments.strict, ending.doubtful)
}

pub fn resume(arguments: &Resume) -> Result<(), Failure> {
    signals::catch();
    let ((mut plan, _), resources) =
        (Plan::stored(&arguments.folder)?, resources(&arguments.hardware)?);
    Folder { path: &arguments.folder, resources, quiet: false, muted: false }
        .run(&mut plan, arguments.shard, false)
        .map(drop)
}

fn resources(hardware: &Hardware) -> Checked<Resources> {
    let allotted =
        || std::env::var("SLURM_CPUS_PER_TASK").ok()?.parse().ok().filter(|&cores| cores > 0);
    Ok(Resources {
        threads: hardware.threads.or_else(allotted).unwrap_or_else(Resources::cores),
        level: level(&hardware.simd)?,
    })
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
fn check_names<'a>(experiments: impl Iterator<Item = &'a Experiment>) -> Checked<()> {
    let mut seen: HashMap<_, &Path> = HashMap::new();
    for experiment in experiments {
        if let Some(first) = seen.insert(&experiment.name, &experiment.path) {
            let (first, second) = (first.display(), experiment.path.display());
            let message = format!("`{first}` and `{second}` would write the same result folder");
            return Err(Diagnostic::new(message, "rename one, or run it with another `--out`"));
        }
    }
    Ok(())
}
