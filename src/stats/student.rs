//! Quantiles of Student's t distribution, which widen an interval whose error is itself uncertain.

use crate::special::{normal_quantile, student_bound};

/// A two-sided level of confidence.
#[derive(Clone, Copy)]
pub struct Confidence {
    /// The chance of a miss.
    chance: f64,
    /// The quantile with unlimited degrees of freedom.
    pub normal: f64,
}

/// The level of every reported interval.
pub const NINETY_FIVE: Confidence = Confidence { chance: 0.05, normal: 1.959963984540054 };

/// The level beyond which a difference is not put down to chance: 1 in 16,000.
pub const FOUR_SIGMA: Confidence = Confidence { chance: 6.334248366623984e-5, normal: 4.0 };

/// The distance, in standard errors, that is passed on either side with this `chance`.
pub fn two_sided(chance: f64, freedom: f64) -> f64 {
    Confidence { chance, normal: -normal_quantile(chance / 2.0) }.quantile(freedom)
}

impl Confidence {
    /// The half-width of the interval, in standard errors.
    pub fn quantile(self, freedom: f64) -> f64 {
        if freedom > 200.0 {
            // Fisher's series in 1/freedom, where inverting the distribution is slow.
            let (z, s) = (self.normal, self.normal * self.normal);
            let first = (s + 1.0) / 4.0;
            let second = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
            let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
            return z * (1.0 + (first + (second + third / freedom) / freedom) / freedom);
        }
        student_bound(self.chance, freedom)
    }

    /// The degrees of freedom at which the interval has this half-width, up to a million.
    pub fn freedom(self, quantile: f64) -> f64 {
        let (mut low, mut high) = (1f64, 1e6f64);
        for _ in 0..12 {
            let middle = (low * high).sqrt();
            *(if self.quantile(middle) > quantile { &mut low } else { &mut high }) = middle;
        }
        low
    }

    /// Whether the interval with this `error` reaches as far as `distance`.
    pub fn covers(self, distance: f64, error: f64, freedom: f64) -> bool {
        distance.abs() <= self.normal * error || distance.abs() <= self.quantile(freedom) * error
    }
}
