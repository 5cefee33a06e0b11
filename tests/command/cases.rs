//! [[case]], `relative_tolerance`, and what is said of a run's cost and its stray chains.

use crate::checker::assert_agree;
use crate::trial::{Trial, UNIT};

#[test]
fn cases_change_keys_together_and_multiply_with_sweeps() {
    let config = "variables.x = { range = [0, 1] }\nestimate.m.mean = 'x^k'\nmethod.kind = 'plain'\nsweep.run.seed = [1, 2]
        [[case]]\nlabel = 'square'\ndefine.k = 2\nestimate.m.exact = '1/3'
        [[case]]\nlabel = 'cube'\ndefine.k = 3\nestimate.m.exact = 0.25";
    let trial = Trial::run(config, &["--strict"]).succeed(&["report", "results/case"]);
    assert_eq!(trial.column("summary", "case"), "square square cube cube");
    assert_agree(&trial.summary(), 0.0003);
    let trial = Trial::attempt(config.replace("cube", "square"), &[]);
    assert!(trial.code == 2 && trial.stderr.contains("another `label`"));
}

#[test]
fn a_relative_tolerance_follows_the_size_of_each_estimate() {
    let settings = [
        "estimate={ small = '1e-9*x^4', large = '1e9*x' }",
        "run.relative_tolerance=1e-3",
        "run.chains=8",
        "--strict",
    ];
    let rows = Trial::run(UNIT, &settings).summary();
    assert!((5e-4..=1e-3).contains(&(rows[0].number("std_error") / rows[0].number("estimate"))));
}

#[test]
fn a_certain_event_under_a_tolerance_stops() {
    let row =
        Trial::run(UNIT, &["estimate.sure=x < 2", "run.tolerance=1e-3", "run.chains=8"]).row();
    assert!(row.number("estimate") == 1.0 && row.number("draws") < 1e5);
}

#[test]
fn check_says_what_a_long_run_and_fewer_chains_would_cost() {
    let trial = Trial::command(UNIT, &["check", "case.toml", "--set=run.steps=1e11"]);
    for words in ["the run takes about", "of memory", "run.chains=32"] {
        assert!(trial.stdout.replace('\n', " ").contains(words), "{}", trial.stdout);
    }
}

#[test]
fn a_chain_that_spoils_a_cell_is_named_with_its_start() {
    let config = "variables.x.start = [0, 0, 0, 0, 0, 100, 0, 0]\nmodel.density = 'exp(-x^2) + exp(-(x - 100)^2)'
        method = { kind = 'metropolis', scale = 1 }\nrun.chains = 8";
    let trial = Trial::run(config, &[]);
    assert!(trial.stderr.contains("5 (from x = 100)"), "{}", trial.stderr);
    assert!(trial.file("report.html").contains("5 (from x = 100)"));
}
