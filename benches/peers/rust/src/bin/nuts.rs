//! `nuts-rs` with its default settings on the eight schools, with a gradient written by hand.
//!
//! Takes a seed. Prints the seconds spent sampling, then the draws as CSV.

use std::collections::HashMap;
use std::error::Error;
use std::time::Instant;

use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings,
};
use rand::SeedableRng;

const EFFECTS: [f64; 8] = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
const ERRORS: [f64; 8] = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];
const CHAINS: u64 = 4;
const DRAWS: u64 = 20_000;

/// The coordinates are z, mu and ln tau.
struct Schools;

#[derive(Debug)]
enum Never {}

impl std::fmt::Display for Never {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {}
    }
}

impl Error for Never {}

impl LogpError for Never {
    fn is_recoverable(&self) -> bool {
        match *self {}
    }
}

impl HasDims for Schools {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".into(), self.dim() as u64)])
    }
}

impl CpuLogpFunc for Schools {
    type LogpError = Never;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        10
    }

    fn logp(&mut self, point: &[f64], slope: &mut [f64]) -> Result<f64, Never> {
        let (mu, tau) = (point[8], point[9].exp());
        let cauchy = 1.0 + tau * tau / 25.0;
        let mut total = point[9] - mu * mu / 50.0 - cauchy.ln();
        (slope[8], slope[9]) = (-mu / 25.0, 2.0 / cauchy - 1.0);
        for school in 0..8 {
            let (z, miss) = (point[school], EFFECTS[school] - mu - tau * point[school]);
            let pull = miss * (1.0 / (ERRORS[school] * ERRORS[school]));
            total -= (z * z + miss * pull) / 2.0;
            slope[school] = tau * pull - z;
            slope[8] += pull;
            slope[9] += tau * z * pull;
        }
        Ok(total)
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        point: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(point.to_vec())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let seed = std::env::args().nth(1).ok_or("give a seed")?.parse()?;
    let mut random = rand::rngs::StdRng::seed_from_u64(seed);
    let settings = DiagNutsSettings { num_draws: DRAWS, ..DiagNutsSettings::default() };
    let (began, mut draws) = (Instant::now(), Vec::new());
    for chain in 0..CHAINS {
        let mut sampler = settings.new_chain(chain, CpuMath::new(Schools), &mut random)?;
        sampler.set_position(&[0.1; 10])?;
        for step in 0..settings.num_tune + DRAWS {
            let (point, _) = sampler.draw()?;
            draws.extend((step >= settings.num_tune).then(|| (chain, point[8], point[9].exp())));
        }
    }
    println!("{}\nchain,mu,tau", began.elapsed().as_secs_f64());
    draws.iter().for_each(|(chain, mu, tau)| println!("{chain},{mu},{tau}"));
    Ok(())
}
