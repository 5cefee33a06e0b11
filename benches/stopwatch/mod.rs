//! Timing whole processes.

use std::collections::HashMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// The seconds that a command takes, and what it prints.
pub fn timed(command: &mut Command) -> Outcome<(f64, String)> {
    let began = Instant::now();
    let output = command.output()?;
    let seconds = began.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok((seconds, String::from_utf8(output.stdout)?))
}

/// A build of `ergodic`, and a folder for its results.
pub struct Program {
    pub path: PathBuf,
    out: TempDir,
}

impl Program {
    pub fn at(path: PathBuf) -> Outcome<Self> {
        Ok(Self { path, out: tempfile::tempdir()? })
    }

    /// The build of the working tree.
    pub fn ours() -> Outcome<Self> {
        Self::at(env!("CARGO_BIN_EXE_ergodic").into())
    }

    /// The seconds of a run in an empty folder. Every row must have an estimate, within five errors of any exact mean.
    pub fn run(&self, config: &str, settings: &[&str], flags: &[&str]) -> Outcome<f64> {
        let mut command = Command::new(&self.path);
        command.args(["run", config]).args(flags).arg("--out").arg(self.out.path());
        let (seconds, _) =
            timed(command.args(settings.iter().map(|setting| format!("--set={setting}"))))?;
        let folder = self.out.path().join(Path::new(config).file_stem().ok_or("no config")?);
        for row in csv::Reader::from_path(folder.join("summary.csv"))?.deserialize() {
            let row: HashMap<String, String> = row?;
            if row["estimate"].is_empty()
                || !(row["exact"].is_empty()
                    || row["method"] == "anneal"
                    || row["z"].parse().is_ok_and(|z: f64| z.abs() < 5.0))
            {
                return Err(
                    format!("{config} gave {}, not {}", row["estimate"], row["exact"]).into()
                );
            }
        }
        std::fs::remove_dir_all(folder)?;
        Ok(seconds)
    }
}
