//! The commands that work on result folders: `run` for a batch of configs, `report`, and Slurm's `resume`.

use std::collections::HashMap;
use std::path::Path;

use super::arguments::{Hardware, Report, Resume, Run};
use super::experiment::{self, Experiment};
use super::study::{Ending, Study};
use super::{Failure, remark, show, signals, strict, terminal};
use crate::diagnostic::{Checked, Diagnostic, listing, printable};
use crate::runner::journal::Recipe;
use crate::runner::{Resources, Shard};
use crate::simd::Level;

/// Checks every config, then runs those that are sound. One that fails does not stop the others.
pub fn run(arguments: &Run) -> Result<(), Failure> {
    signals::catch();
    let resources = resources(&arguments.hardware)?;
    let mut loaded = experiment::load(&arguments.configs)?;
    check_names(loaded.iter().filter_map(|(_, experiment)| experiment.as_ref().ok()))?;
    if loaded.len() == 1 {
        let ending = one(&loaded.remove(0).1?, arguments, resources)?;
        return strict(arguments.strict, ending.doubtful);
    }
    let refused = loaded.iter().filter_map(|(_, experiment)| experiment.as_ref().err());
    refused.for_each(|error| remark(&error.render()));

    let (mut rows, mut doubtful, mut failures) = (Vec::new(), 0, [0; 2]);
    for (path, experiment) in loaded {
        let result = experiment.map(|experiment| one(&experiment, arguments, resources));
        if let Ok(Err(Failure::Input(error) | Failure::Work(error))) = &result {
            remark(&error.render());
        }
        let status = match result {
            Ok(Err(Failure::Interrupted)) => return Err(Failure::Interrupted),
            Err(_) | Ok(Err(Failure::Input(_))) => {
                failures[0] += 1;
                "refused".into()
            }
            Ok(Err(Failure::Work(_))) => {
                failures[1] += 1;
                "failed".into()
            }
            Ok(Ok(Ending { doubtful: 0, .. })) => "done".into(),
            Ok(Ok(ending)) => {
                doubtful += ending.doubtful;
                format!(
                    "done, with warnings in {}",
                    terminal::plural(ending.doubtful as u64, "row")
                )
            }
        };
        rows.push(vec![printable(&path.to_string_lossy()), status]);
        if !arguments.quiet {
            show("");
        }
    }
    let message = format!(
        "{} of {} experiments did not run to the end",
        failures[0] + failures[1],
        rows.len()
    );
    if !arguments.quiet {
        show(&terminal::table(&["experiment", "result"], rows));
    }
    let summary = Diagnostic::new(
        message,
        "see the errors above; the same command then runs only what is missing",
    );
    match failures {
        [0, 0] => strict(arguments.strict, doubtful),
        [0, _] => Err(Failure::Work(summary)),
        _ => Err(Failure::Input(summary)),
    }
}

fn one(experiment: &Experiment, arguments: &Run, resources: Resources) -> Result<Ending, Failure> {
    if !arguments.quiet {
        show(&terminal::heading(&experiment.path, &experiment.plan));
    }
    let folder = &arguments.out.join(&experiment.name);
    let study = Study { plan: &experiment.plan, folder, resources, quiet: arguments.quiet };
    let Some(count) = arguments.slurm else {
        return study.run(arguments.shard.unwrap_or(Shard::WHOLE), arguments.fresh);
    };
    let Hardware { threads, simd } = &arguments.hardware;
    let flags = threads
        .map(|threads| format!("--threads={threads}"))
        .into_iter()
        .chain([format!("--simd={simd}")]);
    let options = threads.map(|threads| format!("--cpus-per-task={threads}")).into_iter();
    let options = options.chain(arguments.sbatch.iter().cloned());
    study.submit(count, arguments.fresh, flags.collect(), options.collect())
}

pub fn report(arguments: &Report) -> Result<(), Failure> {
    signals::catch();
    let (folder, quiet) = (&arguments.folder, arguments.quiet);
    let (recipe, plan) = Recipe::read(folder)?;
    if !quiet {
        show(&terminal::heading(folder, &plan));
    }
    let resources = Resources { threads: 1, level: Level::best() };
    let ending = Study { plan: &plan, folder, resources, quiet }.report(recipe.shards)?;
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
    let ((_, plan), resources) =
        (Recipe::read(&arguments.folder)?, resources(&arguments.hardware)?);
    Study { plan: &plan, folder: &arguments.folder, resources, quiet: false }
        .run(arguments.shard, false)
        .map(drop)
}

fn resources(hardware: &Hardware) -> Checked<Resources> {
    let allotted =
        || std::env::var("SLURM_CPUS_PER_TASK").ok()?.parse().ok().filter(|&cores| cores > 0);
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    Ok(Resources {
        threads: hardware.threads.or_else(allotted).unwrap_or_else(cores),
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
