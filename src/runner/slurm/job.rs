//! A job that Slurm has taken. Its id is stored, so that a command that has lost it can find it again.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use serde::{Deserialize, Serialize};

/// The queue is asked at gaps that grow to this, to spare the controller.
const LONGEST_GAP: Duration = Duration::from_secs(30);

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub id: String,
    cluster: Option<String>,
    /// The shards that it runs, out of so many.
    pub shards: BTreeSet<usize>,
    pub count: usize,
}

impl Job {
    /// The job that `sbatch` names in a `line`: `id` or `id;cluster` with `--parsable`, or else a sentence.
    pub fn parse(line: &str, shards: &BTreeSet<usize>, count: usize) -> Option<Self> {
        let line =
            line.trim().trim_start_matches("Submitted batch job ").replace(" on cluster ", ";");
        let (id, cluster) =
            line.split_once(';').map_or((&*line, None), |(id, cluster)| (id, Some(cluster.into())));
        id.parse::<u64>().is_ok().then(|| Self {
            id: id.into(),
            cluster,
            shards: shards.clone(),
            count,
        })
    }

    pub fn path(folder: &Path) -> PathBuf {
        folder.join("slurm").join("job.toml")
    }

    /// The job that a result `folder` was last waiting for.
    pub fn stored(folder: &Path) -> Option<Self> {
        toml::from_str(&fs::read_to_string(Self::path(folder)).ok()?).ok()
    }

    pub fn store(&self, folder: &Path) -> io::Result<()> {
        fs::write(Self::path(folder), toml::to_string(self).map_err(io::Error::other)?)
    }

    pub fn forget(folder: &Path) {
        // One that stays is only asked about again.
        let _ = fs::remove_file(Self::path(folder));
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.args(self.cluster.iter().map(|cluster| format!("--clusters={cluster}")));
        command
    }

    /// Whether any of its tasks is waiting or running.
    pub fn is_live(&self) -> io::Result<bool> {
        let mut squeue = self.command("squeue");
        // Filters in the user's environment could hide it.
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_"))
        {
            squeue.env_remove(name);
        }
        let output =
            squeue.args(["--noheader", "--format=%i", &format!("--jobs={}", self.id)]).output()?;
        let [listed, complaint] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        match output.status.success() {
            true => Ok(listed
                .lines()
                .any(|line| !line.trim().is_empty() && !line.starts_with("CLUSTER:"))),
            // The controller forgets a job some minutes after its end.
            false if complaint.contains("Invalid job id") => Ok(false),
            false => Err(io::Error::other(complaint.trim().to_owned())),
        }
    }

    /// Waits for its end, or cancels it once it is no longer `wanted`.
    pub fn wait(&self, wanted: &dyn Fn() -> bool) -> io::Result<()> {
        let (mut gap, mut asked) = (Duration::from_millis(250), Instant::now());
        while wanted() {
            if asked.elapsed() >= gap {
                // A controller that does not answer for a while ends no job.
                if !self.is_live().unwrap_or(true) {
                    return Ok(());
                }
                (gap, asked) = (gap.mul_f64(1.25).min(LONGEST_GAP), Instant::now());
            }
            thread::sleep(Duration::from_millis(50));
        }
        self.cancel()
    }

    pub fn cancel(&self) -> io::Result<()> {
        self.command("scancel").arg(&self.id).status().map(drop)
    }
}
