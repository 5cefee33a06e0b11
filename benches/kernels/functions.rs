//! The functions of formulas, each checked against its scalar twin.

use criterion::Criterion;
use ergodic::bench::{BATCH, Kernel};

/// A formula in x, which lies between 0 and 1, and the same in Rust.
type Twins = (&'static str, fn(f64) -> f64);

const FUNCTIONS: &[Twins] = &[
    ("exp(x)", f64::exp),
    ("expm1(x)", f64::exp_m1),
    ("ln(x)", f64::ln),
    ("log1p(x)", f64::ln_1p),
    ("log2(x)", f64::log2),
    ("log10(x)", f64::log10),
    ("sqrt(x)", f64::sqrt),
    ("pow(x, 2.5)", |x| x.powf(2.5)),
    ("sin(9*x)", |x| (9.0 * x).sin()),
    ("cos(9*x)", |x| (9.0 * x).cos()),
    ("tan(x)", f64::tan),
    ("asin(x)", f64::asin),
    ("acos(x)", f64::acos),
    ("atan(x)", f64::atan),
    ("atan2(x, 2)", |x| x.atan2(2.0)),
    ("sinh(x)", f64::sinh),
    ("cosh(x)", f64::cosh),
    ("tanh(x)", f64::tanh),
    ("erf(x)", statrs::function::erf::erf),
    ("erfc(4*x)", |x| statrs::function::erf::erfc(4.0 * x)),
    ("normal_quantile(x, 0, 1)", |x| {
        -std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * x)
    }),
    ("inv_logit(x)", |x| 1.0 / (1.0 + (-x).exp())),
    ("log1p_exp(x)", |x| x.exp().ln_1p()),
    ("lgamma(x)", statrs::function::gamma::ln_gamma),
    ("mod(x, 0.3)", |x| x % 0.3),
    ("floor(9*x)", |x| (9.0 * x).floor()),
    ("round(9*x)", |x| (9.0 * x).round()),
    ("max(x, 0.5)", |x| x.max(0.5)),
    ("if(x < 0.5, x, 2)", |x| if x < 0.5 { x } else { 2.0 }),
    ("logsumexp(x, 0.5)", |x| (x.exp() + 0.5f64.exp()).ln()),
];

pub fn all(criterion: &mut Criterion) {
    let kernel = |formula: &str| {
        Kernel::new(&format!(
            "variables.x.range = [0, 1]\nestimate.f = '{formula}'\nmethod.kind = 'plain'"
        ))
    };
    let points: Vec<f64> = kernel("x").evaluate().collect();
    let mut group = super::group(criterion, "function", BATCH);
    for (formula, twin) in FUNCTIONS {
        let mut kernel = kernel(formula);
        for (found, &x) in kernel.evaluate().zip(&points) {
            assert!((found - twin(x)).abs() < 1e-9, "{formula} gave {found} at {x}");
        }
        let name = formula.split('(').next().unwrap_or(formula);
        group.bench_function(name, |bencher| bencher.iter(|| kernel.evaluate().next()));
    }
}
