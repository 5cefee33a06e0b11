//! What describes a random walk.

use crate::method::adapt::ProposalCovariance;
use crate::method::noise::Transform;
use crate::model::{Coordinate, Target};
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
}

/// Splits a uniform variate into a sign, ±1, and an independent uniform variate.
#[inline(always)]
pub fn sign_and_rest<S: Simd>(uniform: Floats<S>) -> (Floats<S>, Floats<S>) {
    let half = (uniform * 2.0).floor();
    (half * 2.0 - 1.0, uniform * 2.0 - half)
}

#[derive(Clone)]
pub struct Walk {
    pub step: Step,
    pub target: Target,
    pub scale: Option<f64>,
    pub adapt: bool,
    /// Whether a step moves one coordinate.
    pub single: bool,
    pub tries: usize,
}

impl Walk {
    /// The scale of one coordinate before any tuning. The default is the best one for a normal
    /// target with the spread of a uniform draw from the range, or with a spread of 1.
    pub fn first_scale(&self, coordinate: &Coordinate) -> f64 {
        let spread = if coordinate.is_bounded() { coordinate.extent() / 12f64.sqrt() } else { 1.0 };
        let together = if self.single { 1 } else { self.target.dimension() };
        self.scale.unwrap_or(spread * 2.38 / (together as f64).sqrt())
    }

    /// The covariance of steps that move every coordinate, before `tuning` steps have tuned it.
    pub fn covariance(&self, tuning: u64, width: usize) -> ProposalCovariance {
        // The best acceptance falls to 0.234 in many dimensions (Roberts, Gelman and Gilks 1997), and
        // rises with the tries.
        let rate = 0.234 + (self.step.acceptance - 0.234) / self.target.dimension() as f64;
        let rate = rate + (1.0 - rate) * 0.25 * (1.0 - 1.0 / self.tries as f64);
        ProposalCovariance::new(
            &self.target.domain,
            |own| self.first_scale(own),
            rate,
            tuning,
            width,
        )
    }
}
