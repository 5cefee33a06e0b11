//! Scalar functions applied lane by lane, for rare arguments.

use super::prelude::*;

/// Keeps `result` in the `valid` lanes, and works the others out with `function`.
#[inline(always)]
pub(super) fn patch<S: Simd>(
    valid: Mask<S>,
    result: Floats<S>,
    x: Floats<S>,
    function: fn(f64) -> f64,
) -> Floats<S> {
    if valid.all_true() {
        return result;
    }
    let (mut result, x) = (result.to_array(), x.to_array());
    redo(valid.to_bitmask(), &mut result, &|lane| function(x[lane]));
    Floats::load_array(valid.token(), result)
}

/// [`patch`] for a function of two arguments.
#[inline(always)]
pub(super) fn patch_pair<S: Simd>(
    valid: Mask<S>,
    result: Floats<S>,
    x: Floats<S>,
    y: Floats<S>,
    function: fn(f64, f64) -> f64,
) -> Floats<S> {
    if valid.all_true() {
        return result;
    }
    let (mut result, x, y) = (result.to_array(), x.to_array(), y.to_array());
    redo(valid.to_bitmask(), &mut result, &|lane| function(x[lane], y[lane]));
    Floats::load_array(valid.token(), result)
}

#[cold]
#[inline(never)]
fn redo(valid: u64, result: &mut [f64; LANES], value: &dyn Fn(usize) -> f64) {
    for lane in (0..LANES).filter(|lane| valid >> lane & 1 == 0) {
        result[lane] = value(lane);
    }
}
