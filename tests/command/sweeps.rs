//! How methods, swept keys and `--set` become cells.

use crate::trial::{Trial, UNIT};

const TWO_METHODS: &str = "
[variables]
x = { range = [0, 1] }
[[method]]
kind = 'plain'
[[method]]
label = 'walk, tuned'
kind = 'metropolis'
[run]
chains = 2
steps = 10
";

#[test]
fn keys_combine_as_a_product_and_apply_to_the_methods_that_take_them() {
    let sweep = "[sweep]\n'method.scale' = [0.5, 2]\nmethod.proposal = ['independent', 'normal']\nrun.thin = [1, 2]";
    let trial = Trial::run(format!("{TWO_METHODS}{sweep}"), &[]);
    assert_eq!(trial.column("summary", "cell"), "0 1 2 3 4 5 6 7");
    assert_eq!(trial.column("summary", "method.scale"), "    0.5 0.5 2 2");
    assert_eq!(
        trial.column("summary", "method.proposal"),
        "  independent independent normal normal normal normal"
    );
    assert_eq!(trial.column("summary", "run.thin"), "1 2 1 2 1 2 1 2");
    assert_eq!(trial.column("summary", "draws"), "20 10 20 10 20 10 20 10");
    assert_eq!(trial.summary()[7].text("method"), "walk, tuned");
}

#[test]
fn ranges_give_round_values() {
    let cases = [
        ("define.k", "{ from = 0, to = 0.5, step = 0.1 }", "0 0.1 0.2 0.3 0.4 0.5"),
        ("define.k", "{ from = 0.3, to = -0.15, step = -0.1 }", "0.3 0.2 0.1 0 -0.1"),
        ("define.k", "{ from = 1e-9, to = 1e-6, count = 4, log = true }", "1e-9 1e-8 1e-7 1e-6"),
        ("run.steps", "{ from = 10, to = 1e3, count = 5, log = true }", "10 32 100 316 1000"),
    ];
    for (key, range, expected) in cases {
        let trial = Trial::run(
            format!("{UNIT}[define]\nk = 1\n[sweep]\n{key} = {range}"),
            &["run.chains=1"],
        );
        assert_eq!(trial.column("summary", key), expected);
    }
}

#[test]
fn a_swept_definition_reaches_every_formula_in_any_order() {
    let tables = "[define]\ntop = '2*half'\nhalf = 'k'\n[estimate]\nlength = { integral = '1', exact = 'top' }\n[sweep]\ndefine.k = [1, 4]";
    let trial =
        Trial::run(format!("{UNIT}{tables}"), &["variables.x.range=[0, 'top']", "--strict"]);
    assert_eq!(trial.column("summary", "estimate"), "2.0 8.0");
}

#[test]
fn a_setting_replaces_the_sweep_of_its_key() {
    let config = format!("{TWO_METHODS}[sweep]\nrun.thin = [1, 2]\nrun.chains = [1, 3]");
    let trial = Trial::run(
        config,
        &["run.thin=5", "run.draws=7", "sweep.run.chains=[2, 4]", "method.scale=1"],
    );
    assert_eq!(trial.column("summary", "draws"), "14 28 14 28");
    assert!(trial.file("summary.csv").starts_with("cell,method,run.chains,quantity,"));
}

#[test]
fn check_lists_the_cells_and_writes_nothing() {
    let trial = Trial::command(TWO_METHODS, &["check", "case.toml"]);
    assert_eq!(trial.code, 0);
    assert!(
        trial.stdout.contains("2 cells, 2,040 steps") && trial.stdout.contains("walk, tuned"),
        "{}",
        trial.stdout
    );
    assert!(!trial.folder.path().join("results").exists());
}
