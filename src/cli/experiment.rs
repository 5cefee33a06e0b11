//! Finds the configs that the command line names, and plans them all.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::arguments::Configs;
use super::examples;
use super::league::League;
use crate::config::Assignment;
use crate::diagnostic::{Checked, Diagnostic};
use crate::input::read_file;
use crate::runner::Plan;

const MAX_CONFIG_BYTES: u64 = 16 << 20;

/// A config file that is ready to run.
pub struct Experiment {
    pub path: PathBuf,
    /// The file's stem, which names its result folder.
    pub name: OsString,
    pub plan: Plan,
    /// For each of its methods, the place in the league's list.
    pub entrants: Vec<usize>,
    pub is_of_suite: bool,
}

/// What the command line names.
#[derive(Default)]
pub struct Loaded {
    /// Each path with its experiment or its error.
    pub experiments: Vec<(PathBuf, Checked<Experiment>)>,
    /// The methods that take the place of the configs' own, and the problems that none of them can serve.
    pub league: Option<League>,
    pub unserved: Vec<String>,
}

/// Checks every cell of every config.
pub fn load(configs: &Configs) -> Checked<Loaded> {
    let settings =
        configs.set.iter().cloned().chain(configs.seed.map(|seed| format!("run.seed={seed}")));
    let assignments = settings.map(|text| Assignment::parse(&text)).collect::<Checked<Vec<_>>>()?;
    let league = match &configs.methods {
        Some(path) => Some(League::read(&path.to_string_lossy(), read(path)?)?),
        None => configs
            .suite
            .then(|| League::read("the suite's methods", examples::SUITE_METHODS.into()))
            .transpose()?,
    };
    let mut loaded = Loaded { league, ..Loaded::default() };
    for given in &configs.paths {
        match files(given) {
            // A folder may hold its own list of methods.
            Ok(paths) => paths
                .into_iter()
                .filter(|path| {
                    path == given
                        || configs
                            .methods
                            .as_ref()
                            .is_none_or(|own| own.canonicalize().ok() != path.canonicalize().ok())
                })
                .for_each(|path| loaded.add(path.clone(), read(&path), &assignments, false)),
            Err(error) => loaded.experiments.push((given.clone(), Err(error))),
        }
    }
    for name in &configs.example {
        let (name, text) = examples::find(name)?;
        loaded.add(format!("{name}.toml").into(), Ok(text.into()), &assignments, false);
    }
    for (name, text) in examples::suite().into_iter().filter(|_| configs.suite) {
        loaded.add(format!("{name}.toml").into(), Ok(text.into()), &assignments, true);
    }
    loaded.league.iter().try_for_each(League::explain).map(|()| loaded)
}

impl Loaded {
    fn add(
        &mut self,
        path: PathBuf,
        bytes: Checked<Vec<u8>>,
        assignments: &[Assignment],
        is_of_suite: bool,
    ) {
        // The stems of `..toml` and `...toml` would lead out of the experiment's own folder.
        let stem = path.file_stem().filter(|stem| *stem != "." && *stem != "..");
        let (name, shown) =
            (stem.or(path.file_name()).unwrap_or_default().to_owned(), path.to_string_lossy());
        let planned = bytes.and_then(|bytes| match &mut self.league {
            Some(league) => league.plan(&shown, &bytes, assignments),
            None => Ok((Some(Plan::new(&shown, &bytes, assignments)?), Vec::new())),
        });
        match planned {
            Ok((None, _)) => self.unserved.push(name.to_string_lossy().into_owned()),
            Ok((Some(plan), entrants)) => self
                .experiments
                .push((path.clone(), Ok(Experiment { path, name, plan, entrants, is_of_suite }))),
            Err(error) => self.experiments.push((path, Err(error))),
        }
    }
}

/// The file itself, or the `.toml` files of a folder in the order of their names.
fn files(path: &Path) -> Checked<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = fs::read_dir(path).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| unreadable(path, &error))?;
    files.retain(|file| {
        file.extension().is_some_and(|e: &OsStr| e.eq_ignore_ascii_case("toml")) && !file.is_dir()
    });
    files.sort();
    if files.is_empty() {
        let message = format!("the folder `{}` holds no `.toml` file", path.display());
        return Err(Diagnostic::new(message, "name a config, or a folder of configs"));
    }
    Ok(files)
}

pub fn read(path: &Path) -> Checked<Vec<u8>> {
    read_file(path, MAX_CONFIG_BYTES)
        .map_err(|message| Diagnostic::new(message, "give the path of a TOML config"))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(
        format!("cannot read `{}`: {error}", path.display()),
        "check the path and its permissions",
    )
}
