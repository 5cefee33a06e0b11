//! One call of `sbatch`.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use super::job::Job;

/// Slurm's default `MaxArraySize`, which every index must be below.
const USUAL_SIZE: usize = 1001;

/// The tasks that the cluster allows in one array.
pub fn max_size() -> usize {
    let config = Command::new("scontrol").args(["show", "config"]).output();
    let config =
        config.map_or(String::new(), |output| String::from_utf8_lossy(&output.stdout).into_owned());
    let size = config
        .lines()
        .find_map(|line| line.strip_prefix("MaxArraySize")?.split('=').nth(1)?.trim().parse().ok());
    size.filter(|&size| size > 0).unwrap_or(USUAL_SIZE)
}

/// One submission, for a result folder that holds its recipe.
pub struct Array<'a> {
    pub folder: &'a Path,
    pub count: usize,
    pub shards: &'a BTreeSet<usize>,
    /// The shard of task 0.
    pub offset: usize,
    /// Flags for each task's `ergodic`, and for `sbatch`.
    pub flags: &'a [String],
    pub options: &'a [String],
}

impl Array<'_> {
    /// Submits it, tells `submitted` its job, and waits for it for as long as `wanted` holds.
    /// Says whether Slurm took it.
    pub fn run(&self, submitted: &dyn Fn(&Job), wanted: &dyn Fn() -> bool) -> io::Result<bool> {
        let logs = self.folder.join("slurm");
        fs::create_dir_all(&logs)?;
        fs::write(logs.join("job.sh"), self.script()?)?;
        let logs = fs::canonicalize(logs)?;
        let mut command = Command::new("sbatch");
        command
            .args(["--wait", "--parsable", "--job-name=ergodic", "--output=%A_%a.log", "--chdir"])
            .arg(&logs);
        let (options, throttle) = sift(self.options, env::var("SBATCH_ARRAY_INX").ok());
        let tasks = spans(&self.shards.iter().map(|shard| shard - self.offset).collect());
        command.args(options).arg(format!("--array={tasks}{throttle}")).arg(logs.join("job.sh"));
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

        let mut job: Option<Job> = None;
        loop {
            let (ended, stopping) = (sbatch.try_wait()?, !wanted());
            let patience = Duration::from_millis(if stopping || ended.is_some() { 500 } else { 0 });
            while job.is_none()
                && let Ok(line) = lines.recv_timeout(patience)
            {
                job = Job::parse(&line, self.shards, self.count);
                job.iter().try_for_each(|job| job.store(self.folder).map(|()| submitted(job)))?;
            }
            if let Some(status) = ended {
                // After a failure it may be `sbatch` that has ended, and not the job.
                match &job {
                    Some(job) if !status.success() && job.is_live().unwrap_or(false) => {
                        job.wait(wanted)?
                    }
                    _ => {}
                }
                Job::forget(self.folder);
                return Ok(status.success() || job.is_some());
            }
            if stopping {
                sbatch.kill().and_then(|()| sbatch.wait())?;
                job.iter().try_for_each(Job::cancel)?;
                return Ok(true);
            }
            thread::sleep(Duration::from_millis(50));
        }
    }

    /// Tasks read the folder's recipe, so editing the config while they wait changes nothing.
    fn script(&self) -> io::Result<String> {
        let paths = [env::current_exe()?, fs::canonicalize(self.folder)?];
        let [Some(program), Some(folder)] = paths.each_ref().map(|path| path.to_str()) else {
            return Err(io::Error::other("a path is not valid Unicode"));
        };
        let words =
            [program, "resume", folder].into_iter().chain(self.flags.iter().map(String::as_str));
        let command = shlex::try_join(words).map_err(io::Error::other)?;
        // `sbatch` reads no directive after the first command, so not even a path can hold one.
        let (offset, count) = (self.offset, self.count);
        Ok(format!(
            "#!/bin/sh\nexec {command} --shard \"$((SLURM_ARRAY_TASK_ID + {offset}))/{count}\"\n"
        ))
    }
}

/// The user's `options` that can be passed on, and the `%N` of any array that they or the `environment` give.
/// `--quiet` would hide the job's id.
fn sift(options: &[String], environment: Option<String>) -> (Vec<&str>, String) {
    let (mut kept, mut array, mut words) =
        (Vec::new(), environment.as_deref(), options.iter().map(String::as_str));
    while let Some(word) = words.next() {
        // A long option may be shortened.
        let name = word.split('=').next().unwrap_or(word);
        let is = |long: &str| name.len() >= 5 && long.starts_with(name);
        if word == "-a" || (is("--array") && name == word) {
            array = words.next();
        } else if word.starts_with("-a") || is("--array") {
            array = Some(word);
        } else if word != "-Q" && !is("--quiet") {
            kept.push(word);
        }
    }
    (
        kept,
        array
            .and_then(|array| array.find('%').map(|at| array[at..].to_owned()))
            .unwrap_or_default(),
    )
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_throttle_is_kept_and_quiet_is_dropped() {
        for (options, environment, throttle) in [
            ("--time=5 --quiet", None, ""),
            ("--array=0-9%4 -Q --time=5", Some("1%2"), "%4"),
            ("--time=5 -a 0-9%3", None, "%3"),
            ("--arr %7 --time=5", None, "%7"),
            ("-a%1 --time=5", None, "%1"),
            ("--time=5", Some("0-3%2"), "%2"),
        ] {
            let options: Vec<String> = options.split(' ').map(String::from).collect();
            assert_eq!(
                sift(&options, environment.map(String::from)),
                (vec!["--time=5"], throttle.into())
            );
        }
    }
}
