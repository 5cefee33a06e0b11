//! Turns statistics into chances.

use crate::special::gamma_tails;

/// The chance of a normal variate this far from 0.
pub fn of_normal(z: f64) -> f64 {
    libm::erfc(z.abs() / std::f64::consts::SQRT_2)
}

/// The chance of counts in equally likely cells being this uneven, or this even.
pub fn of_counts(counts: &[u32]) -> f64 {
    let expected = counts.iter().map(|&count| f64::from(count)).sum::<f64>() / counts.len() as f64;
    let squares: f64 = counts.iter().map(|&count| (f64::from(count) - expected).powi(2)).sum();
    let (lower, upper) = gamma_tails((counts.len() - 1) as f64 / 2.0, squares / expected / 2.0);
    of_either_tail(lower, upper)
}

pub fn of_either_tail(lower: f64, upper: f64) -> f64 {
    (2.0 * lower.min(upper)).min(1.0)
}

/// The chance that the least of so many independent chances is this small.
pub fn of_least(chances: &[f64]) -> f64 {
    let least = chances.iter().copied().fold(1.0, f64::min);
    -libm::expm1(chances.len() as f64 * libm::log1p(-least))
}
