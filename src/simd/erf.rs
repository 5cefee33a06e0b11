//! The error function, its complement, and the logarithm of that.

use super::exp::exp;
use super::ln::{ln, log1p};
use super::polynomial;
use super::prelude::*;

/// Chebyshev fit of erf(x) / x in x², for |x| ≤ 1.
#[expect(clippy::approx_constant, reason = "the fit begins near 2 / √π")]
const CENTRE: [f64; 13] = [
    1.1283791670955126,
    -0.3761263890318375,
    0.11283791670954879,
    -0.026866170645076792,
    0.0052239776248180145,
    -0.000854832698083379,
    0.0001205533111164271,
    -1.4925595266831182e-05,
    1.6461000484121368e-06,
    -1.6350312701054695e-07,
    1.4659775274047436e-08,
    -1.1372848856791674e-09,
    5.957176147748911e-11,
];

/// Chebyshev fit of (1 + 2x) exp(x²) erfc(x) in (x − 4) / (x + 4), for x ≥ 0.
const TAIL: [f64; 25] = [
    1.2329951186255526,
    -0.13962111684056228,
    0.015379652102619974,
    0.06809705425466839,
    -0.10103906603631811,
    0.09373283499911264,
    -0.06633036581186058,
    0.037167515526338006,
    -0.01619773406293477,
    0.005031970069102256,
    -0.0007577732435942576,
    -0.0001992571524726518,
    0.00015062142608651945,
    -2.4397731143023292e-05,
    -1.1221135665965907e-05,
    5.70657829924074e-06,
    2.9173425573089733e-07,
    -8.210647933297337e-07,
    7.771943241086912e-08,
    1.0631817593818149e-07,
    -2.0725802488181963e-08,
    -1.2338731403798444e-08,
    3.2323973445082033e-09,
    9.297625263709659e-10,
    -2.764120233734578e-10,
];

#[inline(always)]
fn near_zero<S: Simd>(x: Floats<S>) -> Floats<S> {
    polynomial(x * x, CENTRE) * x
}

/// exp(x²) erfc(x), for a finite x ≥ 0.
#[inline(always)]
fn scaled<S: Simd>(x: Floats<S>) -> Floats<S> {
    polynomial((x - 4.0) / (x + 4.0), TAIL) / x.fma(2.0, 1.0)
}

/// erfc(|x|).
#[inline(always)]
fn tail<S: Simd>(x: Floats<S>) -> Floats<S> {
    let x = x.abs().simd_gt(28.0).select(splat(x.simd, 28.0), x.abs());
    let (square, ratio) = (x * x, scaled(x));
    // What the square lost in rounding would be magnified.
    exp(-square) * ratio.fma((-x).fma(x, square), ratio)
}

#[inline(always)]
pub fn erf<S: Simd>(x: Floats<S>) -> Floats<S> {
    let small = x.abs().simd_lt(1.0);
    if small.all_true() {
        near_zero(x)
    } else {
        small.select(near_zero(x), (1.0 - tail(x)).copysign(x))
    }
}

#[inline(always)]
pub fn erfc<S: Simd>(x: Floats<S>) -> Floats<S> {
    let tail = tail(x);
    x.simd_eq(0.0).select(splat(x.simd, 1.0), x.simd_lt(0.0).select(2.0 - tail, tail))
}

/// ln erfc(x), which does not underflow.
#[inline(always)]
pub fn ln_erfc<S: Simd>(x: Floats<S>) -> Floats<S> {
    let far = ln(scaled(x.max(0.5).min(1e300))) - x * x;
    x.simd_gt(0.5).select(far, log1p(-erf(x)))
}
