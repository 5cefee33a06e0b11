//! Runs shards as a Slurm job array.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

/// One submission, for a result folder that holds its recipe.
pub struct Array<'a> {
    pub folder: &'a Path,
    pub count: usize,
    pub shards: &'a BTreeSet<usize>,
    /// Flags for each task's `ergodic`, and for `sbatch`.
    pub flags: Vec<String>,
    pub options: Vec<String>,
}

impl Array<'_> {
    /// Submits it, tells `submitted` its job's number, and waits for it for as long as `wanted` holds.
    /// Says whether Slurm took it.
    pub fn run(
        &self,
        mut submitted: impl FnMut(&str),
        wanted: impl Fn() -> bool,
    ) -> io::Result<bool> {
        let logs = self.folder.join("slurm");
        fs::create_dir_all(&logs)?;
        fs::write(logs.join("job.sh"), self.script()?)?;
        let logs = fs::canonicalize(logs)?;
        let mut command = Command::new("sbatch");
        command
            .args(["--wait", "--parsable", "--job-name=ergodic", "--output=%A_%a.log", "--chdir"])
            .arg(&logs);
        command
            .args(&self.options)
            .arg(format!("--array={}", spans(self.shards)))
            .arg(logs.join("job.sh"));
        // A group of its own keeps Ctrl-C from it, until it has named the job to cancel.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let spawned = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
        let mut sbatch =
            spawned.map_err(|error| io::Error::other(format!("cannot start `sbatch`: {error}")))?;
        let (sender, lines) = crossbeam_channel::unbounded();
        let printed = sbatch.stdout.take().map(BufReader::new).expect("a pipe was asked for");
        thread::spawn(move || {
            printed.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });

        let mut job: Option<String> = None;
        loop {
            let (ended, stopping) = (sbatch.try_wait()?, !wanted());
            let patience =
                Duration::from_millis(if job.is_none() && (stopping || ended.is_some()) {
                    500
                } else {
                    0
                });
            if let Ok(line) = lines.recv_timeout(patience) {
                let number =
                    line.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty());
                job = job.or_else(|| number.inspect(|number| submitted(number)).map(str::to_owned));
            }
            if let Some(status) = ended {
                return Ok(status.success() || job.is_some());
            }
            if stopping {
                sbatch.kill().and_then(|()| sbatch.wait())?;
                job.map(|job| Command::new("scancel").arg(job).status()).transpose()?;
                return Ok(true);
            }
            thread::sleep(Duration::from_millis(50));
        }
    }

    /// Tasks read the folder's recipe, so editing the config while they wait changes nothing.
    fn script(&self) -> io::Result<String> {
        let paths = [std::env::current_exe()?, fs::canonicalize(self.folder)?];
        let [Some(program), Some(folder)] = paths.each_ref().map(|path| path.to_str()) else {
            return Err(io::Error::other("a path is not valid Unicode"));
        };
        let words =
            [program, "resume", folder].into_iter().chain(self.flags.iter().map(String::as_str));
        let command = shlex::try_join(words).map_err(io::Error::other)?;
        // `sbatch` reads no directive after the first command, so not even a path can hold one.
        Ok(format!("#!/bin/sh\nexec {command} --shard \"$SLURM_ARRAY_TASK_ID/{}\"\n", self.count))
    }
}

/// Numbers as `0-3,7`.
pub fn spans(numbers: &BTreeSet<usize>) -> String {
    let numbers: Vec<usize> = numbers.iter().copied().collect();
    let span = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(span).collect::<Vec<_>>().join(",")
}
