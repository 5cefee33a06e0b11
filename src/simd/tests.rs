//! Every vector function against `std`, and every level against the others.

use std::f64::consts::{FRAC_PI_2, LN_2};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::math;
use super::prelude::*;

/// Random arguments of each kind.
const SAMPLES: usize = 200_000;

const EDGES: [f64; 28] = [
    0.0,
    5e-324,
    1e-310,
    f64::MIN_POSITIVE,
    1e-170,
    1e-17,
    0.5,
    1.0 - f64::EPSILON / 2.0,
    1.0,
    1.0 + f64::EPSILON,
    1.57,
    FRAC_PI_2,
    2.0,
    3.0,
    708.0,
    709.782712893384,
    709.79,
    710.4,
    745.13,
    745.14,
    1074.0,
    1e9,
    1e22,
    9007199254740991.0,
    9007199254740994.0,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

/// How many floats lie between two values. NaN is near nothing but NaN.
fn ulps(a: f64, b: f64) -> u64 {
    let ordered = |x: f64| {
        if x < 0.0 { -(x.abs().to_bits() as i64) } else { x.abs().to_bits() as i64 }
    };
    match (a.is_nan(), b.is_nan()) {
        (true, true) => 0,
        (false, false) => ordered(a).abs_diff(ordered(b)),
        _ => u64::MAX,
    }
}

fn edges() -> impl Iterator<Item = f64> + Clone {
    EDGES.into_iter().flat_map(|edge| [edge, -edge])
}

/// Edge cases, any bit pattern, each usual scale, and the points where reductions cancel.
fn arguments() -> Vec<(f64, f64)> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let kinds: [fn(&mut Xoshiro256PlusPlus) -> f64; 8] = [
        |rng| f64::from_bits(rng.random()),
        |rng| f64::from_bits(rng.random::<u64>() >> rng.random_range(12..64)),
        |rng| rng.random_range(-2.0..2.0),
        |rng| rng.random_range(-750.0..750.0),
        |rng| rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-20..12)),
        |rng| 1.0 + rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-16..0)),
        |rng| f64::from(rng.random::<i32>() >> rng.random_range(0..32)) * FRAC_PI_2,
        |rng| f64::from(rng.random_range(-2200..2200)) * LN_2 / 2.0,
    ];
    let mut all: Vec<f64> = edges().collect();
    for kind in kinds {
        all.extend((0..SAMPLES).map(|_| kind(&mut rng)));
    }
    all.into_iter().map(|x| (x, 0.0)).collect()
}

fn pairs() -> Vec<(f64, f64)> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut all: Vec<(f64, f64)> = edges().flat_map(|x| edges().map(move |y| (x, y))).collect();
    for (x, _) in arguments().into_iter().step_by(3) {
        // An exponent that takes the power anywhere from underflow to overflow.
        let reaching = rng.random_range(-750.0..715.0) / x.abs().ln();
        let others = [rng.random_range(-10.0..10.0), f64::from_bits(rng.random())];
        all.extend([reaching, reaching.round(), others[0], others[1]].map(|y| (x, y)));
    }
    all
}

type Lanes = fn(Level, Pack, Pack) -> Pack;

macro_rules! lanes {
    (|$x:ident, $y:pat_param| $value:expr) => {
        |level, x, y| dispatch!(level, simd => {
            let ($x, $y) = (x.load(simd), y.load(simd));
            Pack($value.to_array())
        })
    };
}

/// Checks that `lanes` is within `bound` ulps of `reference`, and that its bits depend neither on
/// the level nor on which other arguments share the pack.
fn check(
    name: &str,
    arguments: &[(f64, f64)],
    bound: u64,
    lanes: Lanes,
    reference: fn(f64, f64) -> f64,
) {
    for chunk in arguments.as_chunks::<LANES>().0 {
        let (x, y) = (Pack(chunk.map(|pair| pair.0)), Pack(chunk.map(|pair| pair.1)));
        let alone = chunk.map(|(x, y)| lanes(Level::best(), Pack::splat(x), Pack::splat(y)).0[0]);
        for (&(x, y), ours) in chunk.iter().zip(alone) {
            let expected = reference(x, y);
            assert!(
                ulps(ours, expected) <= bound,
                "{name}({x:e}, {y:e}) = {ours:e}, not {expected:e}"
            );
        }
        for level in Level::available() {
            for (ours, alone) in lanes(level, x, y).0.into_iter().zip(alone) {
                let same = ours.to_bits() == alone.to_bits() || (ours.is_nan() && alone.is_nan());
                assert!(same, "{name} at {}: {ours:e}, not {alone:e}, in {chunk:?}", level.name());
            }
        }
    }
}

#[test]
fn exp_ln_sin_and_cos_are_within_4_ulp() {
    let all = arguments();
    check("exp", &all, 4, lanes!(|x, _| math::exp(x)), |x, _| x.exp());
    check("ln", &all, 4, lanes!(|x, _| math::ln(x)), |x, _| x.ln());
    check("sin", &all, 4, lanes!(|x, _| math::sin(x)), |x, _| x.sin());
    check("cos", &all, 4, lanes!(|x, _| math::cos(x)), |x, _| x.cos());
}

#[test]
fn pow_is_within_4_ulp() {
    check("pow", &pairs(), 4, lanes!(|x, y| math::pow(x, y)), f64::powf);
}

#[test]
fn modulo_is_exact() {
    check("mod", &pairs(), 0, lanes!(|x, y| math::modulo(x, y)), math::scalar_modulo);
}

#[test]
fn derived_functions_are_within_8_ulp() {
    let all: Vec<(f64, f64)> = arguments()
        .into_iter()
        .enumerate()
        .filter(|(at, _)| *at < 56 || at % 4 == 0)
        .map(|a| a.1)
        .collect();
    check("expm1", &all, 8, lanes!(|x, _| math::expm1(x)), |x, _| x.exp_m1());
    check("log1p", &all, 8, lanes!(|x, _| math::log1p(x)), |x, _| x.ln_1p());
    check("log2", &all, 8, lanes!(|x, _| math::log2(x)), |x, _| x.log2());
    check("log10", &all, 8, lanes!(|x, _| math::log10(x)), |x, _| x.log10());
    check("tan", &all, 8, lanes!(|x, _| math::tan(x)), |x, _| x.tan());
    check("sinh", &all, 8, lanes!(|x, _| math::sinh(x)), |x, _| x.sinh());
    check("cosh", &all, 8, lanes!(|x, _| math::cosh(x)), |x, _| x.cosh());
    check("tanh", &all, 8, lanes!(|x, _| math::tanh(x)), |x, _| x.tanh());
}

#[test]
fn round_values_are_exact() {
    let powers = |base: f64| (0..16).map(|n| (base.powi(n), f64::from(n))).collect::<Vec<_>>();
    check("log2", &powers(2.0), 0, lanes!(|x, _| math::log2(x)), |_, n| n);
    check("log10", &powers(10.0), 0, lanes!(|x, _| math::log10(x)), |_, n| n);
    check("exp", &[(0.0, 1.0); LANES], 0, lanes!(|x, _| math::exp(x)), |_, y| y);
    check("cos", &[(0.0, 1.0); LANES], 0, lanes!(|x, _| math::cos(x)), |_, y| y);
    check("sin", &[(FRAC_PI_2, 1.0); LANES], 0, lanes!(|x, _| math::sin(x)), |_, y| y);
    let whole: Vec<(f64, f64)> =
        (0..160).map(|at| (f64::from(at / 10 - 4), f64::from(at % 10))).collect();
    check("pow", &whole, 0, lanes!(|x, y| math::pow(x, y)), f64::powf);
}

#[test]
fn special_functions_are_within_8_ulp() {
    let all: Vec<(f64, f64)> =
        edges().map(|x| (x, 0.0)).chain(arguments().into_iter().step_by(4)).collect();
    let scaled = |factor: f64| all.iter().map(|&(x, y)| (x * factor, y)).collect::<Vec<_>>();
    for all in [scaled(1.0), scaled(1.0 / 27.0)] {
        check("erf", &all, 8, lanes!(|x, _| math::erf(x)), |x, _| libm::erf(x));
        check("erfc", &all, 8, lanes!(|x, _| math::erfc(x)), |x, _| libm::erfc(x));
        check("lgamma", &all, 8, lanes!(|x, _| math::lgamma(x)), |x, _| libm::lgamma(x));
        check("quantile", &all, 8, lanes!(|x, _| math::normal_quantile(x)), |x, _| {
            math::scalar_normal_quantile(x)
        });
    }
}

#[test]
fn the_normal_quantile_inverts_the_distribution_function() {
    for x in (-3700..0).map(|step| f64::from(step) / 100.0) {
        let found = math::scalar_normal_quantile(libm::erfc(-x / std::f64::consts::SQRT_2) / 2.0);
        assert!((found - x).abs() < 1e-15 * (1.0 - x), "{found}, not {x}");
    }
}
