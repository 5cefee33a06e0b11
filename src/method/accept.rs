//! The Metropolis-Hastings rule (Metropolis et al. 1953; Hastings 1970), which every kernel's verdict uses.

use crate::config::Density;
use crate::simd::math::ln;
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
