//! Transition matrices as people write them, and mean times to absorption.

use std::fs;

use crate::bad_input::assert_refused;
use crate::finite::assert_close;
use crate::tables::spellings;
use crate::trial::{Trial, repository};

fn sample(name: &str) -> String {
    fs::read_to_string(repository("tests/faults/matrices").join(name)).unwrap()
}

/// Runs `config` briefly, beside the `file` with this `matrix`.
fn beside(config: &str, file: &str, matrix: impl AsRef<[u8]>) -> Trial {
    let trial = Trial::idle(config);
    fs::write(trial.folder.path().join(file), matrix).unwrap();
    trial.again(&["run", "case.toml", "--set=run.chains=32", "--set=run.steps=1000"])
}

fn chain(keys: &str, matrix: &str) -> Trial {
    beside(&format!("[chain]\nmatrix = 'm.csv'\n{keys}"), "m.csv", matrix)
}

#[track_caller]
fn assert_shares(trial: &Trial, names: &str, shares: &[f64]) {
    assert_eq!(trial.code, 0, "{}", trial.stderr);
    assert_eq!(trial.column("states", "state"), names);
    assert_close(&trial.numbers("states", "stationary"), shares);
}

#[test]
fn states_are_matched_by_name_in_every_spelling() {
    for bytes in spellings(&sample("named-states.csv")) {
        let trial = beside(&sample("named-states.toml"), "named-states.csv", bytes);
        assert_shares(&trial, "wet dry", &[0.2, 0.8]);
        trial.summary()[0].assert_near("estimate", 0.2, 0.02);
        assert_eq!(trial.stderr, "");
    }
}

#[test]
fn names_in_rows_or_columns_are_used_in_any_order() {
    for matrix in [
        ",wet,dry\ndry,0.1,0.9\nwet,0.6,0.4\n",
        "dry,wet\n0.9,0.1\n0.4,0.6\n",
        "dry,0.9,0.1\nwet,0.4,0.6\n",
        "\"wet\" \"dry\"\n\"dry\" 0.1 0.9\n\"wet\" 0.6 0.4\n",
        "\"\",\"V1\",\"V2\"\n\"dry\",0.9,0.1\n\"wet\",0.4,0.6\n",
        ",dry,wet\n0,0.9,0.1\n1,0.4,0.6\n",
        "from;Wet;Dry\ndry;1/10;9/10\nwet;3/5;0,4\n",
        "from,dry,wet\ndry,90%,10%\nwet,40%,60%\n",
    ] {
        let trial = chain("start = 'wet'", matrix);
        assert_shares(&trial, "dry wet", &[0.8, 0.2]);
        assert_close(&trial.numbers("distance", "from_start"), &[0.8]);
        assert_eq!(trial.stderr, "");
        assert_shares(&chain("states = ['wet', 'dry']", matrix), "wet dry", &[0.2, 0.8]);
    }
}

#[test]
fn numbers_may_be_names() {
    assert_shares(&chain("", "from,2,1\n2,0.6,0.4\n1,0.1,0.9\n"), "1 2", &[0.8, 0.2]);
    for matrix in [",0,1\n0,0.9,0.1\n1,0.4,0.6\n", "0,1\n0.9,0.1\n0.4,0.6\n"] {
        let trial = chain("", matrix);
        assert_shares(&trial, "0 1", &[0.8, 0.2]);
        assert!(trial.stderr.contains("`0` is state 1"), "{}", trial.stderr);
    }
    assert_shares(&chain("", "0,1\n1/4,3/4\n"), "1 2", &[0.2, 0.8]);
}

#[test]
fn names_that_do_not_match_are_named() {
    let named = sample("named-states.csv");
    let trial = chain("states = ['sun', 'rain']", &named);
    assert_shares(&trial, "sun rain", &[0.8, 0.2]);
    assert!(trial.stderr.contains("it is taken as `dry`"), "{}", trial.stderr);
    assert_refused(&chain("states = ['wet', 'sun']", &named), &["case.toml:3:10", "`sun`"]);
    assert_refused(&chain("", "from,wet,sun\ndry,1,0\nwet,0,1\n"), &["m.csv:1:1", "`dry`"]);
    assert_refused(&chain("", "from,a,b\na,1,0\na,0,1\n"), &["m.csv:3:1", "two states"]);
    assert_refused(&chain("start = 'wett'", &named), &["did you mean `wet`?"]);
}

#[test]
fn rows_that_sum_to_one_within_their_digits_are_scaled() {
    let trial = Trial::run(sample("rounded-matrix.toml"), &["--quiet"]);
    trial.row().assert_near("exact", 0.3513966179, 1e-10);
    assert!(trial.stderr.starts_with("note") && trial.stderr.contains("2 such rows are scaled"));
    let rest = "\n0.143,0.571,0.286\n0.667,0.167,0.167\n";
    for first in
        ["0.333,0.333,0.333", "3.33e-1,3.33e-1,3.33e-1", "33.3%,33.3%,33.3%", "1/3,1/3,1/3"]
    {
        chain("", &format!("{first}{rest}")).summary()[0].assert_near("exact", 0.3513966179, 1e-10);
    }
    assert!(chain("", &format!("0.3,0.3,0.3{rest}")).stderr.starts_with("warning"));
    assert_eq!(chain("", &format!("0.9876,0.01235,0{rest}")).code, 0);
    for first in
        ["0.330,0.330,0.330", "0.333,0.333,0.332", "0.9,0.05,0", "0.5,0.4,0", "1/3,1/3,0.33e-1"]
    {
        assert_refused(&chain("", &format!("{first}{rest}")), &["m.csv:1:1", "row 1 sums to"]);
    }
}

#[test]
fn a_matrix_proposal_is_read_the_same_way() {
    let config = "variables.k = { type = 'integer', range = [1, 3] }\n\
                  method = { kind = 'metropolis', proposal = 'matrix', matrix = 'm.csv' }";
    let trial =
        beside(config, "m.csv", ",3,1,2\n2,1/2,1/2,0\n3,0.333,0.333,0.333\n1,0.1,0.7,0.2\n");
    assert!(trial.stderr.contains("scaled"), "{}", trial.stderr);
    // Under a uniform density, a move has the smaller of the chances to propose it and its reverse.
    assert_close(
        &trial.numbers("transition", "probability"),
        &[0.7, 0.2, 0.1, 0.2, 7.0 / 15.0, 1.0 / 3.0],
    );
}

#[test]
fn a_gambler_plays_for_the_textbook_time() {
    // From k of 4 coins, a fair game lasts k (4 − k) rounds.
    let matrix = "1,0,0,0,0\n.5,0,.5,0,0\n0,.5,0,.5,0\n0,0,.5,0,.5\n0,0,0,0,1\n";
    let trial = chain("start = 2", matrix);
    assert_close(&trial.numbers("states", "absorption_time"), &[0.0, 3.0, 4.0, 3.0, 0.0]);
    trial.property("absorption_time").assert_near("value", 3.0, 1e-12);
    assert!(trial.file("states.csv").lines().next().unwrap().ends_with("rejected,absorption_time"));
    for text in [&trial.stdout, &trial.file("report.html")] {
        assert!(text.contains("absorption in steps is 3 from the start"), "{text}");
    }
}
