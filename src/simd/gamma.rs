//! The logarithm of the gamma function, and its slope.

use std::f64::consts::PI;

use super::ln::ln;
use super::polynomial;
use super::prelude::*;
use super::scalar::patch;

/// From here on, Stirling's series is exact to rounding.
const ASYMPTOTIC: f64 = 10.0;
const HALF_LN_TAU: f64 = 0.9189385332046728;

/// Stirling's series in 1 / x², for the function and for its slope.
const STIRLING: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 360.0,
    1.0 / 1260.0,
    -1.0 / 1680.0,
    1.0 / 1188.0,
    -691.0 / 360360.0,
    1.0 / 156.0,
];
const SLOPE: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 120.0,
    1.0 / 252.0,
    -1.0 / 240.0,
    1.0 / 132.0,
    -691.0 / 32760.0,
    1.0 / 12.0,
];

/// Chebyshev fit of ln Γ(2 + z) / z, for |z| ≤ ½.
const NEAR_TWO: [f64; 20] = [
    0.42278433509846713,
    0.3224670334241132,
    -0.06735230105319814,
    0.02058080842778457,
    -0.0073855510286681535,
    0.002890510330738737,
    -0.0011927539120010226,
    0.0005096695248853096,
    -0.00022315475074520367,
    9.945750909889392e-05,
    -4.4926351103833334e-05,
    2.050726741605779e-05,
    -9.438458716242811e-06,
    4.374374916915131e-06,
    -2.0449201467015115e-06,
    9.578663334114758e-07,
    -4.303558760359961e-07,
    2.0304806751615227e-07,
    -1.3412819758517287e-07,
    6.379047507619774e-08,
];

#[inline(always)]
pub fn lgamma<S: Simd>(x: Floats<S>) -> Floats<S> {
    let (one, large) = (splat(x.simd, 1.0), x.simd_ge(ASYMPTOTIC));
    // Γ(x) is Γ(2 + z) times a product if x is above 2, and over one if it is below.
    let whole = (x + 0.5).floor();
    let (z, mut product) =
        (x - whole, whole.simd_eq(0.0).select(x.fma(x, x), whole.simd_eq(1.0).select(x, one)));
    if !large.all_true() {
        for factor in 2..ASYMPTOTIC as u8 {
            product *= whole.simd_gt(f64::from(factor)).select(z + f64::from(factor), one);
        }
    }
    let (logarithm, reciprocal) = (ln(large.select(x, product)), 1.0 / x);
    let near = polynomial(z, NEAR_TWO).fma(z, whole.simd_lt(2.0).select(-logarithm, logarithm));
    let far = (x - 0.5).fma(
        logarithm - 1.0,
        polynomial(reciprocal * reciprocal, STIRLING).fma(reciprocal, HALF_LN_TAU - 0.5),
    );
    patch(x.simd_gt(0.0) & x.simd_lt(1e300), large.select(far, near), x, libm::lgamma)
}

#[inline(always)]
pub fn digamma<S: Simd>(x: Floats<S>) -> Floats<S> {
    let (mut raised, mut total) = (x.abs(), splat(x.simd, 0.0));
    while raised.simd_lt(ASYMPTOTIC).any_true() {
        let low = raised.simd_lt(ASYMPTOTIC);
        total = low.select(total - 1.0 / raised, total);
        raised = low.select(raised + 1.0, raised);
    }
    let reciprocal = 1.0 / raised;
    let square = reciprocal * reciprocal;
    patch(
        !x.simd_lt(0.0),
        total + ln(raised) - reciprocal * 0.5 - polynomial(square, SLOPE) * square,
        x,
        scalar_digamma,
    )
}

/// [`digamma`] of one number.
pub fn scalar_digamma(mut x: f64) -> f64 {
    if x < 0.0 {
        return scalar_digamma(1.0 - x) - PI / libm::tan(PI * x);
    }
    let mut total = 0.0;
    while x < ASYMPTOTIC {
        total -= 1.0 / x;
        x += 1.0;
    }
    total + libm::log(x) - 0.5 / x - SLOPE.iter().rfold(0.0, |sum, term| (sum + term) / (x * x))
}
