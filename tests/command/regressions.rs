//! `compare`. Times are written into the tables, so that no test depends on the clock.

use std::fs;

use crate::trial::{Row, Trial, read_table};

const CONFIG: &str = "variables.x = {}\nmodel.log_density = '-x^2/2'\nestimate = { x = 'x', square = 'x^2' }
    method = [{ kind = 'metropolis' }, { kind = 'metropolis', proposal = 'uniform' }]\nrun.chains = 16\nsweep.method.scale = [1, 2.5]";

/// Runs the config into `old`, and with these `options` into `new`, where a step takes `pace` times as long.
fn pair(options: &[&str], pace: f64) -> Trial {
    let trial = Trial::command(CONFIG, &["run", "case.toml", "--out=old", "--threads=1"]);
    let trial = trial.succeed(&[&["run", "case.toml", "--out=new"], options].concat());
    write_times(&trial, "old", 1.0, 1.0);
    write_times(&trial, "new", pace, 1.0);
    trial
}

fn write_times(trial: &Trial, folder: &str, pace: f64, yardstick: f64) {
    let path = trial.folder.path().join(folder).join("case/timing.csv");
    let line = |row: &Row| {
        format!("{},{},1,0.05,{pace},{yardstick}\n", row.text("cell"), row.text("quantity"))
    };
    let rows: String = read_table(&path).iter().map(line).collect();
    let header = "cell,quantity,seconds,seconds_error,ns_per_step,yardstick_ns";
    fs::write(path, format!("{header}\n{rows}")).unwrap();
}

fn compared(trial: Trial, flags: &[&str]) -> (Trial, Vec<Row>) {
    let trial =
        trial.again(&[&["compare", "old/case", "new/case", "--csv=changes.csv"], flags].concat());
    let rows = read_table(&trial.folder.path().join("changes.csv"));
    (trial, rows)
}

fn all(rows: &[Row], column: &str, word: &str) -> bool {
    !rows.is_empty() && rows.iter().all(|row| row.text(column) == word)
}

#[test]
fn the_same_run_and_another_seed_are_no_change() {
    let (trial, rows) = compared(pair(&["--threads=1"], 1.08), &[]);
    assert!(trial.code == 0 && trial.stderr.is_empty() && trial.stdout.contains("no change"));
    assert!(rows.len() == 8 && all(&rows, "answer", "identical") && all(&rows, "speed", "same"));
    let (trial, rows) = compared(pair(&["--seed=2", "--threads=3"], 1.0), &[]);
    assert!(trial.code == 0 && all(&rows, "answer", "same"));
    assert!(trial.stderr.contains("threads differs: 1, then 3"));
}

#[test]
fn a_slowdown_fails_unless_it_is_allowed_and_a_gain_does_not() {
    let (trial, rows) = compared(pair(&[], 1.25), &[]);
    assert!(trial.code == 1 && all(&rows, "speed", "slower") && trial.stdout.contains("4 slower"));
    assert_eq!(compared(trial, &["--threshold=30"]).0.code, 0);
    let (trial, rows) = compared(pair(&[], 0.5), &[]);
    assert!(trial.code == 0 && all(&rows, "speed", "faster"));
}

#[test]
fn a_slow_spell_of_the_same_machine_is_no_slowdown_and_a_fast_one_hides_none() {
    for (threads, pace, yardstick, speed) in
        [(1, 1.6, 1.6, "same"), (1, 1.0, 0.7, "slower"), (2, 1.6, 1.6, "slower")]
    {
        let trial = pair(&[&format!("--threads={threads}")], 1.0);
        write_times(&trial, "new", pace, yardstick);
        let (trial, rows) = compared(trial, &[]);
        assert!(all(&rows, "speed", speed), "{rows:?}");
        assert_eq!(rows[0].number("drift"), if threads == 1 { yardstick } else { 1.0 });
        assert_eq!(trial.stderr.contains("own speed moved by over 10% in 4 cells"), threads == 1);
    }
}

#[test]
fn a_changed_answer_fails() {
    let (trial, rows) = compared(pair(&["--set=model.log_density=-x^2/2.3"], 1.0), &[]);
    assert_eq!(trial.code, 1);
    for row in rows {
        assert_eq!(
            row.text("answer"),
            if row.text("quantity") == "x" { "same" } else { "changed" }
        );
    }
    let (trial, rows) = compared(pair(&["--set=estimate.x=ln(x)"], 1.0), &[]);
    assert!(trial.code == 1 && rows[0].text("answer") == "changed");
}

#[test]
fn a_thousand_comparisons_raise_no_false_alarm() {
    let config = "variables.x = { range = [0, 1], size = 1000 }\nmethod.kind = 'plain'\nrun = { chains = 8, steps = 200 }";
    let trial = Trial::command(config, &["run", "case.toml", "--out=old"]);
    let (_, rows) = compared(trial.succeed(&["run", "case.toml", "--out=new", "--seed=2"]), &[]);
    assert!(all(&rows, "answer", "same") && rows.iter().any(|row| row.number("z").abs() > 2.6));
}

#[test]
fn cells_are_matched_by_their_settings_and_not_their_order() {
    let (trial, rows) = compared(pair(&["--set=sweep.method.scale=[4, 1.0]"], 1.0), &[]);
    let answers = |scale: &str| -> Vec<&str> {
        let own =
            rows.iter().filter(|row| row.text("settings") == format!("method.scale = {scale}"));
        own.map(|row| row.text("answer")).collect()
    };
    assert_eq!(
        [answers("1"), answers("4"), answers("2.5")],
        [["identical"; 4], ["only-new"; 4], ["only-old"; 4]]
    );
    assert!(trial.code == 0 && trial.stdout.contains("8 more rows"));
}

#[test]
fn folders_that_cannot_be_compared_are_named() {
    let refusal = |trial: Trial, new: &str, expected: &str| {
        let trial = trial.again(&["compare", "old/case", new]);
        assert!(trial.code == 2 && trial.stderr.contains(expected), "{}", trial.stderr);
        trial
    };
    let trial = refusal(pair(&["--set=method.label=other"], 1.0), "new/case", "no cell in common");
    let trial = refusal(trial, "new", "folder of one experiment");
    fs::write(trial.folder.path().join("new/case/timing.csv"), "cell,quantity\n0,x\n").unwrap();
    refusal(trial, "new/case", "no column `seconds`");
}

#[test]
fn a_folder_of_format_1_is_compared() {
    for name in ["sampled", "finite", "annealed", "tuned"] {
        let folder = crate::trial::repository("tests/format-1").join(name);
        let folder = folder.to_str().unwrap();
        assert!(Trial::idle("").succeed(&["compare", folder, folder]).stdout.contains("identical"));
    }
}
