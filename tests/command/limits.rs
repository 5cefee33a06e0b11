//! Limits, and text that must stay text.

use std::fs;

use crate::bad_input::assert_refused;
use crate::trial::{Trial, UNIT};

#[test]
fn each_limit_is_refused_by_name() {
    let long = format!("estimate.q = '{}x'\n{UNIT}", "x + ".repeat(300_000));
    assert_refused(&Trial::attempt(long, &[]), &["longer than the limit"]);
    let seeds = "sweep.run.seed={ from = 1, to = 1e5, step = 1 }";
    for (settings, message) in [
        (&[&*format!("estimate.q={}x{}", "(".repeat(300), ")".repeat(300))][..], "nest"),
        (&["variables.x.size=1e9"], "more than 2000000 elements"),
        (&["run.chains=1e9"], "at most 1000000"),
        (&["run.steps=1e9", "output.draws=true"], "the limit is 4 GB"),
        (&[seeds, "sweep.run.thin=[1, 2]"], "more than 100000 cells"),
        (&[seeds, "variables.x.size=100"], "2000000 rows"),
    ] {
        assert_refused(&Trial::attempt(UNIT, settings), &[message]);
    }
    let trial = Trial::idle(format!("data.t = 't.csv'\n{UNIT}"));
    fs::File::create(trial.folder.path().join("t.csv")).unwrap().set_len(1 << 31).unwrap();
    assert_refused(&trial.again(&["run", "case.toml"]), &["the limit of 2000 MB"]);
}

#[test]
fn no_name_becomes_a_formula_an_escape_or_a_path() {
    let config = "chain = { matrix = [[0.5, 0.5], [0.5, 0.5]], states = ['=1+1', '-2'] }\nmethod.label = '@SUM(../../A1)'";
    let trial = Trial::run(config, &[]);
    assert_eq!(trial.column("states", "state"), "'=1+1 -2");
    assert_eq!(trial.summary()[0].text("method"), "'@SUM(../../A1)");
    assert_eq!(fs::read_dir(trial.folder.path()).unwrap().count(), 2);

    for setting in [
        "title=\"\\u001b]0;a\"",
        "method.label=\"\\u009b2J\"",
        "method.\u{1b}[2J=1",
        "run.rng=\u{1b}]0;a\u{7}",
    ] {
        let trial = Trial::attempt(UNIT, &[setting]);
        assert!(
            trial.code == 2 && !trial.stderr.contains(|c: char| c.is_control() && c != '\n'),
            "{:?}",
            trial.stderr
        );
    }
    let trial = Trial::command("=cmd,a\u{1b}[2J\n1,2\n", &["diagnose", "case.toml"]);
    assert!(
        trial.stdout.contains("\n'=cmd,") && !(trial.stdout + &trial.stderr).contains('\u{1b}')
    );
}
