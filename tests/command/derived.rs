//! Functions of means.

use crate::checker::assert_agree;
use crate::reference::find;
use crate::trial::{Trial, UNIT, bundled};

#[test]
fn specific_heats_are_kaufmans() {
    let config = bundled("ising");
    let config = config.split("[method]").next().unwrap();
    for (temperature, exact, method, ceiling) in [
        ("2/ln(1 + sqrt(2))", 1.498704959, "kind = 'cluster'", 0.012),
        ("1/0.3", 0.2865189965, "kind = 'metropolis', update = 'sweep'", 0.002),
    ] {
        let settings = [
            format!("define.T={temperature}"),
            format!("estimate.heat.exact={exact}"),
            format!("method={{ {method} }}"),
        ];
        let mut settings: Vec<&str> = settings.iter().map(String::as_str).collect();
        settings.extend(["define.L=16", "run.chains=32", "run.steps=6000"]);
        let rows = Trial::run(config, &settings).summary();
        assert_agree(std::slice::from_ref(find(&rows, &[("quantity", "heat")])), ceiling);
    }
}

#[test]
fn the_jackknife_removes_the_bias_of_a_short_chains_variance() {
    let estimate = "estimate={ m1 = 'x', m2 = 'x^2', v = { derived = 'm2 - m1^2' } }";
    let chains = Trial::run(UNIT, &[estimate, "run.chains=4000", "run.steps=4"]).table("chains");
    let each =
        chains.iter().filter(|row| row.text("quantity") == "v").map(|row| row.number("estimate"));
    // The plain formula has the mean 1/16.
    assert!((each.sum::<f64>() / 4000.0 - 1.0 / 12.0).abs() < 0.004);
}

#[test]
fn a_ratio_near_a_denominator_of_zero_warns() {
    let estimate = "estimate={ a = 'x - 0.5', r = { derived = '1/a' } }";
    let rows = Trial::run(
        UNIT,
        &[
            estimate,
            "run.chains=8",
            "run.steps=500",
            "sweep.run.seed={ from = 1, to = 40, step = 1 }",
        ],
    )
    .summary();
    assert!(rows.iter().filter(|row| row.warns("nonlinear")).count() >= 35);
}

#[test]
fn a_derived_estimate_reads_only_means() {
    for estimate in [
        "{ a = 'x', d = { derived = 'a + x' } }",
        "{ q = { quantile = 'x', at = 0.5 }, d = { derived = '2*q' } }",
        "{ a = 'x', d = { derived = 'a + d' } }",
    ] {
        let trial = Trial::attempt(UNIT, &[&format!("estimate={estimate}")]);
        assert!(trial.code == 2 && trial.stderr.contains("--> --set"), "{}", trial.stderr);
    }
}
