//! Configs with loops, functions and long arrays.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::reference::run;
use crate::trial::{Trial, UNIT};

#[test]
fn the_control_variate_wins_the_asian_option() {
    let trial = run("asian");
    assert_agree(&trial.summary(), 0.03);
    let errors = trial.numbers("summary", "std_error");
    assert!(errors[1] < 0.6 * errors[0] && errors[2] < 0.06 * errors[0], "{errors:?}");
    assert!(errors[3] < 0.25 * errors[0] && errors[6] < 1.5 * errors[0], "{errors:?}");
    let ranks = trial.numbers("timing", "rank");
    assert!(ranks[2] < ranks[0], "{ranks:?}");
}

#[test]
fn an_estimator_that_is_not_the_same_as_it_claims_is_named() {
    let trial = Trial::run(
        UNIT,
        &[
            "estimate.m={ mean = 'x', same_as = 'x' }",
            "sweep.estimate.m.mean=['x', '1 - x', '0.99*x']",
        ],
    );
    assert!(
        trial.stdout.contains("disagree") && trial.stdout.contains("0.99*x"),
        "{}",
        trial.stdout
    );
}

#[test]
fn the_other_bundled_configs_match_their_exact_values() {
    for (name, ceiling) in
        [("queue", 0.03), ("triangle", 0.001), ("logistic", 0.01), ("hidden-markov", 0.003)]
    {
        assert_agree(&run(name).summary(), ceiling);
    }
}

#[test]
fn the_words_of_loops_and_the_new_functions_stay_free_as_names() {
    let config = "variables = { for = { range = [0, 1] }, sd = { range = [0, 2] } }\nmethod.kind = 'plain'
        define = { in = 2, from = 3, scan = 4, 'var(a)' = '10*a' }\nestimate.m = { mean = 'var(for*in) + from + scan*sd', exact = 17 }";
    assert_agree(&Trial::run(config, &[]).summary(), 0.03);
}

#[test]
fn mistakes_in_functions_loops_and_sizes_name_their_place() {
    let cases: [(&str, &[&str]); 8] = [
        ("define = { 'f(a)' = 'g(a)', 'g(a)' = 'f(a - 1)' }", &["cycle", "`scan`"]),
        ("define = { 'f(a)' = 'a', b = 'f(1, 2)' }", &["write `f(a)`"]),
        (
            "define = { v = '1:100', 'f(k)' = 'v[2*k]', b = 'sum(f(i) for i in 1:100)' }",
            &["no element 102", "where i = 51"],
        ),
        (
            "define.b = 'sum(normal_lpdf(x, 0, 60 - i) for i in 1:100)'",
            &["`sigma > 0`", "where i = 60"],
        ),
        (
            "define.y = 'scan(scan(i for i in 1:400 from w = w) for i in 1:400 from w = 30)'",
            &["a vector"],
        ),
        ("variables.z = { size = '5/2' }", &["whole number"]),
        ("variables.z = { size = [2, 2, 2, 2, 2] }", &["at most four"]),
        ("variables.z = { size = [2000, 2000] }", &["more than 2000000 elements"]),
    ];
    for (line, expected) in cases {
        let config = format!("{line}\nvariables.x.range = [0, 1]\nmethod.kind = 'plain'");
        assert_refused(&Trial::attempt(config, &[]), &[expected, &["case.toml:1:"]].concat());
    }
}
