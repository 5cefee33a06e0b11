//! The statistical check that every sampler goes through.

use crate::trial::{Row, Trial};

/// Whether the estimate is within five standard errors of `exact`. That error may not pass
/// `ceiling`, or a useless sampler would get through.
pub fn agrees(row: &Row, ceiling: f64) -> bool {
    let error = row.number("std_error");
    error <= ceiling && (row.number("estimate") - row.number("exact")).abs() <= 5.0 * error
}

#[track_caller]
pub fn assert_agree(rows: &[Row], ceiling: f64) {
    assert!(!rows.is_empty());
    for row in rows {
        assert!(agrees(row, ceiling), "{row:?}");
    }
}

#[test]
fn the_checker_fails_a_slightly_wrong_target_and_a_useless_sampler() {
    let config = "[variables]\nx = {}\n[model]\nlog_density = '-x^2/2'\n\
                  [estimate]\nv = { mean = 'x^2', exact = 1 }\n[method]\nkind = 'metropolis'";
    assert!(agrees(&Trial::run(config, &[]).row(), 0.003));
    assert!(!agrees(&Trial::run(config, &["model.log_density=-x^2/2.05"]).row(), 0.003));
    assert!(!agrees(&Trial::run(config, &["method.scale=1000"]).row(), 0.003));
}

#[test]
fn the_checker_fails_a_proposal_with_its_hastings_term_dropped() {
    let config = "variables.x = { range = [0, 1] }\nmodel.density = 'x^2'\nestimate.x = { mean = 'x', exact = 0.75 }
        method = { kind = 'metropolis', proposal = 'independent', draw.x = { quantile = 'sqrt(u)', density = '2*x' } }";
    assert!(agrees(&Trial::run(config, &[]).row(), 0.001));
    // A flat density makes the term 1.
    assert!(!agrees(&Trial::run(config, &["method.draw.x.density=1"]).row(), 0.001));
}
