//! The named densities, and the usual spellings of chances, at plain and at extreme arguments.

use super::{agree, compile, folded, run};
use crate::simd::Level;

#[test]
fn log_densities_match_statrs() {
    use statrs::distribution::*;
    let at = |law: &dyn Continuous<f64, f64>| law.ln_pdf(0.3) + law.ln_pdf(0.8);
    let count = |law: &dyn Discrete<u64, f64>| law.ln_pmf(1) + law.ln_pmf(0);
    let cases = [
        ("uniform_lpdf([x, y], -1, z)", at(&Uniform::new(-1.0, 2.5).unwrap())),
        ("normal_lpdf([x, y], 1, z)", at(&Normal::new(1.0, 2.5).unwrap())),
        ("normal_lpdf(1, [x, y], [z, z])", at(&Normal::new(1.0, 2.5).unwrap())),
        ("lognormal_lpdf([x, y], 1, z)", at(&LogNormal::new(1.0, 2.5).unwrap())),
        ("exponential_lpdf([x, y], z)", at(&Exp::new(2.5).unwrap())),
        ("gamma_lpdf([x, y], z, 3)", at(&Gamma::new(2.5, 3.0).unwrap())),
        ("beta_lpdf([x, y], z, 3)", at(&Beta::new(2.5, 3.0).unwrap())),
        ("cauchy_lpdf([x, y], 1, z)", at(&Cauchy::new(1.0, 2.5).unwrap())),
        ("student_t_lpdf([x, y], 4, 1, z)", at(&StudentsT::new(1.0, 2.5, 4.0).unwrap())),
        ("laplace_lpdf([x, y], 1, z)", at(&Laplace::new(1.0, 2.5).unwrap())),
        ("inv_gamma_lpdf([x, y], z, 3)", at(&InverseGamma::new(2.5, 3.0).unwrap())),
        ("weibull_lpdf([x, y], z, 3)", at(&Weibull::new(2.5, 3.0).unwrap())),
        ("dirichlet_lpdf([x, 1 - x], [z, 3])", Beta::new(2.5, 3.0).unwrap().ln_pdf(0.3)),
        ("bernoulli_logit_lpmf([1, 0], logit(x))", count(&Bernoulli::new(0.3).unwrap())),
        ("binomial_logit_lpmf([1, 0], 7, logit(x))", count(&Binomial::new(0.3, 7).unwrap())),
        ("poisson_log_lpmf([1, 0], ln(z))", count(&Poisson::new(2.5).unwrap())),
        (
            "categorical_logit_lpmf([2, 1], ln(v))",
            count(&Categorical::new(&[0.3, 0.8, 2.5]).unwrap()),
        ),
        ("neg_binomial_2_lpmf([1, 0], 7.5, z)", count(&NegativeBinomial::new(2.5, 0.25).unwrap())),
        ("bernoulli_lpmf([1, 0], x)", count(&Bernoulli::new(0.3).unwrap())),
        ("binomial_lpmf([1, 0], 7, x)", count(&Binomial::new(0.3, 7).unwrap())),
        ("poisson_lpmf([1, 0], z)", count(&Poisson::new(2.5).unwrap())),
        ("categorical_lpmf([2, 1], v)", count(&Categorical::new(&[0.3, 0.8, 2.5]).unwrap())),
        (
            "multi_normal_lpdf([x, y], [0, 1], [[4, 1], [1, z]])",
            Normal::new(0.0, 2.0).unwrap().ln_pdf(0.3)
                + Normal::new(1.075, 1.5).unwrap().ln_pdf(0.8),
        ),
        ("gamma_lpdf(-x, 2, 1) + beta_lpdf(z, 2, 2) + poisson_lpmf(z, 1)", f64::NEG_INFINITY),
        ("binomial_lpmf(0, 3, 0*x) + poisson_lpmf(0, 0*x) + gamma_lpdf(0*x, 1, 1)", 0.0),
        ("exponential_lpdf(-x, -z)", f64::NAN),
    ];
    for (text, expected) in cases {
        let found = run(&compile(text), Level::best(), [0.3, 0.8, 2.5]);
        assert!(agree(&found, &[expected], 1e-13), "{text} = {found:?}, not {expected}");
    }
}

/// The expected values are those of the textbook formulas, in 80 digits.
#[test]
fn densities_keep_their_digits_at_extreme_parameters() {
    let cases = [
        ("gamma_lpdf(x, y, z)", [1.0000001, 1e14, 1e14], 14.699157050503114),
        ("gamma_lpdf(x, y, z)", [1e-200, 0.001, 1e100], 453.3795812041259),
        ("gamma_lpdf(x, y, z)", [9000.0, 9999.0, 1.0], -58.918652604473785),
        ("inv_gamma_lpdf(x, y, z)", [1.0000001, 1e14, 1e14], 14.699157083836443),
        ("beta_lpdf(x, y, z)", [0.25000001, 1e14, 3e14], 16.62262582377468),
        ("beta_lpdf(x, y, z)", [2e-15, 3.0, 1e15], 33.23192357547063),
        ("student_t_lpdf(x, y, 0, 1)", [1.5, 1e18, 0.0], -2.0439385332046727),
        ("poisson_lpmf(x, y)", [1e15, 1.00000003e15, 0.0], -18.638326721660015),
        ("poisson_lpmf(x, y)", [2.0, 1e-300, 0.0], -1382.2442029769873),
        ("poisson_log_lpmf(x, y)", [1e10, 23.02585, 0.0], -12.436187943124356),
        ("binomial_lpmf(x, y, z)", [2.5e14, 1e15, 0.25000001], -17.618005175519382),
        ("binomial_lpmf(x, y, z)", [3.0, 1e15, 2e-15], -1.712317927548218),
        ("binomial_logit_lpmf(x, y, z)", [3.0, 1e15, -34.0], -1.8893387160380137),
        ("binomial_logit_lpmf(x, y, z)", [1.0, 2.0, 800.0], -799.3068528194401),
        ("neg_binomial_2_lpmf(x, y, z)", [3.0, 2.5, 1e15], -1.5428872736055912),
        ("neg_binomial_2_lpmf(x, y, z)", [1e12, 2e12, 3.0], -28.607772972164376),
        ("neg_binomial_2_lpmf(x, y, z)", [1e12, 1e12, 1e15], -14.734948841335571),
        ("weibull_lpdf(x, y, z)", [1.0000001, 10000000.0, 1.0], 14.399813807410114),
        ("bernoulli_logit_lpmf(x, y)", [0.0, 800.0, 0.0], -800.0),
        ("bernoulli_logit_lpmf(x, y)", [1.0, 40.0, 0.0], -4.248354255291589e-18),
        ("lbeta(x, y)", [0.5, 1e15, 0.0], -16.69702325453064),
        ("normal_lcdf(x, y, z)", [-50.0, 0.0, 1.0], -1254.8313611394199),
        ("normal_lcdf(x, y, z)", [10.0, 0.0, 1.0], -7.619853024160525e-24),
        ("normal_lccdf(x, y, z)", [100000.0, 0.0, 1.0], -5000000012.431864),
        ("log1m_exp(x)", [-1e-20, 0.0, 0.0], -46.051701859880914),
        ("log1m_exp(x)", [-50.0, 0.0, 0.0], -1.9287498479639178e-22),
        ("log1p_exp(x)", [-50.0, 0.0, 0.0], 1.9287498479639178e-22),
        ("log_mix(x, y, z)", [0.25, -2000.0, -2001.0], -2000.6426259804912),
        ("dirichlet_lpdf([x, 1 - x], [y, z])", [0.25, 1e14, 3e14], 16.729292515099427),
    ];
    for (text, point, expected) in cases {
        for found in [run(&compile(text), Level::best(), point), folded(text, point)] {
            assert!(
                agree(&found, &[expected], 2e-9),
                "{text} at {point:?} = {found:?}, not {expected}"
            );
        }
    }
}

#[test]
fn the_usual_spellings_do_not_round_to_zero() {
    let (tail, halved) = (-1604.2615566532736, std::f64::consts::LN_2);
    let cases = [
        ("ln(1/(1 + exp(20*x)))", -800.0),
        ("ln(1 - 1/(1 + exp(-x)))", -40.0),
        ("log(1 - exp(x)/(exp(x) + 1))", -40.0),
        ("log1p(-inv_logit(x))", -40.0),
        ("ln(1 - (1 + e^-x)^-1)", -40.0),
        ("ln(1 + exp(20*x))", 800.0),
        ("ln((1 - tanh(x))/2)", -80.0),
        ("bernoulli_lpmf(0, 1/(1 + exp(-x)))", -40.0),
        ("ln(1 - erf(x))", tail),
        ("ln(0.5*(1 + erf(-x)))", tail - halved),
        ("ln(1 - normal_cdf(x, 0, sqrt(0.5)))", tail - halved),
        ("ln(0.5*exp(-x^2) + 0.5*exp(-2*x^2))", -1600.0 - halved),
        ("ln(sum(exp(-x^2 - ln(2)*(1:60))))", -1600.0),
        ("ln(prod(exp(-x*(1:40))))", -32800.0),
        ("ln(prod(1/x + 0*(1:400)))/ln(x)", -400.0),
        ("ln((1/x)^400*(-1/x)^600)/ln(x)", -1000.0),
        ("ln(1 - exp(-1e-30*x)) - ln(4e-29) + 1", 1.0),
    ];
    for (text, expected) in cases {
        let found = run(&compile(text), Level::best(), [40.0, 0.0, 0.0]);
        assert!(agree(&found, &[expected], 1e-13), "{text} = {found:?}, not {expected}");
    }
}
