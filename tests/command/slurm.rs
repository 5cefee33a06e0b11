//! `--slurm`, against scripts that answer as Slurm's manual says its commands do.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::resume::{SWEEP, signal, tables, wait_until};
use crate::trial::{Trial, UNIT};

/// A trial in which these scripts stand for Slurm's commands. They note their calls.
fn cluster(config: &str, scripts: &[(&str, &str)]) -> Trial {
    let trial = Trial::idle(config);
    for (name, script) in
        [("scontrol", "exit 1"), ("squeue", ""), ("scancel", "")].iter().chain(scripts)
    {
        let path = trial.folder.path().join(name);
        fs::write(&path, format!("#!/bin/sh\necho \"$@\" >> {name}.calls\n{script}")).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    trial
}

fn calls(trial: &Trial, program: &str) -> Vec<String> {
    let text = fs::read_to_string(trial.folder.path().join(format!("{program}.calls")))
        .unwrap_or_default();
    text.lines().map(String::from).collect()
}

/// Runs the tasks of an array in turn, but loses task 1 of its first job.
const SBATCH: &str = r#"
for word; do case $word in --array=*) tasks=${word#*=} ;; esac; done
echo 7
for task in $(echo "$tasks" | sed 's/0-2/0 2/'); do SLURM_ARRAY_TASK_ID=$task sh "$word" >/dev/null; done
"#;

#[test]
fn an_array_is_submitted_again_for_its_lost_task_alone() {
    let trial = cluster(SWEEP, &[("sbatch", SBATCH)]);
    let out = "it's $(touch broken) `touch broken`";
    let command = [
        "run",
        "case.toml",
        "--slurm=3",
        "--threads=2",
        "--sbatch=--time=5",
        "--set=run.steps=2000",
        "--out",
        out,
    ];
    let trial = trial.again(&command);
    assert!(
        trial.code == 1 && trial.stderr.contains("shard 1 of 3 is missing"),
        "{}",
        trial.stderr
    );
    let trial = trial.succeed(&command).succeed(&command);

    let folder = trial.folder.path();
    let [first, second] = calls(&trial, "sbatch").try_into().unwrap();
    assert!(
        first.contains("--cpus-per-task=2 --time=5 --array=0-2") && second.contains("--array=1 ")
    );
    assert!(!folder.join("broken").exists());
    fs::rename(folder.join(out), folder.join("results")).unwrap();
    assert_eq!(tables(&trial), tables(&Trial::run(SWEEP, &["run.steps=2000"])));
}

#[test]
fn shards_beyond_the_largest_array_go_in_another_with_the_same_throttle() {
    let trial = cluster(UNIT, &[("sbatch", "echo 7")]);
    let trial = trial.again(&[
        "run",
        "case.toml",
        "--slurm=1100",
        "--set=run.chains=8800",
        "--sbatch=--array=0-9%4",
        "--sbatch=--quiet",
    ]);
    let [first, second] = calls(&trial, "sbatch").try_into().unwrap();
    assert!(
        first.contains("--array=0-1000%4 ")
            && second.contains("--array=0-98%4 ")
            && !first.contains("quiet")
    );
    assert!(trial.code == 1 && trial.file("slurm/job.sh").contains("+ 1001))/1100"));
}

/// Names a job on another cluster, and waits for as long as its caller lives.
const WAITING: &str = "echo '42;far'\nwhile kill -0 $PPID 2>/dev/null; do sleep 0.1; done";

#[test]
fn an_interrupt_cancels_the_job_on_its_own_cluster() {
    let trial = cluster(UNIT, &[("sbatch", WAITING)]);
    let child = trial.start(&["run", "case.toml", "--slurm=2", "--quiet"]);
    wait_until(|| trial.path("slurm/job.toml").exists());
    assert_eq!(signal(child, "INT"), Some(130));
    assert_eq!(calls(&trial, "scancel"), ["--clusters=far 42"]);
}

#[test]
fn after_a_hangup_the_same_command_waits_for_the_live_array() {
    // The job is seen once, and has then run.
    let squeue = "echo 'CLUSTER: far'\n[ -e seen ] || { touch seen; echo 42_0; exit; }
        for task in 0 1; do SLURM_ARRAY_TASK_ID=$task sh results/case/slurm/job.sh >/dev/null 2>&1; done";
    let (trial, command) = (
        cluster(UNIT, &[("sbatch", WAITING), ("squeue", squeue)]),
        ["run", "case.toml", "--slurm=2"],
    );
    let child = trial.start(&command);
    wait_until(|| {
        fs::read_to_string(trial.path("slurm/job.toml")).is_ok_and(|job| job.contains("count"))
    });
    // Under `nohup`, children inherit a deafness to the signal.
    let probe = std::process::Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap();
    assert_eq!(signal(child, if probe.success() { "KILL" } else { "HUP" }), None);
    let trial = trial.succeed(&command);
    assert!(
        calls(&trial, "sbatch").len() == 1 && calls(&trial, "squeue")[0].contains("--clusters=far")
    );
    assert_eq!(trial.file("chains.csv"), Trial::run(UNIT, &[]).file("chains.csv"));
}
