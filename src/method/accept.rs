//! The Metropolis-Hastings rule (Metropolis et al. 1953; Hastings 1970), which every kernel's verdict uses.

use crate::config::Density;
use crate::simd::math::{ROUGH_LN_ERROR, ln, rough_ln};
use crate::simd::prelude::*;
use crate::state::state;

/// How many proposals each chain has accepted. Adapters watch the counts.
pub struct Acceptance {
    pub counts: Vec<Pack>,
    at_restart: Vec<Pack>,
}

state!(for Acceptance: counts, at_restart);

impl Acceptance {
    pub fn new(width: usize) -> Self {
        Self { counts: vec![Pack::default(); width], at_restart: vec![Pack::default(); width] }
    }

    /// Makes rates count from here on.
    pub fn restart(&mut self) {
        self.at_restart.copy_from_slice(&self.counts);
    }

    /// One chain's share of the `steps` since the restart.
    pub fn rate(&self, chain: usize, steps: u64) -> f64 {
        (lane_of(&self.counts, chain) - lane_of(&self.at_restart, chain)) / steps as f64
    }
}

/// The mean of those `rates` that are not NaN, as that of a kernel with no proposals is.
pub fn mean_rate(rates: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = rates
        .filter(|rate| !rate.is_nan())
        .fold((0.0, 0.0), |(sum, count), rate| (sum + rate, count + 1.0));
    sum / count
}

/// Turns uniform variates into thresholds for the ratio of densities. A linear density takes them
/// as they are, and needs no logarithm at all. An infinite threshold rejects.
pub fn to_thresholds(level: Level, form: Density, uniforms: &mut [Pack]) {
    if form == Density::Log {
        dispatch!(level, simd => logarithms(simd, uniforms));
    }
}

/// The lanes that move from the `old` density to the `new`. Any Hastings term is in the `threshold`.
/// A density that is not valid never wins.
#[inline(always)]
pub fn wins<S: Simd>(
    form: Density,
    old: Floats<S>,
    new: Floats<S>,
    threshold: Floats<S>,
) -> Mask<S> {
    let beats = match form {
        Density::Linear => (threshold * old).simd_lt(new),
        Density::Log => threshold.simd_lt(new - old),
    };
    beats & new.simd_le(f64::MAX)
}

/// The lanes where ln(`uniform`) lies below the `rise` of a log density. A variate of 1 or more never wins.
/// A cubic decides, but for the rare lane that is too close to call.
#[inline(always)]
pub fn wins_rise<S: Simd>(uniform: Floats<S>, rise: Floats<S>) -> Mask<S> {
    let margin = rise - rough_ln(uniform);
    let (close, mut wins) = (margin.abs().simd_lt(ROUGH_LN_ERROR), margin.simd_gt(0.0));
    if close.any_true() {
        wins = (close & ln(uniform).simd_lt(rise)) | (wins & !close);
    }
    wins & uniform.simd_lt(1.0)
}

/// The lanes where a density is not NaN, infinite or negative.
#[inline(always)]
pub fn is_valid<S: Simd>(form: Density, density: Floats<S>) -> Mask<S> {
    match form {
        Density::Linear => density.simd_le(f64::MAX) & density.simd_ge(0.0),
        Density::Log => density.simd_le(f64::MAX),
    }
}

#[inline(always)]
fn logarithms<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store(ln(pack.load(simd)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rough_logarithm_gives_the_verdict_of_the_true_one() {
        let gaps = Pack([-1.0, -5e-4, -1e-9, 0.0, 1e-9, 5e-4, 7e-4, 1.0]);
        for uniform in (1..4000).map(|at| libm::pow(f64::from(at) / 4000.0, f64::from(1 + at % 5)))
        {
            dispatch!(Level::best(), simd => {
                let (uniform, gaps) = (splat(simd, uniform), gaps.load(simd));
                assert_eq!(wins_rise(uniform, ln(uniform) + gaps).to_bitmask(), gaps.simd_gt(0.0).to_bitmask());
            });
        }
    }
}
