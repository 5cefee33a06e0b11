//! Simplexes, ordered vectors, spins and bounds that depend on other variables, by each method that serves them.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::trial::Trial;

const MARKOV: [&str; 7] = ["metropolis", "hmc", "mala", "barker", "slice", "tempering", "umbrella"];
const DIRECT: [&str; 3] = ["plain", "sobol", "vegas"];

#[track_caller]
fn assert_served(config: &str, kinds: &[&str], ceiling: f64) {
    for kind in kinds {
        assert_agree(
            &Trial::run(
                config,
                &[&format!("method.kind={kind}"), "run.chains=32", "run.steps=16384"],
            )
            .summary(),
            ceiling,
        );
    }
}

const SIMPLEX: &str = "variables.p = { type = 'simplex', size = 4 }\nmodel.log_density = 'dirichlet_lpdf(p, [2, 3, 1.5, 3.5])'
    estimate.p = { mean = 'p', exact = [0.2, 0.3, 0.15, 0.35] }\n";

#[test]
fn a_simplex_has_its_dirichlet_means_and_its_volume() {
    assert_served(SIMPLEX, &[&MARKOV[..], &DIRECT].concat(), 0.005);
    assert_served(
        "variables.p = { type = 'simplex', size = [2, 3] }\nestimate.v = { integral = 'p[1, 1]*p[2, 3]', exact = '1/36' }",
        &DIRECT,
        0.001,
    );
    assert_served(
        &format!("{SIMPLEX}method.draw.p = 'dirichlet([1, 2, 1, 2])'"),
        &["importance"],
        0.005,
    );
}

#[test]
fn ordered_vectors_have_the_means_of_order_statistics() {
    let config = |range: &str, density: &str, exact: &str| {
        format!(
            "variables.x = {{ type = 'ordered', size = 3, range = {range} }}\nmodel.log_density = '{density}'\nestimate.x = {{ mean = 'x', exact = '{exact}' }}"
        )
    };
    assert_served(&config("[-inf, inf]", "-sum(x^2)/2", "[-1.5, 0, 1.5]/sqrt(pi)"), &MARKOV, 0.03);
    assert_served(&config("[1, inf]", "-sum(x)", "1 + cumsum(1/[3, 2, 1])"), &MARKOV[..2], 0.03);
    assert_served(&config("[-inf, 0]", "sum(x)", "-[11, 5, 2]/6"), &MARKOV[..2], 0.03);
    assert_served(
        &config("[0, 4]", "0", "[1, 2, 3]"),
        &["metropolis", "hmc", "plain", "sobol"],
        0.03,
    );
}

const WEDGE: &str =
    "variables = { x = { range = [0, 1] }, y = { range = ['x^2', 'x'] } }\nmodel.density = 'x'
    estimate = { x = { mean = 'x', exact = 0.6 }, y = { mean = 'y', exact = 0.5 } }\n";

#[test]
fn a_bound_may_depend_on_an_earlier_variable() {
    assert_served(WEDGE, &[&MARKOV[..], &DIRECT].concat(), 0.005);
    assert_served(
        &format!("{WEDGE}method.draw = {{ x = 'beta(2, 2)', y = 'uniform(0, x)' }}"),
        &["importance"],
        0.005,
    );
    // Where the bounds cross, the domain has nothing.
    assert_served(
        "variables = { x = { range = [0, 2] }, y = { range = [0, '1 - x'] } }\nestimate.area = { integral = '1', exact = 0.5 }",
        &DIRECT,
        0.005,
    );
}

#[test]
fn outputs_show_the_values_and_not_the_coordinates() {
    let trial = Trial::run(
        SIMPLEX,
        &[
            "method.kind=metropolis",
            "run.chains=2",
            "run.steps=50",
            "output.draws=true",
            "variables.p.start=[0.1, 0.2, 0.3, 0.4]",
        ],
    );
    for row in trial.table("draws") {
        assert!(
            ((1..=4).map(|at| row.number(&format!("p[{at}]"))).sum::<f64>() - 1.0).abs() < 1e-12
        );
    }
}

#[test]
fn a_ring_of_spins_has_its_mean_bond() {
    let config = "variables.s = { type = 'spin', size = 'n' }\ndefine = { n = 30, t = 'tanh(0.4)' }\nmodel.log_density = '0.4*dot(s, roll(s, 1))'
        estimate.bond = { mean = 'mean(s*roll(s, 1))', exact = '(t + t^(n - 1))/(1 + t^n)' }";
    assert_served(config, &["metropolis"], 0.01);
}

#[test]
fn what_cannot_be_served_names_what_can() {
    let refused = |config: &str, options: &[&str], expected: &[&str]| {
        assert_refused(&Trial::attempt(config, options), expected)
    };
    refused(SIMPLEX, &["method.kind=importance", "method.draw.p=normal(0, 1)"], &["dirichlet"]);
    refused(SIMPLEX, &["method.kind=hmc", "variables.p.start=[0.5, 0.5, 0.5, 0.5]"], &["sum to 1"]);
    refused(
        WEDGE,
        &[
            "method.kind=gibbs",
            "method.conditional={ x = 'uniform(y, sqrt(y))', y = 'uniform(x^2, x)' }",
        ],
        &["`slice`"],
    );
    refused(
        WEDGE,
        &["method.kind=plain", "variables.x.range=[0, 'y']"],
        &["only earlier variables"],
    );
    refused(WEDGE, &["method.kind=metropolis", "variables.y.type=integer"], &["`constraint`"]);
}
