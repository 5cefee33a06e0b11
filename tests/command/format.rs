//! Result folders of every released format must open, whole. Never regenerate those in `tests/format-*`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::reference::assert_same;
use crate::revisions::revision;
use crate::trial::{Trial, UNIT, read_table, repository};

const RUN: [&str; 2] = ["run", "case.toml"];
const REPORT: [&str; 2] = ["report", "results/case"];

/// Columns that rank cells, which no longer ranks those with no rival.
const RANKS: [&str; 3] = ["rank", "best_rank", "worst_rank"];

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A copy of a `stored` folder's journal and manifest, beside its config.
fn restored(stored: &Path) -> Trial {
    let recipe: toml::Table =
        fs::read_to_string(stored.join("journal/recipe.toml")).unwrap().parse().unwrap();
    let trial = Trial::idle(recipe["config"].as_str().unwrap());
    fs::create_dir_all(trial.path("journal")).unwrap();
    for file in entries(&stored.join("journal")) {
        fs::copy(&file, trial.path("journal").join(file.file_name().unwrap())).unwrap();
    }
    trial
}

fn fixture(name: &str) -> PathBuf {
    repository("tests").join(name)
}

/// Checks every table of a `stored` folder, and counts them.
fn assert_whole(stored: &Path, trial: &Trial) -> usize {
    let tables = entries(stored)
        .into_iter()
        .filter(|path| path.extension().is_some_and(|kind| kind == "csv"));
    let same = |path: &PathBuf| {
        let mut rows = read_table(path);
        rows.iter_mut().for_each(|row| row.0.retain(|column, _| !RANKS.contains(&&**column)));
        assert_same(&rows, &trial.table(path.file_stem().unwrap().to_str().unwrap()));
    };
    tables.inspect(same).count()
}

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn is_current(stored: &Path) -> bool {
    revision(&fs::read_to_string(stored.join("run.toml")).unwrap())
        == revision(&Trial::run(UNIT, &["run.steps=10"]).file("run.toml"))
}

#[test]
fn every_stored_folder_gives_its_tables_and_settings_again() {
    let mut compared = 0;
    for stored in ["format-1", "format-2"].into_iter().flat_map(|format| entries(&fixture(format)))
    {
        let trial = restored(&stored).succeed(&REPORT);
        compared += assert_whole(&stored, &trial);
        let [then, now] = [stored.join("run.toml"), trial.path("run.toml")]
            .map(|path| fs::read_to_string(path).unwrap().parse::<toml::Table>().unwrap());
        assert_eq!(then["complete"], now["complete"]);
        for (then, now) in
            then["cell"].as_array().unwrap().iter().zip(now["cell"].as_array().unwrap())
        {
            assert_eq!(then["run"], now["run"], "{stored:?}");
        }
    }
    assert!(compared >= 80, "{compared}");
}

#[test]
fn a_finished_cell_stays_until_fresh() {
    for stored in [
        "format-1/continuous",
        "format-1/stopped",
        "format-1/sharded",
        "format-2/composed",
        "format-2/stopped",
    ]
    .map(fixture)
    {
        let trial = restored(&stored).succeed(&RUN);
        assert_whole(&stored, &trial);
        assert!(
            trial.stderr.contains("`--fresh`") && trial.stdout.contains("from the journal"),
            "{}",
            trial.stderr
        );
        assert_eq!(words(&trial.stderr).contains("another revision"), !is_current(&stored));
        let trial = trial.succeed(&["run", "case.toml", "--fresh"]);
        assert!(!trial.stderr.contains("revision"));
        assert_eq!(
            trial.file("chains.csv"),
            Trial::run(trial.file("../../case.toml"), &[]).file("chains.csv")
        );
    }
}

/// The sharded folders draw gamma variates, whose bits differ between revisions 1 and 2.
#[test]
fn a_cell_that_is_unfinished_or_gets_more_chains_starts_again_and_keeps_its_old_blocks() {
    for stored in ["format-1/sharded", "format-2/sharded"].map(fixture) {
        for (lost, setting) in [(true, "run.chains=24"), (false, "run.chains=40")] {
            let (trial, shard) = (restored(&stored), "journal/1-of-3.journal");
            lost.then(|| fs::remove_file(trial.path(shard)).unwrap());
            let trial = trial.succeed(&["run", "case.toml", "--set", setting]);
            assert_eq!(
                words(&trial.stderr).contains("will start again"),
                !is_current(&stored),
                "{}",
                trial.stderr
            );
            assert_eq!(
                trial.file("chains.csv"),
                Trial::run(trial.file("../../case.toml"), &[setting]).file("chains.csv")
            );
            let kept = "journal/0-of-3.journal";
            assert_eq!(fs::read(trial.path(kept)).unwrap(), fs::read(stored.join(kept)).unwrap());
        }
    }
}

#[test]
fn a_run_that_was_interrupted_keeps_its_finished_cell_and_finishes_the_other() {
    for stored in ["format-1/half-done", "format-2/half-done"].map(fixture) {
        let trial = restored(&stored).succeed(&RUN);
        assert_eq!(
            words(&trial.stderr).contains("will start again"),
            !is_current(&stored),
            "{}",
            trial.stderr
        );
        let (rows, fresh) =
            (trial.summary(), Trial::run(trial.file("../../case.toml"), &[]).summary());
        assert_same(&read_table(&stored.join("summary.csv")), &rows[..1]);
        assert_eq!(rows[1], fresh[1]);
    }
}
