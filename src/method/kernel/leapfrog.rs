//! The leapfrog integrator (Neal 2011, section 2.3), with momenta in the whitened coordinates.
//!
//! Chains that have arrived wait for the rest.

use crate::method::adapt::Metric;
use crate::model::Unconstrained;
use crate::simd::prelude::*;

/// One value for each chain of a block.
pub type Row = [Pack; MAX_WIDTH];

/// The trajectories of one step.
pub struct Leapfrog<'a> {
    pub metrics: &'a [Metric],
    pub step_size: &'a Row,
    pub lengths: &'a Row,
    /// The most that the gradient adds to a momentum at once. Any limit leaves the path reversible.
    pub max_kick: Option<f64>,
}

impl Leapfrog<'_> {
    /// Takes the `momenta`, pack after pack, and the trial points of the `chains` to the ends of their
    /// trajectories, the `longest` of which has so many steps.
    pub fn integrate(
        &self,
        level: Level,
        chains: &mut Unconstrained,
        momenta: &mut [Pack],
        work: &mut [Pack],
        longest: u32,
    ) {
        let dimension = work.len();
        dispatch!(level, simd => for taken in 0..=longest {
            match taken {
                0 => chains.begin_trial(),
                _ if taken < longest => chains.trial.evaluate_gradient(),
                _ => chains.trial.evaluate(),
            }
            for (pack, (metric, momentum)) in self.metrics.iter().zip(momenta.chunks_exact_mut(dimension)).enumerate() {
                let (length, size) = (self.lengths[pack].load(simd), self.step_size[pack].load(simd));
                let (onward, pushed) = (length.simd_gt(f64::from(taken)), length.simd_ge(f64::from(taken)));
                if !pushed.any_true() {
                    continue;
                }
                // The first and the last steps of the momenta are half ones.
                let time = if taken == 0 {
                    metric.whiten(simd, chains.gradient.across(pack), work);
                    size * 0.5
                } else {
                    metric.whiten(simd, chains.trial.gradient(pack), work);
                    onward.select(size, size * 0.5)
                };
                for (momentum, force) in momentum.iter_mut().zip(&mut *work) {
                    momentum.update(pushed, self.kick(momentum.load(simd), time, force.load(simd)));
                    *force = *momentum;
                }
                if onward.any_true() {
                    drift(metric, size, onward, work, chains.trial.positions(pack));
                }
            }
        });
    }

    /// The `momentum` after the `force` has acted for a `time`.
    #[inline(always)]
    fn kick<S: Simd>(&self, momentum: Floats<S>, time: Floats<S>, force: Floats<S>) -> Floats<S> {
        let Some(limit) = self.max_kick else { return time.fma(force, momentum) };
        let kick = time * force;
        momentum + kick.abs().simd_gt(limit).select(splat(kick.simd, limit).copysign(kick), kick)
    }
}

/// Moves the `positions` of the lanes that are `moving` for a `time`. It spoils their `momentum`.
#[inline(always)]
pub fn drift<'a, S: Simd>(
    metric: &Metric,
    time: Floats<S>,
    moving: Mask<S>,
    momentum: &mut [Pack],
    positions: impl Iterator<Item = &'a mut Pack>,
) {
    let simd = time.simd;
    metric.stretch::<S, false>(simd, momentum);
    for (position, (velocity, scale)) in positions.zip(momentum.iter().zip(&metric.scales)) {
        position.update(
            moving,
            (time * scale.load(simd)).fma(velocity.load(simd), position.load(simd)),
        );
    }
}
