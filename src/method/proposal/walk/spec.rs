//! What describes a random walk.

use crate::method::adapt::ProposalCovariance;
use crate::method::proposal::step::{Step, usual_scale};
use crate::model::{Coordinate, Target};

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
    /// The scale of one coordinate before any tuning.
    pub fn first_scale(&self, coordinate: &Coordinate) -> f64 {
        self.scale.unwrap_or(usual_scale(
            coordinate,
            if self.single { 1 } else { self.target.dimension() },
        ))
    }

    /// The covariance of steps that move every coordinate, before `tuning` steps have tuned it.
    pub fn covariance(&self, tuning: u64, width: usize) -> ProposalCovariance {
        // The best acceptance rises with the tries.
        let rate = self.step.best_rate(self.target.dimension());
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
