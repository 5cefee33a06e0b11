//! Turns statistics into chances.

use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The chance of a normal variate this far from 0.
pub fn of_normal(z: f64) -> f64 {
    libm::erfc(z.abs() / std::f64::consts::SQRT_2)
}

/// The chance of counts in equally likely cells being this uneven, or this even.
pub fn of_counts(counts: &[u32]) -> f64 {
    let expected = counts.iter().map(|&count| f64::from(count)).sum::<f64>() / counts.len() as f64;
    let squares: f64 = counts.iter().map(|&count| (f64::from(count) - expected).powi(2)).sum();
    let law = ChiSquared::new(counts.len() as f64 - 1.0).expect("two or more cells");
    of_either_tail(law.cdf(squares / expected), law.sf(squares / expected))
}

pub fn of_either_tail(lower: f64, upper: f64) -> f64 {
    (2.0 * lower.min(upper)).min(1.0)
}

/// The chance that the least of so many independent chances is this small.
pub fn of_least(chances: &[f64]) -> f64 {
    let least = chances.iter().copied().fold(1.0, f64::min);
    -(chances.len() as f64 * (-least).ln_1p()).exp_m1()
}
