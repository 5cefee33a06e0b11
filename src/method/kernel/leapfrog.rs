//! The leapfrog integrator (Neal 2011, section 2.3), in lanes whose trajectories differ in length.
//!
//! Chains that have arrived wait for the rest.

use crate::model::{Trial, Unconstrained};
use crate::simd::prelude::*;

/// One value for each chain of a block.
pub type Row = [Pack; MAX_WIDTH];

/// The trajectories of one step.
pub struct Leapfrog<'a> {
    /// A coordinate's step is its scale times the step size.
    pub scales: &'a Tile,
    pub step_size: &'a Row,
    pub lengths: &'a Row,
    /// The most that the gradient adds to a momentum at once. Any limit leaves the path reversible.
    pub max_kick: Option<f64>,
}

impl Leapfrog<'_> {
    /// Takes the `momentum` and the trial points of the `chains` to the ends of their trajectories, the
    /// `longest` of which has so many steps.
    pub fn integrate(
        &self,
        level: Level,
        chains: &mut Unconstrained,
        momentum: &mut Tile,
        longest: u32,
    ) {
        dispatch!(level, simd => self.first_half(simd, chains, momentum));
        for taken in 1..=longest {
            if taken < longest {
                chains.trial.evaluate_gradient()
            } else {
                chains.trial.evaluate()
            }
            dispatch!(level, simd => self.continue_from(simd, &mut chains.trial, momentum, taken.into()));
        }
    }

    /// Half a step of the momenta, and a whole one of the positions.
    #[inline(always)]
    fn first_half<S: Simd>(&self, simd: S, chains: &mut Unconstrained, momentum: &mut Tile) {
        for i in 0..momentum.packs().len() / momentum.width() {
            for (pack, momentum) in momentum[i].iter_mut().enumerate() {
                let size = self.step_size[pack].load(simd) * self.scales[i][pack].load(simd);
                let pushed =
                    self.kick(momentum.load(simd), size * 0.5, chains.gradient[i][pack].load(simd));
                momentum.store(pushed);
                chains
                    .trial
                    .position(i, pack)
                    .store(size.fma(pushed, chains.position[i][pack].load(simd)));
            }
        }
    }

    /// Goes on from the gradient after `taken` steps. A chain at its last takes only half a step of the momenta.
    #[inline(always)]
    fn continue_from<S: Simd>(&self, simd: S, trial: &mut Trial, momentum: &mut Tile, taken: f64) {
        let (width, momenta, scales) =
            (momentum.width(), momentum.packs_mut(), self.scales.packs());
        for pack in 0..width {
            let (length, size) = (self.lengths[pack].load(simd), self.step_size[pack].load(simd));
            let (onward, pushed) = (length.simd_gt(taken), length.simd_ge(taken));
            let (time, mut dimension) = (onward.select(size, size * 0.5), 0);
            for (i, slope) in trial.gradient(pack).enumerate() {
                let (momentum, scale) =
                    (&mut momenta[i * width + pack], scales[i * width + pack].load(simd));
                momentum
                    .update(pushed, self.kick(momentum.load(simd), time * scale, slope.load(simd)));
                dimension += 1;
            }
            for i in 0..dimension {
                let (position, scale) =
                    (trial.position(i, pack), scales[i * width + pack].load(simd));
                let moved =
                    (size * scale).fma(momenta[i * width + pack].load(simd), position.load(simd));
                position.update(onward, moved);
            }
        }
    }

    /// The `momentum` after the `slope` has acted for a `time`.
    #[inline(always)]
    fn kick<S: Simd>(&self, momentum: Floats<S>, time: Floats<S>, slope: Floats<S>) -> Floats<S> {
        let Some(limit) = self.max_kick else { return time.fma(slope, momentum) };
        let kick = time * slope;
        momentum + kick.abs().simd_gt(limit).select(splat(kick.simd, limit).copysign(kick), kick)
    }
}
