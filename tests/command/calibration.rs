//! Warnings that must fire and must not, and a small version of `cargo bench --bench calibration`.

use crate::trial::{Row, Trial, bundled, repository};

fn seeds(problem: &str, chains: &str, count: usize) -> Vec<Row> {
    let config = std::fs::read(repository(&format!("benches/calibration/{problem}.toml"))).unwrap();
    Trial::run(config, &[chains, &format!("sweep.run.seed={{ from = 1, to = {count}, step = 1 }}")])
        .summary()
}

#[test]
fn healthy_intervals_hold_and_seldom_warn() {
    for problem in ["weighted", "walk", "lognormal", "skewed-walk", "far-quantile", "variance"] {
        let mut rows = seeds(problem, "run.chains=1", 400);
        rows.retain(|row| !row.text("exact").is_empty());
        let held = rows.iter().filter(|row| {
            (row.number("ci_low")..row.number("ci_high")).contains(&row.number("exact"))
        });
        // Four standard deviations of a binomial count to either side of 380.
        assert!((363..=397).contains(&held.count()), "{problem}");
        assert!(
            rows.iter().filter(|row| !row.text("warnings").is_empty()).count() <= 8,
            "{problem}"
        );
    }
}

#[test]
fn one_chain_warns_where_its_interval_cannot_hold() {
    for (problem, codes) in [
        ("heavy-draws", &["heavy-tail"][..]),
        ("heavy-chain", &["heavy-tail"]),
        ("missed-mode", &["not-converged"]),
        ("rare-event", &["no-variation", "heavy-tail"]),
    ] {
        let rows = seeds(problem, "run.chains=1", 100);
        assert!(
            rows.iter().filter(|row| codes.iter().any(|code| row.warns(code))).count() >= 95,
            "{problem}"
        );
    }
}

#[test]
fn only_the_density_4xy_has_a_heavy_tail() {
    assert_eq!(
        Trial::run(bundled("importance"), &[]).column("summary", "warnings"),
        "  heavy-tail"
    );
    let densities = ["sweep.model.density=['4*x*y', '(1 + x*y)/1.25']", "run.steps=2e4"];
    assert_eq!(
        Trial::run(bundled("accuracy"), &densities).column("summary", "warnings"),
        "heavy-tail "
    );
}

#[test]
fn a_wrong_normalizer_is_found_without_an_exact_value() {
    for (variables, density, normalizer) in [
        ("{ x = { range = [0, 1] }, y = { range = [0, 1] } }", "1 + x*y", "1.25"),
        ("{ x = {}, y = { range = [0, inf] } }", "exp(-(x - 30)^2/2 - y)", "sqrt(2*pi)"),
        ("{ x = { type = 'integer', range = [0, inf] } }", "0.5^x", "2"),
        ("{ x = { type = 'integer', range = [1, 4] } }", "x", "10"),
    ] {
        let config = format!(
            "variables = {variables}\nmodel = {{ density = '{density}', normalizer = 'k*{normalizer}' }}\n\
             estimate.a.integral = '({density})*sin(x)'\nmethod.kind = 'metropolis'\nsweep.define.k = [1, 1.2, 0.5]"
        );
        let warned: Vec<bool> = Trial::run(config, &["run.steps=10"])
            .summary()
            .iter()
            .map(|row| row.warns("not-normalized"))
            .collect();
        assert_eq!(warned, [false, true, true], "{density}");
    }
}

#[test]
fn a_density_that_is_not_its_quantiles_is_found() {
    let config = "variables.x = { range = [0, 1] }\nmodel.density = 'x^2'\nmethod.draw.x.quantile = 'sqrt(u)'
        [sweep]\nmethod.kind = ['importance', 'metropolis']\nmethod.proposal = ['independent']\nmethod.draw.x.density = ['2*x', 'x', '3*x^2']";
    let warned: Vec<bool> = Trial::run(config, &["run.steps=10"])
        .summary()
        .iter()
        .map(|row| row.warns("not-normalized"))
        .collect();
    // A constant factor cancels in the Hastings ratio.
    assert_eq!(warned, [false, true, true, false, false, true]);
}
