//! A cloud of particles in each lane, and resampling from it.

use crate::model::ChainState;
use crate::simd::math::{exp, ln};
use crate::simd::prelude::*;
use crate::simd::vector::zeros;
use crate::state::state;

/// How a particle's height weighs it for the next stage.
#[derive(Clone, Copy)]
pub enum Selection {
    /// The height is a log likelihood, whose power rises by this much.
    Power(f64),
    /// The height is a score, which must lie above this level.
    Above(f64),
}

impl Selection {
    #[inline(always)]
    pub fn log_weight<S: Simd>(self, height: Floats<S>) -> Floats<S> {
        let never = splat(height.simd, f64::NEG_INFINITY);
        match self {
            Self::Power(rise) => height.is_finite().select(height * rise, never),
            Self::Above(level) => height.simd_gt(level).select(splat(height.simd, 0.0), never),
        }
    }
}

pub struct Cloud {
    pub size: usize,
    columns: usize,
    width: usize,
    /// Particle after particle, and within each pack after pack.
    states: Vec<Pack>,
    /// Each particle's height, or its log weight. Weighing turns them into running sums of the weights.
    pub heights: Vec<Pack>,
}

state!(for Cloud: states, heights);

impl Cloud {
    /// Room for so many particles like a `state`.
    pub fn new(size: usize, state: &ChainState) -> Self {
        let (columns, width) = (state.carried(), state.width());
        Self {
            size,
            columns,
            width,
            states: zeros(size * width * columns),
            heights: zeros(size * width),
        }
    }

    #[inline(always)]
    pub fn particle(&self, slot: usize, pack: usize) -> &[Pack] {
        &self.states[(slot * self.width + pack) * self.columns..][..self.columns]
    }

    /// Makes the `chosen` lanes of a pack of the `state` the particle in a `slot`.
    #[inline(always)]
    pub fn keep<S: Simd>(
        &mut self,
        slot: usize,
        state: &ChainState,
        pack: usize,
        chosen: Mask<S>,
        height: Floats<S>,
    ) {
        let at = slot * self.width + pack;
        for (column, value) in
            self.states[at * self.columns..][..self.columns].iter_mut().enumerate()
        {
            value.update(chosen, state.part(column)[pack].load(height.simd));
        }
        self.heights[at].update(chosen, height);
    }

    /// Weighs one pack's particles. Returns the logarithm of their mean weight, and their effective share.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, pack: usize, selection: Selection) -> [Floats<S>; 2] {
        let (mut peak, [mut sum, mut squares]) = (splat(simd, f64::MIN), [splat(simd, 0.0); 2]);
        for height in self.heights[pack..].iter().step_by(self.width) {
            peak = peak.max(selection.log_weight(height.load(simd)));
        }
        for height in self.heights[pack..].iter_mut().step_by(self.width) {
            let weight = exp(selection.log_weight(height.load(simd)) - peak);
            (sum, squares) = (sum + weight, weight.fma(weight, squares));
            height.store(sum);
        }
        let mean = sum / self.size as f64;
        [peak + ln(mean), sum.simd_gt(0.0).select(sum * mean / squares, sum)]
    }

    /// Puts a chain at the particle that lies this `share` of the way through its weights. It stays where it is
    /// if none has any.
    pub fn resample(&self, chain: usize, share: f64, state: &mut ChainState) {
        let (pack, lane) = (chain / LANES, chain % LANES);
        let sum = |slot: usize| self.heights[slot * self.width + pack].0[lane];
        let (wanted, mut low, mut high) = (share * sum(self.size - 1), 0, self.size - 1);
        while low < high {
            let middle = low.midpoint(high);
            if sum(middle) > wanted { high = middle } else { low = middle + 1 }
        }
        if sum(low) > wanted {
            for (column, value) in self.particle(low, pack).iter().enumerate() {
                state.part_mut(column)[pack].0[lane] = value.0[lane];
            }
        }
    }
}
