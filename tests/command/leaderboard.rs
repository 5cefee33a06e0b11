//! `run --methods` and `run --suite`.

use std::fs;

use crate::bad_input::assert_refused;
use crate::reference::find;
use crate::trial::{Row, Trial, read_table};

const BOUNDED: &str = "variables.x = { range = [0, 1] }\nestimate.square = { mean = 'x^2', exact = '1/3' }\nmethod.kind = 'nonsense'\nrun.chains = 32";
const OPEN: &str = "variables.x = {}\nmodel.log_density = '-x^2/2'\nestimate.square = { mean = 'x^2', exact = 1 }\nrun.chains = 32";

fn league(methods: &str, arguments: &[&str]) -> Trial {
    let trial = Trial::idle(BOUNDED);
    for (name, text) in [("open.toml", OPEN), ("methods.toml", methods)] {
        fs::write(trial.folder.path().join(name), text).unwrap();
    }
    trial.again(&[&["run", "--methods=methods.toml"], arguments].concat())
}

fn table(trial: &Trial, name: &str) -> Vec<Row> {
    assert_eq!(trial.code, 0, "{}", trial.stderr);
    read_table(&trial.folder.path().join(format!("results/{name}.csv")))
}

#[test]
fn a_wrong_method_ranks_last_and_skipping_gains_nothing() {
    let methods = "method = [
  { kind = 'sobol', label = 'narrow', draw.x = 'uniform(0, 0.9)' },
  { kind = 'plain' },
  { kind = 'metropolis' },
  { kind = 'metropolis', scale = 1e-3 },
  { kind = 'cluster' },
]";
    let trial = league(methods, &["."]);
    let (rows, squares) = (table(&trial, "leaderboard"), table(&trial, "leaderboard-problems"));
    let status = |method, problem| {
        find(&squares, &[("method", method), ("problem", problem)]).text("status")
    };
    assert_eq!(
        [
            status("narrow", "case"),
            status("plain", "case"),
            status("plain", "open"),
            status("metropolis (2)", "open")
        ],
        ["wrong", "solved", "cannot serve", "warned"]
    );
    let order: Vec<_> = rows
        .iter()
        .map(|row| {
            [row.text("method"), row.text("solved"), row.text("failed"), row.text("rank")].join(" ")
        })
        .collect();
    assert_eq!(
        order,
        [
            "metropolis 2 0 1",
            "plain 1 1 2",
            "metropolis (2) 0 2 3",
            "cluster 0 2 3",
            "narrow 0 2 5"
        ]
    );
    assert!(
        rows[0].number("low") < rows[0].number("relative_efficiency")
            && rows[0].number("relative_efficiency") < rows[0].number("high")
    );
    assert!(trial.stderr.contains("serves no problem") && trial.stdout.contains("cannot serve"));

    let before = trial.file("summary.csv");
    assert_eq!(trial.succeed(&["report", "results/case"]).file("summary.csv"), before);
}

#[test]
fn each_swept_setting_is_a_problem_and_a_sweep_of_methods_is_replaced() {
    let config = format!("{OPEN}\n[sweep]\nrun.steps = [1000, 2000]\nmethod.scale = [1, 2, 3]");
    let trial =
        league("[[method]]\nkind = 'slice'\n[[method]]\nkind = 'metropolis'", &["open.toml"]);
    fs::write(trial.folder.path().join("open.toml"), config).unwrap();
    let trial = trial.again(&["run", "open.toml", "--methods=methods.toml"]);
    assert!(table(&trial, "leaderboard").iter().all(|row| row.text("problems") == "2"));
    assert_eq!(table(&trial, "open/summary").len(), 4);
}

#[test]
fn a_mistake_in_the_list_is_no_failure_to_serve() {
    for (methods, expected) in [
        ("method = [{ kind = 'slice' }, { kind = 'hmcc' }]", "did you mean `hmc`"),
        (
            "method = [{ kind = 'slice' }, { kind = 'metropolis', proposal = 'norml' }]",
            "did you mean `normal`",
        ),
        ("method = [{ kind = 'slice' }, { kind = 'slice', rungs = 3 }]", "`rungs` does not apply"),
        ("method.kind = 'slice'\nrun.steps = 5", "has no `run`"),
        ("", "lists no methods"),
        ("method.kind = 'plain'", "needs a bounded domain"),
    ] {
        assert_refused(&league(methods, &["open.toml"]), &[expected]);
    }
    assert_refused(
        &league("method.kind = 'slice'", &["open.toml", "--set=model.log_density=sine(x)"]),
        &["`sine`"],
    );
}

#[test]
fn some_method_solves_every_problem_of_the_suite() {
    let methods = "method = [{ kind = 'vegas' }, { kind = 'hmc' }, { kind = 'cluster' }, { kind = 'slice' }, { kind = 'smc', particles = 1024 }, { kind = 'splitting', particles = 4096 }]";
    let squares = table(&league(methods, &["--suite"]), "leaderboard-problems");
    let solved: std::collections::BTreeSet<_> = squares
        .iter()
        .filter(|row| row.text("status") == "solved")
        .map(|row| row.text("problem"))
        .collect();
    assert_eq!(solved.len(), 15, "{solved:?}");
    assert!(squares.iter().all(|row| row.text("status") != "wrong"), "{squares:?}");
    let listed = Trial::command("", &["check", "--suite"]);
    assert!(listed.code == 0 && listed.stdout.contains("ensemble"), "{}", listed.stderr);
}
