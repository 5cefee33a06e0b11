//! Blackman and Vigna's xoshiro256++.
//!
//! Chain 0 is `rand_xoshiro`'s generator for the seed, and each chain starts 2¹²⁸ steps after the
//! last. Variates lie strictly between 0 and 1, as those of `rand`'s `Open01` do.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Generator, LaneStreams, Recurrence, Streams, one_to_two};
use crate::simd::prelude::*;

pub const GENERATOR: Generator =
    Generator { name: "xoshiro256++", max_seed: u64::MAX, room: |_| u128::MAX as f64, open };

struct Xoshiro;

#[inline(always)]
fn rotate_left<S: Simd>(x: Bits<S>, by: u32) -> Bits<S> {
    (x << by) | (x >> (64 - by))
}

impl Recurrence<4> for Xoshiro {
    #[inline(always)]
    fn next<S: Simd>(state: &mut [Bits<S>; 4]) -> Floats<S> {
        let [a, b, c, d] = *state;
        *state = [(b ^ d) ^ a, (b ^ c) ^ a, ((b << 17) ^ c) ^ a, rotate_left(b ^ d, 45)];
        let output = rotate_left(a + d, 23) + a;
        one_to_two(output >> 12) - (1.0 - f64::EPSILON / 2.0)
    }
}

fn open(seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
    let mut scalar = Xoshiro256PlusPlus::seed_from_u64(seed);
    scalar.jump_ce(first_chain as u64, 128);
    LaneStreams::<Xoshiro, 4>::open(width, || {
        let bytes = scalar.state();
        scalar.jump();
        std::array::from_fn(|word| u64::from_le_bytes(bytes.as_chunks().0[word]))
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, distr::Open01};

    use super::*;

    #[test]
    fn each_lane_equals_rand_xoshiro() {
        crate::rng::assert_lanes_equal(&GENERATOR, |seed, chain| {
            let mut scalar = Xoshiro256PlusPlus::seed_from_u64(seed);
            (0..chain).for_each(|_| scalar.jump());
            move || scalar.sample(Open01)
        });
    }
}
