//! Work that is split among processes, by hand or by Slurm.

use std::fs;

use crate::resume::{SWEEP, tables};
use crate::trial::Trial;

#[test]
fn shards_merge_into_the_same_tables_and_missing_ones_are_named() {
    let trial = Trial::idle(SWEEP);
    let children =
        ["--shard=0/3", "--shard=2/3"].map(|shard| trial.start(&["run", "case.toml", shard]));
    children
        .into_iter()
        .for_each(|child| assert!(child.wait_with_output().unwrap().status.success()));
    let trial = trial.again(&["report", "results/case"]);
    assert!(
        trial.code == 1 && trial.stderr.contains("shard 1 of 3 is missing"),
        "{}",
        trial.stderr
    );
    let trial = trial
        .succeed(&["run", "case.toml", "--shard=1/3", "--fresh"])
        .succeed(&["report", "results/case"]);
    assert_eq!(tables(&trial), tables(&Trial::run(SWEEP, &[])));
    assert_eq!(trial.again(&["run", "case.toml", "--shard=3/3"]).code, 2);
}

/// Runs the tasks of an array in turn, but loses task 1 of its first job.
const SBATCH: &str = r#"#!/bin/sh
echo "$@" >> calls
for word; do case $word in --array=*) tasks=${word#*=} ;; esac; done
echo 7
for task in $(echo "$tasks" | sed 's/0-2/0 2/'); do SLURM_ARRAY_TASK_ID=$task sh "$word" >/dev/null; done
"#;

#[cfg(unix)]
#[test]
fn an_array_is_submitted_again_for_its_lost_task_alone() {
    use std::os::unix::fs::PermissionsExt;
    let trial = Trial::idle(SWEEP);
    let sbatch = trial.folder.path().join("sbatch");
    fs::write(&sbatch, SBATCH)
        .and_then(|()| fs::set_permissions(&sbatch, fs::Permissions::from_mode(0o755)))
        .unwrap();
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
    let calls = fs::read_to_string(folder.join("calls")).unwrap();
    let [first, second] = calls.lines().collect::<Vec<_>>().try_into().unwrap();
    assert!(
        first.contains("--cpus-per-task=2 --time=5 --array=0-2") && second.contains("--array=1 ")
    );
    assert!(!folder.join("broken").exists());
    fs::rename(folder.join(out), folder.join("results")).unwrap();
    assert_eq!(tables(&trial), tables(&Trial::run(SWEEP, &["run.steps=2000"])));
}
