//! Finds the configs that the command line names, and plans them all.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::arguments::Configs;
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
}

/// Checks every cell of every config, and gives each path with its experiment or its error.
pub fn load(configs: &Configs) -> Checked<Vec<(PathBuf, Checked<Experiment>)>> {
    let settings =
        configs.set.iter().cloned().chain(configs.seed.map(|seed| format!("run.seed={seed}")));
    let assignments = settings.map(|text| Assignment::parse(&text)).collect::<Checked<Vec<_>>>()?;
    let plan = |path: PathBuf, bytes: Checked<Vec<u8>>| {
        let plan = Plan::new(&path.to_string_lossy(), &bytes?, &assignments)?;
        // The stems of `..toml` and `...toml` would lead out of the experiment's own folder.
        let stem = path.file_stem().filter(|stem| *stem != "." && *stem != "..");
        let name = stem.or(path.file_name()).unwrap_or_default().to_owned();
        Ok(Experiment { path, name, plan })
    };
    let mut experiments = Vec::new();
    for given in &configs.paths {
        match files(given) {
            Ok(paths) => experiments.extend(
                paths.into_iter().map(|path| (path.clone(), plan(path.clone(), read(&path)))),
            ),
            Err(error) => experiments.push((given.clone(), Err(error))),
        }
    }
    for name in &configs.example {
        let (name, text) = super::examples::find(name)?;
        let path = PathBuf::from(format!("{name}.toml"));
        experiments.push((path.clone(), plan(path, Ok(text.into()))));
    }
    Ok(experiments)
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

fn read(path: &Path) -> Checked<Vec<u8>> {
    read_file(path, MAX_CONFIG_BYTES)
        .map_err(|message| Diagnostic::new(message, "give the path of a TOML config"))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(
        format!("cannot read `{}`: {error}", path.display()),
        "check the path and its permissions",
    )
}
