//! Every proposal on discrete variables, against its exact chain.

use crate::checker::assert_agree;
use crate::finite::{assert_close, assert_frequencies};
use crate::reference::run;
use crate::trial::Trial;

/// Runs each method, and checks its means, frequencies and acceptance against the exact ones.
fn check(problem: &str, methods: &[&str]) {
    for method in methods {
        let trial = Trial::run(format!("method = {{ {method} }}\n{problem}"), &["--strict"]);
        assert_agree(&trial.summary(), 0.01);
        if trial.path("states.csv").exists() {
            assert_frequencies(&trial, 0.003);
            assert_eq!(trial.property("reversible").text("value"), "true");
            trial.summary()[0].assert_near(
                "acceptance",
                trial.property("acceptance").number("value"),
                0.003,
            );
        }
    }
}

#[test]
fn correlated_integers() {
    let problem = "variables.k = { type = 'integer', range = [0, 4], size = 2 }
        model.log_density = 'k[1]/3 - (k[1] - k[2])^2/2'\nestimate.q = '[k[1], prod(k)/4]'";
    check(
        problem,
        &[
            "kind = 'plain'",
            "kind = 'importance', draw.k = 'poisson(2)'",
            "kind = 'rejection', bound = 100",
            "kind = 'metropolis'",
            "kind = 'metropolis', proposal = 'normal'",
            "kind = 'metropolis', proposal = 'independent'",
            "kind = 'metropolis', proposal = 'independent', update = 'one'",
            "kind = 'metropolis', proposal = 'independent', draw.k = 'binomial(5, 0.4)'",
            "kind = 'metropolis', proposal = 'custom', draw.k = 'poisson(k/2 + 1)'",
            "kind = 'metropolis', proposal = 'custom', update = 'one', draw.k = 'poisson(roll(k, 1)/2 + 1)'",
        ],
    );
}

#[test]
fn a_lopsided_proposal_matrix() {
    let method = "kind = 'metropolis', proposal = 'matrix', matrix = [[0.1, 0.8, 0.1], [0.3, 0, 0.7], [0, 0.6, 0.4]]";
    for density in ["density = 'k - 4'", "log_density = 'ln(k - 4)'"] {
        let problem = format!(
            "variables.k = {{ type = 'integer', range = [5, 7] }}\nmodel.{density}\nestimate.k = {{ mean = 'k', exact = '19/3' }}"
        );
        check(&problem, &[method]);
    }
}

#[test]
fn coupled_spins() {
    let problem = "variables.s = { type = 'binary', size = 5 }
        model.log_density = '0.7*sum(s == roll(s, 1)) + 0.3*sum(s)'\nestimate.q = '[sum(s), s[1]*s[3]]'";
    check(
        problem,
        &[
            "kind = 'metropolis'",
            "kind = 'metropolis', pairs = true",
            "kind = 'metropolis', proposal = 'neighbor'",
            "kind = 'gibbs', conditional.s = 'bernoulli(1/(1 + exp(1.1 - 1.4*(roll(s, 1) + roll(s, -1)))))'",
        ],
    );
}

#[test]
fn permutations() {
    let problem = "variables.p = { type = 'permutation', size = 4 }\nvariables.r = { type = 'permutation', size = 2 }
        model.log_density = '-sum(abs(p - [1, 2, 3, 4]))/3 + p[r[1]]/2'\nestimate.q = '[p[1], r[1], p[4] == 4]'";
    check(
        problem,
        &[
            "kind = 'plain'",
            "kind = 'metropolis'",
            "kind = 'metropolis', proposal = 'reverse'",
            "kind = 'metropolis', proposal = 'independent'",
        ],
    );
    let count = Trial::run(
        "variables.p = { type = 'permutation', size = 9 }\nmethod.kind = 'plain'\nestimate.d = { integral = 'prod(p != [1, 2, 3, 4, 5, 6, 7, 8, 9])', exact = 133496 }",
        &[],
    );
    assert_agree(&count.summary(), 120.0);
}

#[test]
fn integers_and_reals_together() {
    let problem = "variables.n = { type = 'integer', range = [0, inf] }\nvariables.rate = { range = [0, inf] }
        model.log_density = 'gamma_lpdf(rate, 3, 2) + poisson_lpmf(n, rate)'\nestimate.q = { mean = '[n, rate]', exact = 1.5 }";
    check(
        problem,
        &[
            "kind = 'metropolis'",
            "kind = 'gibbs', conditional = { n = 'poisson(rate)', rate = 'gamma(3 + n, 3)' }",
        ],
    );
}

#[test]
fn flips_through_linear_forms_follow_the_same_chain_as_whole_states() {
    let weights: Vec<u32> = (0..40).map(|item| item * 7 % 11 + 1).collect();
    let config = format!(
        "variables.s = {{ type = 'binary', size = 40 }}\ndefine.w = {weights:?}\nestimate.load = 'dot(w, s)^2'
        model = {{ log_density = '-sum(s)/2 + 1', constraint = 'dot(w, s) <= 70' }}\nmethod.kind = 'metropolis'
        run = {{ chains = 11, steps = 6000 }}\nsweep.method.pairs = [false, true]"
    );
    // A histogram needs the elements themselves.
    let whole = Trial::run(&config, &["output.histogram.s={}"]);
    assert_eq!(Trial::run(&config, &[]).file("chains.csv"), whole.file("chains.csv"));
}

#[test]
fn flips_through_linear_forms_sum_over_a_uniform_domain() {
    let config = "variables.s = { type = 'binary', size = 20 }\nmethod.kind = 'metropolis'
        estimate.subsets = { integral = 'sum(s) <= 9', exact = 431910 }";
    assert_agree(&Trial::run(config, &["--strict"]).summary(), 1500.0);
}

#[test]
fn knapsack_sampling() {
    let trial = run("knapsack-sampling");
    assert_agree(&trial.summary(), 0.006);
    let items =
        [(12, 9), (7, 5), (11, 8), (8, 7), (9, 6), (6, 4), (14, 11), (5, 3), (10, 9), (3, 2)];
    let totals = |set: u32| {
        (0..10)
            .filter(|at| set >> at & 1 == 1)
            .fold((0, 0), |sum, at| (sum.0 + items[at].0, sum.1 + items[at].1))
    };
    let values: Vec<f64> = (0..1024)
        .map(totals)
        .filter(|total| total.1 <= 24)
        .map(|total| f64::from(total.0))
        .collect();
    let mean = |beta: f64| {
        values.iter().map(|v| v * (beta * v).exp()).sum::<f64>()
            / values.iter().map(|v| (beta * v).exp()).sum::<f64>()
    };
    assert_close(&trial.numbers("summary", "exact"), &[0.0, 0.1, 0.3].map(mean));
    assert_close(
        &trial.numbers("states", "stationary"),
        &vec![1.0 / values.len() as f64; values.len()],
    );
    assert_frequencies(&trial, 0.001);
}
