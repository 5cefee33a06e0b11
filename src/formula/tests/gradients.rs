//! The gradient of every function and density.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{lower, run};
use crate::formula::Program;
use crate::formula::array::{FAMILIES, FUNCTIONS, Function, PRELUDE};
use crate::simd::Level;

/// A call of every function and log density, then the operators and the branches that hide a NaN.
fn formulas() -> Vec<String> {
    let calls = FUNCTIONS.iter().map(|(name, function)| match function {
        Function::Map(op) => {
            format!("{name}({})", ["x - y/8", "y", "z"][..op.arity()].join(", "))
        }
        Function::Dot => "dot(v, v^2)".into(),
        Function::Roll => "roll(v, 1)[1]".into(),
        Function::Identity => "identity(2)*x".into(),
        Function::Transpose | Function::Cholesky => format!("{name}([[1 + x, y/2], [y/2, 1 + z]])"),
        Function::Solve => "solve([[x, 2], [3 + y, z]], [y, z])".into(),
        _ => format!("{name}(v)"),
    });
    let written = PRELUDE.iter().map(|(name, parameters, _)| match *parameters {
        ["vector"] => format!("{name}(v*[1, 2, 3])^2"),
        ["x"] => format!("{name}(-x)"),
        _ => format!("{name}({})", ["x", "y", "z"][..parameters.len()].join(", ")),
    });
    let laws = FAMILIES.iter().map(|family| {
        let arguments = match family.name {
            "uniform" => "x, -y, 1 + z",
            "exponential" => "x, y",
            "student_t" => "x, 3*y, z, y*z",
            "multi_normal" => "[x, y], [z, 0], [[1 + x, y/2], [y/2, 1 + z]]",
            "dirichlet" => "v/sum(v), 1 + v",
            "neg_binomial_2" => "[0, 3], x, y",
            "bernoulli" | "bernoulli_logit" => "[0, 1], x",
            "binomial" | "binomial_logit" => "2, 5, x",
            "poisson" | "poisson_log" => "3, x",
            "categorical" | "categorical_logit" => "2, v",
            _ => "x, y, z",
        };
        format!("{}({arguments})", family.density_name())
    });
    let others = [
        "-x/y + x^3 - 2^z + (x < y)",
        "lgamma(30*x) + lgamma(-1 - y)",
        "if(x > 0.5, sqrt(x - 0.5)*y, ln(0.5 - x))",
        "max(if(x > y, ln(x - y), -inf), -2)",
        "logsumexp(lognormal_lpdf(x - 0.5, y, z), z)",
        "sum((x*[0, 1, 2])^y) + sqrt(sum((v - v)^2)) + atan2(0*x, 0*y)",
        "ln(1/(1 + exp(-2000*x))) + 1/(2 + exp(5000*y)) + exp(-exp(5000*z))",
        "gamma_lpdf(1 + x/100, 2e4 + y, 2e4 + z) + poisson_lpmf(2e4, 2e4 + x)",
        "v[1 + (x > y)]^2 + [4, 5][1 + (x > z)]*z",
    ];
    calls.chain(written).chain(laws).chain(others.map(String::from)).collect()
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_gradient_agrees_with_finite_differences(point in [0.15..0.9f64, 0.15..0.9, 0.15..0.9]) {
        const STEP: f64 = 1e-6;
        for text in formulas() {
            let (mut graph, value) = lower(&format!("sum({text})*(1 + x*z)"), None).unwrap();
            let inputs = [0, 1, 2].map(|column| graph.input(column));
            let gradient = graph.gradient(value.nodes[0], &inputs).unwrap();
            let program = Program::compile(&graph, 3, &[gradient, value.nodes].concat());
            for axis in 0..3 {
                let [below, above] = [-STEP, STEP].map(|step| {
                    let mut moved = point;
                    moved[axis] += step;
                    run(&program, Level::best(), moved)[3]
                });
                let (found, expected) = (run(&program, Level::best(), point)[axis], (above - below) / (2.0 * STEP));
                prop_assert!((found - expected).abs() < 1e-6 * (1.0 + expected.abs()), "{text}: {found}, not {expected}");
            }
        }
    }
}
