//! The linear congruential generator x ← 1664525 x + 1013904223 mod 2³², with u = x / 2³².
//!
//! The seed is chain 0's starting state, and each chain starts [`STRIDE`] steps after the last.

use super::{Generator, LaneStreams, Recurrence, Streams, one_to_two};
use crate::simd::prelude::*;

pub const GENERATOR: Generator = Generator { name: "lcg", max_seed: u32::MAX as u64, room, open };

const MULTIPLIER: u32 = 1_664_525;
const INCREMENT: u32 = 1_013_904_223;

/// The period over the golden ratio, which spreads any number of chains evenly. It must be odd:
/// a power of two makes the chains shifted copies of each other.
const STRIDE: u32 = 0x9E37_79B9;

struct Lcg;

impl Recurrence<1> for Lcg {
    #[inline(always)]
    fn next<S: Simd>([x]: &mut [Bits<S>; 1]) -> Floats<S> {
        const LOW: u64 = u32::MAX as u64;
        *x = (*x & LOW) * u64::from(MULTIPLIER) + u64::from(INCREMENT);
        one_to_two((*x << 20) & (LOW << 20)) - 1.0
    }
}

/// The state `steps` later, by repeated squaring of the map x ↦ ax + c.
fn jump(mut state: u32, mut steps: u32) -> u32 {
    let (mut multiplier, mut increment) = (MULTIPLIER, INCREMENT);
    while steps != 0 {
        if steps & 1 == 1 {
            state = state.wrapping_mul(multiplier).wrapping_add(increment);
        }
        increment = increment.wrapping_mul(multiplier.wrapping_add(1));
        multiplier = multiplier.wrapping_mul(multiplier);
        steps >>= 1;
    }
    state
}

fn open(seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
    let mut chain = first_chain as u32;
    LaneStreams::<Lcg, 1>::open(width, || {
        let state = jump(seed as u32, chain.wrapping_mul(STRIDE));
        chain += 1;
        [state.into()]
    })
}

/// The smallest gap between two chains' starts on the cycle.
fn room(chains: usize) -> f64 {
    let offsets = (1..chains as u32).map(|apart| apart.wrapping_mul(STRIDE));
    let gaps = offsets.map(|offset| offset.min(offset.wrapping_neg()));
    f64::from(gaps.min().unwrap_or(u32::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jumps_reach_the_reference_sequence() {
        let first = [1, 2, 3, 4, 5].map(|steps| jump(0, steps));
        assert_eq!(first, [1013904223, 1196435762, 3519870697, 2868466484, 1649599747]);
        assert_eq!(jump(0, 10_000), 2845218640);
        assert_eq!(jump(0, 1_000_000), 4074525504);
    }

    #[test]
    fn each_lane_equals_its_scalar_sequence() {
        crate::rng::assert_lanes_equal(&GENERATOR, |seed, chain| {
            let mut x = (0..chain).fold(seed as u32, |x, _| jump(x, 0x9E37_79B9));
            move || {
                x = x.wrapping_mul(1664525).wrapping_add(1013904223);
                f64::from(x) / 4294967296.0
            }
        });
    }

    #[test]
    fn room_is_the_smallest_gap_between_starts() {
        let mut starts: Vec<u32> = (0..256u32).map(|c| c.wrapping_mul(STRIDE)).collect();
        starts.sort_unstable();
        let gaps = (0..256).map(|at| starts[(at + 1) % 256].wrapping_sub(starts[at]));
        assert_eq!(room(256), f64::from(gaps.min().unwrap()));
    }
}
