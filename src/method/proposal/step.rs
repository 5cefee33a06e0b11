//! The steps of random walks, before they are scaled.

use crate::method::noise::Transform;
use crate::model::Coordinate;
use crate::simd::prelude::*;

/// The distribution of a walk's steps.
#[derive(Clone, Copy)]
pub struct Step {
    /// Makes steps of unit size.
    pub make: Transform,
    /// The acceptance at which it mixes best in one dimension.
    pub acceptance: f64,
}

impl Step {
    /// A step with one hump.
    pub fn new(make: Transform) -> Self {
        Self { make, acceptance: 0.44 }
    }

    /// The best acceptance, which falls to 0.234 in many dimensions (Roberts, Gelman and Gilks 1997).
    pub fn best_rate(self, dimension: usize) -> f64 {
        0.234 + (self.acceptance - 0.234) / dimension as f64
    }
}

/// Splits a uniform variate into a sign, ±1, and an independent uniform variate.
#[inline(always)]
pub fn sign_and_rest<S: Simd>(uniform: Floats<S>) -> (Floats<S>, Floats<S>) {
    let half = (uniform * 2.0).floor();
    (half * 2.0 - 1.0, uniform * 2.0 - half)
}

/// The best scale for so many coordinates that move `together`, if the target is normal with the spread of a
/// uniform draw from the range, or with a spread of 1.
pub fn usual_scale(coordinate: &Coordinate, together: usize) -> f64 {
    let spread = if coordinate.is_bounded() { coordinate.extent() / 12f64.sqrt() } else { 1.0 };
    spread * 2.38 / (together as f64).sqrt()
}
