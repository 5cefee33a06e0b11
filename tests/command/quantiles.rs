//! Quantile estimates, and the tables that describe a distribution.

use crate::checker::assert_agree;
use crate::determinism::assert_reproducible;
use crate::reference::{find, run};
use crate::trial::{Trial, UNIT, bundled};

const GAMMA: &str = "variables.x = { range = [0, 60] }\nmodel.log_density = '2*ln(x) - x'
    estimate.x = 'x'
    estimate.q = { quantile = 'x', at = [0.025, 0.5, 0.975, 0.99], exact = [0.61867212, 2.67406031, 7.22468767, 8.40594691] }
    run = { chains = 16, steps = 16384 }";

#[test]
fn every_kind_of_draw_gives_the_quantiles_of_a_gamma() {
    for method in [
        "kind = 'metropolis'",
        "kind = 'importance', draw.x = 'gamma(3, 1)'",
        "kind = 'importance', draw.x = 'exponential(0.25)'",
        "kind = 'rejection', draw.x = 'exponential(0.3333)', bound = 5",
        "kind = 'sobol'",
    ] {
        let trial = Trial::run(format!("{GAMMA}\nmethod = {{ {method} }}"), &["--strict"]);
        assert_agree(&trial.summary()[1..], 0.08);
        let described = &trial.table("distribution")[0];
        described.assert_near("sd", 3f64.sqrt(), 0.03);
        described.assert_near("q50", 2.674, 0.2);
        described.assert_near("q975", 7.225, 0.9);
    }
}

#[test]
fn a_wrong_exact_quantile_warns() {
    let config = format!("{GAMMA}\nmethod.kind = 'slice'");
    let trial =
        Trial::run(config, &["estimate.q.exact=[0.61867212, 2.75, 7.22468767, 8.40594691]"]);
    assert_eq!(trial.column("summary", "warnings"), "  off-exact  ");
}

#[test]
fn quantiles_of_a_discrete_quantity_are_values_that_it_takes() {
    let config = "variables.k = { type = 'integer', range = [0, inf] }\nmodel.log_density = 'poisson_lpmf(k, 4)'
        estimate.k = 'k/3'\nestimate.q = { quantile = 'k', at = [0.05, 0.5, 0.99], exact = [1, 4, 9] }\nmethod.kind = 'metropolis'";
    let trial = Trial::run(config, &["--strict"]);
    assert_eq!(trial.numbers("summary", "estimate")[1..], [1.0, 4.0, 9.0]);
    assert_eq!(trial.numbers("distribution", "q50"), [4.0 / 3.0]);
}

#[test]
fn a_quantile_with_few_draws_beyond_it_warns() {
    let trial = Trial::run(UNIT, &["estimate.q={ quantile = 'x', at = 0.999999 }", "run.chains=8"]);
    assert!(trial.row().warns("low-ess"));
}

#[test]
fn value_at_risk() {
    let mut rows = run("value-at-risk").summary();
    rows.retain(|row| !row.text("exact").is_empty());
    assert_agree(&rows, 0.2);
    let error =
        |method| find(&rows, &[("method", method), ("quantity", "at_risk")]).number("std_error");
    assert!(error("shifted") < error("direct") / 2.0);
}

#[test]
fn quantiles_and_derived_estimates_are_reproducible() {
    let settings = ["run.chains=75", "run.steps=1203", "output.histogram.loss={}"];
    assert_reproducible(
        &bundled("value-at-risk"),
        &settings,
        &["summary", "chains", "distribution", "histogram"],
    );
}

#[test]
fn shards_give_the_tables_of_one_run() {
    let config =
        bundled("value-at-risk").replace("chains = 64", "chains = 150").replace("5e4", "900");
    let (whole, parts) = (Trial::run(&config, &[]), Trial::run(&config, &["--shard=1/2"]));
    let parts =
        parts.succeed(&["run", "case.toml", "--shard=0/2"]).succeed(&["report", "results/case"]);
    for file in ["summary.csv", "distribution.csv"] {
        assert_eq!(whole.file(file), parts.file(file));
    }
}

#[test]
fn histograms_find_their_range_and_draws_hold_quantities() {
    let config = "variables.x = {}\nmodel.log_density = '-(x - 50)^2/2'\nestimate.twice = '2*x'\nmethod.kind = 'slice'
        run = { chains = 8, steps = 2000 }\noutput = { quantities = true, histogram = { x = {}, twice = {} } }";
    let trial = Trial::run(config, &[]);
    for (name, centre) in [("x", 50.0), ("twice", 100.0)] {
        let bars = trial.table("histogram").into_iter().filter(|bar| bar.text("variable") == name);
        let moment = bars.map(|bar| {
            bar.number("density") * (bar.number("high").powi(2) - bar.number("low").powi(2)) / 2.0
        });
        assert!((moment.sum::<f64>() / centre - 1.0).abs() < 0.002, "{name}");
    }
    assert!(trial.table("draws").iter().all(|row| row.number("twice") == 2.0 * row.number("x")));
}

#[test]
fn bad_quantiles_are_refused() {
    for (entry, message) in [
        ("{ quantile = 'x' }", "has no `at`"),
        ("{ mean = 'x', at = 0.5 }", "only a `quantile`"),
        ("{ quantile = 'x', at = 99 }", "0.99"),
    ] {
        let trial = Trial::attempt(UNIT, &[&format!("estimate.q={entry}")]);
        assert!(trial.code == 2 && trial.stderr.contains(message), "{}", trial.stderr);
    }
}
