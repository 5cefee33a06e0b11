//! Result folders of every released format must open, whole. Never regenerate those in `tests/format-1`.

use std::fs;
use std::path::Path;

use crate::trial::{Trial, read_table, repository};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
    }
}

#[test]
fn format_1_gives_its_tables_again() {
    let mut compared = 0;
    for name in ["sampled", "finite", "annealed", "tuned"] {
        let (stored, trial) = (repository("tests/format-1").join(name), Trial::idle(""));
        copy(&stored.join("journal"), &trial.path("journal"));
        let trial = trial.succeed(&["report", "results/case"]);
        assert!(trial.file("run.toml").contains("complete = true"));
        for entry in fs::read_dir(&stored).unwrap().map(Result::unwrap) {
            if let Some(table) = entry.file_name().to_str().unwrap().strip_suffix(".csv") {
                crate::reference::assert_same(&read_table(&entry.path()), &trial.table(table));
                compared += 1;
            }
        }
    }
    assert!(compared >= 20);
}
