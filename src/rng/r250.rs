//! Kirkpatrick and Stoll's shift register: xₙ = xₙ₋₂₅₀ xor xₙ₋₁₀₃.
//!
//! A chain's first 250 words are those of its SplitMix64 stream, with 32 of them made triangular so
//! that the bit columns are linearly independent.

use super::buffered::{Buffered, Loaded, Refill, Words, interleave};
use super::splitmix64::SplitMix64;
use super::{Generator, Outputs, Streams, outputs};
use crate::simd::prelude::*;
use crate::state::state;

const LENGTH: usize = 250;
const LAG: usize = 103;

#[derive(Debug)]
pub struct R250;

fn start(seed: u64, chain: usize) -> [u32; LENGTH] {
    let mut words = [0; LENGTH];
    SplitMix64.outputs(seed, chain)(&mut words);
    let mut words = words.map(|word| (word >> 32) as u32);
    for bit in 0..32 {
        words[7 * bit + 3] = (words[7 * bit + 3] | 1 << 31) >> bit;
    }
    words
}

/// Where the register holds the word from [`LAG`] steps before the one that replaces word `at`.
#[inline(always)]
fn lagged(at: usize) -> usize {
    if at < LAG { at + LENGTH - LAG } else { at - LAG }
}

impl Generator for R250 {
    fn name(&self) -> String {
        "r250".into()
    }

    fn summary(&self) -> String {
        "x[n] = x[n − 250] xor x[n − 103]".into()
    }

    fn modulus(&self) -> u128 {
        1 << 32
    }

    fn outputs(&self, seed: u64, chain: usize) -> Outputs {
        let (mut words, mut at) = (start(seed, chain), LENGTH);
        outputs(move || {
            at = if at + 1 < LENGTH { at + 1 } else { 0 };
            words[at] ^= words[lagged(at)];
            words[at].into()
        })
    }

    fn open(&self, seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
        Buffered::open(first_chain, width, |first| {
            Register(interleave(|lane| start(seed, first + lane)))
        })
    }
}

struct Register([Words; LENGTH]);

state!(for Register: 0);

impl Refill<LENGTH> for Register {
    #[inline(always)]
    fn refill<S: Simd>(&mut self, simd: S, outputs: &mut [Words; LENGTH]) {
        for (at, output) in outputs.iter_mut().enumerate() {
            let word = Loaded::load_array_ref(simd, &self.0[at])
                ^ Loaded::load_array_ref(simd, &self.0[lagged(at)]);
            word.store_array(&mut self.0[at]);
            word.store_array(output);
        }
    }
}
