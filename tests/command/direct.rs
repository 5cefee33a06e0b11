//! Importance sampling, rejection, inverse transform, and the distributions they draw from.

use crate::checker::assert_agree;
use crate::reference::{find, run};
use crate::trial::{Trial, UNIT, bundled};

#[test]
fn importance() {
    let rows = run("importance").summary();
    assert_agree(&rows[..2], 2e-4);
    let variances: Vec<f64> = rows.iter().map(|row| row.number("sd").powi(2)).collect();
    assert!((variances[0] / 0.0817508769056711 - 1.0).abs() < 0.005);
    assert!((variances[1] / 0.00284339844993797 - 1.0).abs() < 0.005);
    assert!(variances[2] > 50.0 * variances[0]);
}

#[test]
fn rare_event() {
    let rows = run("rare-event").summary();
    assert_agree(&rows[..1], 1.3e-6);
    assert_agree(&rows[1..], 1.4e-8);
}

#[test]
fn inverse_transform() {
    let trial = run("inverse-transform");
    assert_agree(&trial.summary(), 2e-4);
    for bar in trial.table("histogram") {
        bar.assert_near("density", bar.number("low") + bar.number("high"), 0.02);
    }
}

#[test]
fn rejection() {
    let rows = run("rejection").summary();
    assert_agree(&rows[..2], 0.002);
    rows[0].assert_near("acceptance", 0.760173, 0.0015);
    rows[1].assert_near("draws", 640_000.0, 3500.0);
    assert_eq!(
        rows.iter().map(|row| row.warns("envelope")).collect::<Vec<_>>(),
        [false, false, true]
    );
}

#[test]
fn only_accepted_tries_are_draws() {
    let options = [
        "method.bound=3",
        "run.chains=5",
        "run.steps=4000",
        "output.draws=true",
        "output.histogram.x={ range = [-9, 9], bins = 9 }",
    ];
    let trial = Trial::run(bundled("rejection"), &options);
    let (row, draws) = (trial.row(), trial.numbers("draws", "x"));
    assert_eq!(row.number("draws"), draws.len() as f64);
    row.assert_near("ess", draws.len() as f64, 1e-6);
    row.assert_near(
        "estimate",
        draws.iter().map(|x| x * x).sum::<f64>() / draws.len() as f64,
        1e-12,
    );
    assert!((trial.numbers("histogram", "density").iter().sum::<f64>() - 0.5).abs() < 1e-12);
}

#[test]
fn gibbs() {
    let rows = run("gibbs").summary();
    assert_agree(&rows, 0.005);
    let direct = find(&rows, &[("method", "cholesky")]);
    direct.assert_near("ess", 2.56e6, 1.0);
    direct.assert_near("sd", 1.81f64.sqrt(), 0.01);
}

#[test]
fn eight_schools() {
    for row in run("eight-schools").summary() {
        let (mean, error) =
            if row.text("quantity") == "mu" { (4.411, 0.033) } else { (3.602, 0.032) };
        assert!(row.number("std_error") < 0.04 && row.text("warnings").is_empty());
        row.assert_near("estimate", mean, 4.0 * row.number("std_error").hypot(error));
    }
}

#[test]
fn self_normalised_means_have_the_weights_ess_and_honest_errors() {
    // The weights have E w² / (E w)² = e, and the density is far below the smallest float.
    let config = "variables.x = {}\nmodel.log_density = '-(x - 1)^2/2 - 1e5'\nmethod = { kind = 'importance', draw.x = 'normal(0, 1)' }
        estimate.x = { mean = 'x', exact = 1 }\nestimate.tiny = { mean = '1e-170*x', exact = 1e-170 }";
    let rows = Trial::run(config, &["run.chains=1000", "run.steps=2e4", "--strict"]).summary();
    for (row, unit) in rows.iter().zip([1.0, 1e-170]) {
        assert_agree(std::slice::from_ref(row), 0.0006 * unit);
        row.assert_near("ess", 2e7 / std::f64::consts::E, 1.5e5);
        row.assert_near("sd", unit, 0.01 * unit);
        row.assert_near("coverage", 0.95, 0.025);
    }
    // Many short chains would keep their bias if they were pooled with equal weights.
    assert_agree(&Trial::run(config, &["run.chains=2e4", "run.steps=20"]).summary()[..1], 0.005);
}

#[test]
fn a_run_in_which_no_draw_counts_gives_no_estimate() {
    let row = Trial::run(UNIT, &["model.constraint=x > 2"]).row();
    assert_eq!([row.text("estimate"), row.text("warnings")], ["", "low-ess"]);
}

#[test]
fn every_distribution_has_its_moments_and_a_density_that_matches_its_draws() {
    // The law, its mean and variance, and the length or count of its support between 0 and 2.
    let laws = [
        ("uniform(-1, 3)", "1", "4/3", 2.0),
        ("normal(1, 2)", "1", "4", 2.0),
        ("lognormal(0, 0.5)", "exp(1/8)", "(exp(1/4) - 1)*exp(1/4)", f64::NAN),
        ("exponential(2)", "1/2", "1/4", 2.0),
        ("gamma(0.5, 2)", "1/4", "1/8", 2.0),
        ("gamma(3, 2)", "3/2", "3/4", f64::NAN),
        ("beta(0.5, 1.25)", "2/7", "0.625/(1.75^2*2.75)", 1.0),
        ("student_t(9, 1, 2)", "1", "36/7", 2.0),
        ("laplace(1, 2)", "1", "8", 2.0),
        ("bernoulli(0.3)", "0.3", "0.21", 2.0),
        ("binomial(9, 0.3)", "2.7", "1.89", 3.0),
        ("binomial(500, 0.3)", "150", "105", f64::NAN),
        ("poisson(2.5)", "2.5", "2.5", 3.0),
        ("poisson(70)", "70", "70", f64::NAN),
        ("categorical([0.2, 0, 0.8])", "2.6", "0.64", 1.0),
    ];
    for (at, (law, mean, variance, support)) in laws.into_iter().enumerate() {
        let mut config = format!(
            "variables.x.type = '{}'\nmethod = {{ kind = 'importance', draw.x = '{law}' }}\nrun.steps = 4000
            estimate.m = {{ mean = '[x - {mean}, (x - {mean})^2/sqrt({variance})]/sqrt({variance})', exact = [0, 1] }}\n",
            if at < 9 { "real" } else { "integer" }
        );
        if support.is_finite() {
            config += &format!(
                "estimate.support = {{ integral = 'x >= 0 and x <= 2', exact = {support} }}"
            );
        }
        assert_agree(&Trial::run(config, &[]).summary(), 0.007);
    }
    let cauchy = "variables.x = {}\nmethod = { kind = 'importance', draw.x = 'cauchy(1, 2)' }
        estimate.q = { mean = 'x < [-1, 1, 3]', exact = [0.25, 0.5, 0.75] }\nestimate.s = { integral = 'abs(x) < 1', exact = 2 }";
    assert_agree(&Trial::run(cauchy, &[]).summary(), 0.003);
}
