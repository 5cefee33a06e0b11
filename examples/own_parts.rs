//! A proposal and a generator of your own, ranked against the built-in ones.

use ergodic::{Experiment, Proposal};

/// Steps from the state's mirror image, which suits a density that is nearly symmetric about 0.
struct Mirror;

impl Proposal for Mirror {
    fn propose(&self, state: &[f64], uniforms: &[f64], candidate: &mut [f64]) -> f64 {
        candidate[0] = -state[0] + 3.0 * (uniforms[0] - 0.5);
        0.0
    }
}

/// Lehmer's generator on 128 bits, with an odd start for each seed and chain.
fn lehmer(seed: u64, chain: usize) -> impl FnMut() -> u64 {
    let start = u128::from(seed) << 64 | (2 * chain as u128 + 1);
    let mut state = start.wrapping_pow(5).wrapping_mul(0x2360_ED05_1FC6_5DA4_4385_DF64_9FCC_F645);
    move || {
        state = state.wrapping_mul(0xDA94_2042_E4DD_58B5);
        (state >> 64) as u64
    }
}

fn main() -> Result<(), ergodic::Error> {
    let results = Experiment::new()
        .variable("x", f64::NEG_INFINITY, f64::INFINITY)
        .log_density("-(x - 0.1)^2/2")
        .method("metropolis")
        .proposal("mirror", Mirror)
        .generator("lehmer", lehmer)
        .sweep("method.proposal", ["normal", "mirror"])
        .sweep("run.rng", ["xoshiro256++", "lehmer"])
        .run()?;
    for row in &results.rows {
        println!("{:?}: {:.4} ± {:.4}", row.swept, row.estimate, row.std_error);
    }
    println!("{}", results.verdict);
    Ok(())
}
