//! The variates of format 1. A weighted mean was stored as its distance from a value that a pilot drew with
//! them, and that value was not stored.

use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Binomial, Gamma, Poisson};
use rand_xoshiro::SplitMix64;

use crate::rng::Variates;

pub const VARIATES: Variates = Variates { gamma, beta, poisson, binomial };

fn seeded(uniform: f64) -> SplitMix64 {
    SplitMix64::seed_from_u64(uniform.to_bits())
}

fn gamma(uniform: f64, shape: f64) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |law| seeded(uniform).sample(law))
}

fn beta(uniform: f64, alpha: f64, beta: f64) -> f64 {
    let law = Beta::new(alpha, beta).ok().filter(|_| (alpha + beta).is_finite());
    law.map_or(f64::NAN, |law| seeded(uniform).sample(law))
}

fn poisson(uniform: f64, rate: f64) -> f64 {
    Poisson::new(rate)
        .map_or(if rate == 0.0 { 0.0 } else { f64::NAN }, |law| seeded(uniform).sample(law))
}

fn binomial(uniform: f64, trials: f64, p: f64) -> f64 {
    let law = Binomial::new(trials as u64, p).ok().filter(|_| (0.0..1e15).contains(&trials));
    law.map_or(f64::NAN, |law| seeded(uniform).sample(law) as f64)
}
