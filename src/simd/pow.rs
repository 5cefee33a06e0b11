//! Powers and remainders.

use std::f64::consts::E;

use super::exp::exp;
use super::ln::{extended_ln, is_ordinary};
use super::prelude::*;
use super::scalar::patch_pair;

/// xʸ, as e^(y ln |x|). The exponent can reach 745, so it needs ten more bits than a float has.
#[inline(always)]
pub fn pow<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let exponent = extended_ln(x.abs()).times(y);
    // Near overflow a factor e is held back, since the tail may yet bring the power into range.
    let high = exponent.head.simd_gt(709.0);
    let power = exp(high.select(exponent.head - 1.0, exponent.head));
    let power =
        (power.simd_gt(0.0) & power.is_finite()).select(power.fma(exponent.tail, power), power);
    let power = high.select(power * E, power);

    // Whole powers of whole numbers come out whole, so that `2^k == 8` can hold.
    let whole = y.floor().simd_eq(y);
    let exact = whole & x.floor().simd_eq(x) & y.simd_ge(0.0) & power.simd_lt(1e15);
    let mut result = exact.select(power.round_ties_even(), power);

    let negative = x.simd_lt(0.0);
    if negative.any_true() {
        let half = y * 0.5;
        let signed = half.floor().simd_eq(half).select(result, -result);
        let real = whole.select(signed, splat(x.simd, f64::NAN));
        result = negative.select(real, result);
    }
    let valid = is_ordinary(x.abs()) & y.is_finite();
    patch_pair(valid, result, x, y, libm::pow)
}

/// The remainder of floored division, which has the sign of `y`.
#[inline(always)]
pub fn modulo<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let quotient = (x / y).floor();
    let remainder = (-quotient).fma(y, x);
    // Rounding can only make the quotient one too large, and then the signs differ.
    let signed = remainder * splat(x.simd, 1.0).copysign(y);
    let valid = quotient.abs().simd_lt(1e15) & signed.simd_ge(0.0);
    patch_pair(valid, remainder, x, y, scalar_modulo)
}

/// [`modulo`] of one pair.
pub fn scalar_modulo(x: f64, y: f64) -> f64 {
    match libm::fmod(x, y) {
        0.0 => 0.0,
        remainder if (remainder < 0.0) != (y < 0.0) => remainder + y,
        remainder => remainder,
    }
}
