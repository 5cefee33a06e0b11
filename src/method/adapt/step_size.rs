//! Stochastic approximation (Robbins and Monro 1951) on the logarithm of a size, towards a rate of acceptance.

use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

/// A rule that grows a size while too much is accepted, and shrinks it while too little is.
///
/// Its gain is `gain / (delay + age)`. Callers keep the age at 0 for much of burn-in, so that the size can
/// cross many orders of magnitude, and then let it rise, so that the size settles.
#[derive(Clone, Copy)]
pub struct RobbinsMonro {
    /// The rate that is wanted.
    pub rate: f64,
    pub gain: f64,
    pub delay: f64,
    /// The least and the most that a size can become.
    pub limits: [f64; 2],
}

impl RobbinsMonro {
    /// The factor that an `observed` rate calls for.
    #[inline(always)]
    pub fn growth<S: Simd>(self, observed: Floats<S>, age: f64) -> Floats<S> {
        exp((observed - self.rate) * (self.gain / (self.delay + age)))
    }

    #[inline(always)]
    pub fn grown<S: Simd>(self, size: Floats<S>, growth: Floats<S>) -> Floats<S> {
        (size * growth).min(self.limits[1]).max(self.limits[0])
    }

    /// The next `size`.
    #[inline(always)]
    pub fn tuned<S: Simd>(self, size: Floats<S>, observed: Floats<S>, age: f64) -> Floats<S> {
        self.grown(size, self.growth(observed, age))
    }
}

/// Turns running counts of acceptances into those since the last look.
pub struct RateWatch(Vec<Pack>);

state!(for RateWatch: 0);

impl RateWatch {
    pub fn new(width: usize) -> Self {
        Self(vec![Pack::default(); width])
    }

    #[inline(always)]
    pub fn newly<S: Simd>(&mut self, simd: S, counts: &[Pack], pack: usize) -> Floats<S> {
        counts[pack].load(simd) - std::mem::replace(&mut self.0[pack], counts[pack]).load(simd)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_settles_where_the_rate_is_met_from_any_start() {
        let rule = RobbinsMonro { rate: 0.25, gain: 8.0, delay: 4.0, limits: [1e-300, 1e300] };
        let mut sizes = Pack([1e-30, 1e-5, 0.1, 1.0, 3.0, 50.0, 1e9, 1e30]);
        for step in 0..1000u64 {
            dispatch!(Level::best(), simd => {
                let size = sizes.load(simd);
                sizes.store(rule.tuned(size, 1.0 / (size + 1.0), step.saturating_sub(500) as f64));
            });
        }
        assert!(sizes.0.iter().all(|size| (size - 3.0).abs() < 1e-6), "{sizes:?}");
    }
}
