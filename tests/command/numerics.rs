//! Densities and gradients that would round, overflow or cancel.

use std::fs;

use crate::trial::{Trial, repository};

fn sample(name: &str) -> Trial {
    Trial::run(fs::read(repository(&format!("tests/faults/numerics/{name}.toml"))).unwrap(), &[])
}

#[test]
fn every_method_gets_each_sample_right() {
    let cases: [(&str, &[f64], f64); 5] = [
        ("logistic-outlier", &[1.825455705], 0.001),
        ("power-of-zero", &[1.483587005, 0.4992766625], 0.01),
        ("root-of-zero", &[2.0], 0.02),
        ("separation", &[17.78848441], 0.1),
        ("student-large-nu", &[1.0], 1e-8),
    ];
    for (name, exact, ceiling) in cases {
        for (row, &exact) in sample(name).summary().iter().zip(exact.iter().cycle()) {
            assert!(
                row.number("std_error") < ceiling && !row.warns("rounded-to-zero"),
                "{name}: {row:?}"
            );
            row.assert_near("estimate", exact, 4.0 * row.number("std_error"));
        }
    }
}

#[test]
fn reducing_one_number_gets_a_note_with_its_remedy() {
    let notes = sample("sum-of-a-number").stderr;
    assert!(
        ["case.toml:5:22", " for i in ", "case.toml:6:24", "`derived`"]
            .iter()
            .all(|text| notes.contains(text)),
        "{notes}"
    );
}

#[test]
fn a_wall_that_rounding_builds_is_reported_and_one_that_is_meant_is_not() {
    let walled = |density: &str| {
        let config = "variables.x.start = 0.5\nmethod.kind = 'metropolis'\nrun = { chains = 32, steps = 4000 }";
        Trial::run(config, &[&format!("model.log_density={density}")])
            .row()
            .warns("rounded-to-zero")
    };
    // In both the logarithm cancels against the last term, until its argument rounds to zero near x = 1.
    assert!(walled("-x^2/2 + ln((2 + exp(-36*x)) - 2) + 36*x"));
    assert!(walled("-x^2/2 + ln(sin(exp(-750*x^2))) + 750*x^2"));
    for meant in [
        "if(x < 1, -x^2/2, -inf)",
        "-x^2/2 + ln(x < 1)",
        "exponential_lpdf(x, 1) + ln(2 + sin(x))",
        "ln(max(1 - x^2, 0))",
        "ln(1/(1 + x^4))",
    ] {
        assert!(!walled(meant), "{meant}");
    }
}

#[test]
fn a_gradient_that_is_nan_points_at_its_formula() {
    let config = "variables.x = {}\nmodel.log_density = '-x^2/2 + (1e-310*exp(sin(x)))/(1e-310*exp(sin(x) - 1))'\nmethod.kind = 'hmc'";
    let plain = "variables.x = {}\nmodel.log_density = '-x^2/2 + tanh(exp(800 + x)) + sqrt(x - x)'\nmethod.kind = 'hmc'";
    assert!(!Trial::command(plain, &["check", "case.toml"]).stderr.contains("NaN"));
    let warning = Trial::command(config, &["check", "case.toml"]).stderr;
    assert!(
        warning.contains("gradient of this formula is NaN") && warning.contains("case.toml:2:"),
        "{warning}"
    );
}
