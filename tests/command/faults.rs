//! Runs that go wrong must say so, and runs that only look odd must not.

use crate::checker::assert_agree;
use crate::trial::{Trial, UNIT};

const NORMAL: &str = "
[variables]
x = {}
[model]
log_density = '-x^2/2'
[method]
kind = 'metropolis'
scale = 2.5
";

#[test]
fn a_value_that_is_not_finite_is_never_averaged() {
    for formula in ["ln(x - 1e-5)", "1/floor(1e5*x)", "sqrt(x - 0.5) < 0.1", "exp(1000*x)", "0/0"] {
        let trial = Trial::run(UNIT, &[&format!("estimate.bad={formula}"), "estimate.good=x"]);
        let rows = trial.summary();
        assert_eq!(
            (rows[0].text("estimate"), rows[0].text("warnings")),
            ("", "non-finite"),
            "{formula}"
        );
        assert_eq!(rows[1].text("warnings"), "");
        assert!(trial.stderr.contains("non-finite") && trial.stderr.contains("remedy"));
    }
}

#[test]
fn a_density_that_is_not_valid_is_never_accepted() {
    let config = "[variables]\nx = { range = [0, 1] }\n[estimate]\nabove = 'x > 0.9'\n[method]\nkind = 'metropolis'\n\
                  [sweep]\nmethod.proposal = ['normal', 'independent']";
    for (key, value) in [
        ("density", "inf"),
        ("density", "0/0"),
        ("density", "-1"),
        ("log_density", "inf"),
        ("log_density", "0/0"),
    ] {
        for row in Trial::run(config, &[&format!("model.{key}=if(x > 0.9, {value}, 1)")]).summary()
        {
            assert!(row.warns("non-finite") && row.number("estimate") == 0.0, "{row:?}");
        }
    }
}

#[test]
fn a_density_need_not_be_defined_outside_the_range() {
    let row =
        Trial::run(NORMAL, &["variables.x.range=[0, inf]", "model.log_density=ln(x) - x"]).row();
    assert_eq!(row.text("warnings"), "");
}

#[test]
fn chains_that_never_move_are_stuck() {
    assert!(Trial::run(NORMAL, &["method.scale=1e12"]).row().warns("stuck"));
    let vanishing = Trial::run(NORMAL, &["method.scale=1e-30"]).row();
    assert!(vanishing.warns("stuck") && vanishing.number("acceptance") == 1.0);
}

#[test]
fn one_stuck_chain_among_many_is_noticed() {
    let spike = "model.log_density=if(x == 0.25, 500, -x^2/2)";
    let starts = format!("variables.x.start=[{}0.25]", "1, ".repeat(99));
    let one = Trial::run(NORMAL, &[spike, &starts, "run.chains=100"]).row();
    assert!(one.warns("stuck") && one.number("acceptance") > 0.4);
    // The hundredth start now falls to a spare lane.
    assert_eq!(Trial::run(NORMAL, &[spike, &starts, "run.chains=99"]).row().text("warnings"), "");
}

#[test]
fn chains_in_different_modes_have_not_converged() {
    let modes = "model.log_density=logsumexp(-(x - 20)^2/2, -(x + 20)^2/2)";
    for chains in ["run.chains=8", "run.chains=256"] {
        let row = Trial::run(NORMAL, &[modes, chains, "method.scale=1"]).row();
        assert!(row.warns("not-converged") && row.number("rhat") > 5.0, "{row:?}");
        assert!(row.number("std_error") > 1.0 && row.number("ess") < 300.0, "{row:?}");
    }
}

#[test]
fn a_far_start_with_no_burn_in_has_not_converged() {
    let row = Trial::run(NORMAL, &["variables.x.start=30", "run.burn_in=0", "run.steps=1e5"]).row();
    assert!(row.warns("not-converged"), "{row:?}");
}

#[test]
fn one_chain_alone_gets_a_valid_error() {
    let options = [
        "run.chains=1",
        "run.steps=2e4",
        "estimate.x={ mean = 'x', exact = 0 }",
        "sweep.run.seed={ from = 1, to = 400, step = 1 }",
    ];
    let rows = Trial::run(NORMAL, &options).summary();
    let mean =
        |figure: &dyn Fn(&crate::trial::Row) -> f64| rows.iter().map(figure).sum::<f64>() / 400.0;
    let truth = (1.0 / (0.2275 * 2e4f64)).sqrt();
    assert!((mean(&|row| row.number("std_error")) / truth - 1.0).abs() < 0.06);
    assert!((0.915..0.985).contains(&mean(&|row| row.number("coverage"))));
    assert!(mean(&|row| row.number("naive_coverage")) < 0.75);
    assert!(mean(&|row| f64::from(!row.text("warnings").is_empty())) <= 0.02);
}

#[test]
fn chains_from_one_start_differ() {
    for rng in ["run.rng=lcg", "run.rng=xoshiro256++"] {
        let trial = Trial::run(NORMAL, &["variables.x.start=0", "run.steps=100", rng]);
        let estimates = trial.column("chains", "estimate");
        assert_eq!(estimates.split(' ').collect::<std::collections::HashSet<_>>().len(), 256);
    }
}

#[test]
fn a_constant_integrand_gives_its_exact_value() {
    for kind in ["method.kind=plain", "method.kind=metropolis"] {
        let row = Trial::run(
            UNIT,
            &[kind, "variables.x.range=[1, 5]", "estimate.c={ integral = '0.1', exact = 0.4 }"],
        )
        .row();
        assert_eq!(
            ["estimate", "std_error", "coverage", "warnings"].map(|c| row.text(c)),
            ["0.4", "0.0", "1.0", ""]
        );
    }
}

#[test]
fn an_integrand_proportional_to_the_density_is_not_off_by_rounding() {
    let options = [
        "model.normalizer=sqrt(2*pi)",
        "estimate.c={ integral = '3*exp(-x^2/2)', exact = '3*sqrt(2*pi)' }",
    ];
    assert_eq!(Trial::run(NORMAL, &options).row().text("warnings"), "");
}

#[test]
fn tiny_huge_and_offset_values_keep_their_errors() {
    for (formula, exact, unit) in [
        ("1e-170*x", "5e-171", 1e-170),
        ("1e150*x", "5e149", 1e150),
        ("1e9 + x/100", "1e9 + 0.005", 0.01),
    ] {
        let rows = Trial::run(
            UNIT,
            &[&format!("estimate.q={{ mean = '{formula}', exact = '{exact}' }}"), "--strict"],
        )
        .summary();
        assert_agree(&rows, 2e-4 * unit);
        rows[0].assert_near("sd", unit / 12f64.sqrt(), 1e-3 * unit);
    }
}

#[test]
fn other_doubts_have_their_codes() {
    let cases: [(&[&str], &str); 4] = [
        (&["estimate.rare=x < 1e-12"], "no-variation"),
        (&["estimate.x={ mean = 'x', exact = 0.51 }"], "off-exact"),
        (&["run.chains=2", "run.steps=50"], "low-ess"),
        // So many chains start only 11,703 numbers apart.
        (&["run.rng=lcg", "run.chains=75026", "run.steps=11800"], "stream-overlap"),
    ];
    for (options, code) in cases {
        let trial = Trial::attempt(UNIT, &[options, &["--strict"]].concat());
        assert_eq!((trial.code, trial.row().text("warnings")), (1, code));
    }
}
