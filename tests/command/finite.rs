//! Finite chains beside their exact answers.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::reference::{find, run};
use crate::trial::{Trial, bundled};

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64]) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(close && found.len() >= expected.len(), "{found:?} is not {expected:?}");
}

/// Checks each state's frequency against its stationary share.
#[track_caller]
pub fn assert_frequencies(trial: &Trial, ceiling: f64) {
    for row in trial.table("states") {
        assert!(row.number("std_error") <= ceiling, "{row:?}");
        row.assert_near(
            "frequency",
            row.number("stationary"),
            5.0 * row.number("std_error") + 1e-5,
        );
    }
}

const WEAR: [f64; 4] = [5.0 / 8.0, 1.0 / 4.0, 3.0 / 32.0, 1.0 / 32.0];

#[test]
fn frog() {
    let trial = run("frog");
    assert_agree(&trial.summary(), 3e-4);
    assert_close(&trial.numbers("states", "stationary"), &[7.0 / 12.0, 5.0 / 12.0]);
    // One step from (0.6, 0.4) gives (0.58, 0.42).
    assert_close(&trial.numbers("distance", "from_start"), &[0.6 - 7.0 / 12.0, 7.0 / 12.0 - 0.58]);
    let first = Trial::run(bundled("frog"), &["run.burn_in=0", "run.steps=1", "run.chains=2e5"]);
    first.summary()[0].assert_near("estimate", 0.58, 0.004);
}

#[test]
fn machine_wear() {
    let trial = run("machine-wear");
    assert_agree(&trial.summary(), 0.011);
    assert_frequencies(&trial, 0.011);
    assert_close(&trial.numbers("states", "stationary"), &WEAR);
    trial.table("states")[3].assert_near("return_time", 32.0, 1e-12);
    assert_eq!(
        ["reversible", "mixing_time", "period"]
            .map(|name| trial.property(name).text("value").to_owned()),
        ["false", "10", "1"]
    );
    trial.property("second_eigenvalue").assert_near("value", 0.82323487, 1e-8);
    find(&trial.table("distance"), &[("step", "10")]).assert_near(
        "total_variation",
        0.2172074,
        1e-7,
    );
}

#[test]
fn weights() {
    let trial = run("weights");
    assert_agree(&trial.summary(), 0.001);
    assert_close(&trial.numbers("summary", "exact"), &WEAR);
    assert_close(&trial.numbers("states", "accepted"), &[0.25, 0.15625, 0.078125, 0.03125]);
    assert_close(&trial.numbers("states", "rejected"), &[0.0, 0.09375, 0.171875, 0.21875]);
    trial.property("acceptance").assert_near("value", 0.515625, 1e-12);
    trial.summary()[0].assert_near("acceptance", 0.515625, 0.002);
    assert_eq!(trial.property("reversible").text("value"), "true");
}

#[test]
fn mixing() {
    let trial = run("mixing");
    assert_agree(&trial.summary(), 0.08);
    let rows = trial.table("covariance");
    let own = find(&rows, &[("run.thin", "1"), ("quantity", "x"), ("step", "25")]);
    own.assert_near(
        "covariance",
        trial.summary()[0].number("sd").powi(2),
        4.0 * own.number("std_error"),
    );
    let far = find(&rows, &[("run.thin", "1"), ("quantity", "x"), ("step", "50")]);
    far.assert_near("covariance", 0.0, 4.0 * far.number("std_error"));
    trial.property("empirical_mixing_time").assert_near(
        "value",
        trial.property("mixing_time").number("value"),
        3.0,
    );
    assert!(trial.property("empirical_mixing_time").number("value") >= 2.0);
}

#[test]
fn party() {
    let trial = run("party");
    assert_agree(&trial.summary(), 0.04);
    trial.row().assert_near("exact", 147.1964895280165, 1e-10);
    trial.row().assert_near("sd", 7.921690821232, 0.15);
    find(&trial.table("transition"), &[("from", "150"), ("to", "151")]).assert_near(
        "probability",
        0.43778032525,
        1e-10,
    );
    assert_eq!(trial.property("mode").text("value"), "140");
    trial.property("normalizer").assert_near("value", 9.40896189136e-45, 1e-55);
}

#[test]
fn periodic_reducible_and_absorbing_chains_get_right_answers_and_no_warning() {
    let cases: [(&str, &[f64], &str); 4] = [
        ("[[0, 1, 0], [0, 0, 1], [1, 0, 0]]", &[1.0 / 3.0; 3], "3 3 3"),
        ("[[0, 1, 0], [0.3, 0, 0.7], [0, 1, 0]]", &[0.15, 0.5, 0.35], "2 2 2"),
        ("[[0.5, 0.5], [0, 1]]", &[0.0, 1.0], "1 1"),
        (
            "[[0, 0.2, 0.8, 0], [0, 1, 0, 0], [0, 0, 0.5, 0.5], [0, 0, 0.5, 0.5]]",
            &[0.0, 0.2, 0.4, 0.4],
            " 1 1 1",
        ),
    ];
    for (matrix, shares, periods) in cases {
        let trial = Trial::run(format!("chain.matrix = {matrix}"), &["--strict"]);
        assert_close(&trial.numbers("summary", "exact"), shares);
        assert_eq!(trial.column("states", "period"), periods);
        for row in trial.summary() {
            row.assert_near("estimate", row.number("exact"), 5.0 * row.number("std_error") + 1e-4);
        }
    }
}

#[test]
fn a_matrix_that_is_no_chain_is_refused_at_its_row() {
    let cases = [
        ("[0.5, 0.5, 0],\n[0.2, 0.3, 0.5]", "2:10", "not square"),
        ("[0.5, 0.5],\n[1.2, -0.2]", "4:1", "row 2 has the negative entry -0.2 in column 2"),
        ("[0.5, 0.5],\n[0.33, 0.66]", "4:1", "row 2 sums to 0.99"),
        ("[0.5, 0.7],\n[0.5, 0.3]", "3:1", "the columns sum to 1"),
        ("[0.5, 0.5],\n[1]", "2:10", "rows of one length"),
    ];
    for (rows, place, fault) in cases {
        assert_refused(
            &Trial::attempt(format!("[chain]\nmatrix = [\n{rows}]"), &[]),
            &[&format!("case.toml:{place}\n"), fault],
        );
    }
    let frog = bundled("frog");
    assert_refused(&Trial::attempt(&frog, &["chain.start=wets"]), &["did you mean `west`?"]);
    assert_refused(&Trial::attempt(&frog, &["chain.start=[0.5, 0.6]"]), &["chances that sum to 1"]);
}
