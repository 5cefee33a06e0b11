//! Bernstein's ChaCha cipher with eight rounds.
//!
//! Chain c is `rand_chacha`'s generator for the seed, on stream c.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::buffered::{Buffered, Loaded, Refill, Words, interleave};
use super::{Generator, Outputs, Streams, outputs};
use crate::simd::prelude::*;
use crate::state::state;

/// Where the 64-bit count of blocks, and then the stream, lie in the input.
const COUNTER: usize = 12;
const STREAM: usize = 14;

#[derive(Debug)]
pub struct ChaCha8;

impl Generator for ChaCha8 {
    fn name(&self) -> String {
        "chacha8".into()
    }

    fn summary(&self) -> String {
        "the ChaCha cipher with eight rounds".into()
    }

    fn modulus(&self) -> u128 {
        1 << 32
    }

    fn outputs(&self, seed: u64, chain: usize) -> Outputs {
        let mut scalar = ChaCha8Rng::seed_from_u64(seed);
        scalar.set_stream(chain as u64);
        outputs(move || scalar.next_u32().into())
    }

    fn open(&self, seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
        let bytes =
            [&b"expand 32-byte k"[..], &ChaCha8Rng::seed_from_u64(seed).get_seed(), &[0; 16]]
                .concat();
        Buffered::open(first_chain, width, |first| Cipher {
            input: interleave(|lane| {
                let mut input =
                    std::array::from_fn(|word| u32::from_le_bytes(bytes.as_chunks().0[word]));
                input[STREAM] = (first + lane) as u32;
                input
            }),
            count: 0,
        })
    }
}

struct Cipher {
    input: [Words; 16],
    count: u64,
}

state!(for Cipher: count);

/// Adds word `b` to word `a`, and mixes the sum into word `d`.
#[inline(always)]
fn mix<S: Simd>(x: &mut [Loaded<S>; 16], [a, b, d]: [usize; 3], turn: u32) {
    x[a] += x[b];
    let mixed = x[d] ^ x[a];
    x[d] = (mixed << turn) | (mixed >> (32 - turn));
}

#[inline(always)]
fn quarter_round<S: Simd>(x: &mut [Loaded<S>; 16], [a, b, c, d]: [usize; 4]) {
    mix(x, [a, b, d], 16);
    mix(x, [c, d, b], 12);
    mix(x, [a, b, d], 8);
    mix(x, [c, d, b], 7);
}

impl Refill<16> for Cipher {
    #[inline(always)]
    fn refill<S: Simd>(&mut self, simd: S, outputs: &mut [Words; 16]) {
        self.input[COUNTER] = [self.count as u32; LANES];
        self.input[COUNTER + 1] = [(self.count >> 32) as u32; LANES];
        self.count += 1;
        let mut x = [Loaded::splat(simd, 0); 16];
        for (x, input) in x.iter_mut().zip(&self.input) {
            *x = Loaded::load_array_ref(simd, input);
        }
        for _ in 0..4 {
            quarter_round(&mut x, [0, 4, 8, 12]);
            quarter_round(&mut x, [1, 5, 9, 13]);
            quarter_round(&mut x, [2, 6, 10, 14]);
            quarter_round(&mut x, [3, 7, 11, 15]);
            quarter_round(&mut x, [0, 5, 10, 15]);
            quarter_round(&mut x, [1, 6, 11, 12]);
            quarter_round(&mut x, [2, 7, 8, 13]);
            quarter_round(&mut x, [3, 4, 9, 14]);
        }
        for ((output, x), input) in outputs.iter_mut().zip(x).zip(&self.input) {
            (x + Loaded::load_array_ref(simd, input)).store_array(output);
        }
    }
}
