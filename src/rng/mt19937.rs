//! Matsumoto and Nishimura's Mersenne Twister.
//!
//! Chain 0 has the reference seeding from one number, and chain c that from the key (seed, c).

use rand_mt::Mt;

use super::buffered::{Buffered, Loaded, Refill, Words, interleave};
use super::{Generator, Outputs, Streams, outputs};
use crate::simd::prelude::*;
use crate::state::state;

const LENGTH: usize = 624;
const MIDDLE: usize = 397;
const TWIST: u32 = 0x9908_B0DF;

/// The steps of tempering: x ^= shifted x & mask, with left shifts positive.
const TEMPERING: [(i32, u32); 4] = [(-11, !0), (7, 0x9D2C_5680), (15, 0xEFC6_0000), (-18, !0)];

#[derive(Debug)]
pub struct Mt19937;

fn scalar(seed: u64, chain: usize) -> Mt {
    match chain {
        0 => Mt::new(seed as u32),
        _ => Mt::new_with_key([seed as u32, chain as u32]),
    }
}

impl Generator for Mt19937 {
    fn name(&self) -> String {
        "mt19937".into()
    }

    fn summary(&self) -> String {
        "the Mersenne Twister".into()
    }

    fn modulus(&self) -> u128 {
        1 << 32
    }

    fn max_seed(&self) -> u64 {
        u32::MAX.into()
    }

    fn outputs(&self, seed: u64, chain: usize) -> Outputs {
        let mut scalar = scalar(seed, chain);
        outputs(move || scalar.next_u32().into())
    }

    fn open(&self, seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
        Buffered::open(first_chain, width, |first| {
            Twister(interleave(|lane| {
                let mut scalar = scalar(seed, first + lane);
                std::array::from_fn(|_| untemper(scalar.next_u32()))
            }))
        })
    }
}

/// The word of the state behind an output, since `rand_mt` shows only its outputs.
fn untemper(output: u32) -> u32 {
    TEMPERING.iter().rev().fold(output, |tempered, &(by, mask)| {
        // Each round settles at least seven more bits.
        (0..4).fold(tempered, |x, _| tempered ^ (if by > 0 { x << by } else { x >> -by } & mask))
    })
}

/// The words behind the next outputs.
struct Twister([Words; LENGTH]);

state!(for Twister: 0);

impl Refill<LENGTH> for Twister {
    #[inline(always)]
    fn refill<S: Simd>(&mut self, simd: S, outputs: &mut [Words; LENGTH]) {
        let wrapped = |at: usize| if at < LENGTH { at } else { at - LENGTH };
        for (at, output) in outputs.iter_mut().enumerate() {
            let own = Loaded::load_array_ref(simd, &self.0[at]);
            let mut x = own;
            for (by, mask) in TEMPERING {
                x ^= if by > 0 { x << by.unsigned_abs() } else { x >> by.unsigned_abs() } & mask;
            }
            x.store_array(output);
            let next = Loaded::load_array_ref(simd, &self.0[wrapped(at + 1)]);
            let joined = (own & 0x8000_0000) | (next & 0x7FFF_FFFF);
            let twisted = (joined >> 1) ^ ((Loaded::splat(simd, 0) - (next & 1)) & TWIST);
            (twisted ^ Loaded::load_array_ref(simd, &self.0[wrapped(at + MIDDLE)]))
                .store_array(&mut self.0[at]);
        }
    }
}
