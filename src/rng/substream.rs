//! As many uniform variates as a lane needs, from one number of its chain's stream.

use super::one_to_two;
use crate::simd::prelude::*;

/// SplitMix64 in lanes, seeded with the bits of a uniform variate.
#[derive(Clone, Copy)]
pub struct Substream<S: Simd>(Bits<S>);

impl<S: Simd> Substream<S> {
    /// The stream for each lane of `seed`.
    #[inline(always)]
    pub fn new(seed: Floats<S>) -> Self {
        Self(seed.to_bits())
    }

    /// The next variate in [0, 1).
    #[inline(always)]
    pub fn next(&mut self) -> Floats<S> {
        self.0 += 0x9E37_79B9_7F4A_7C15;
        let mixed = (self.0 ^ (self.0 >> 30)) * 0xBF58_476D_1CE4_E5B9;
        let mixed = (mixed ^ (mixed >> 27)) * 0x94D0_49BB_1331_11EB;
        one_to_two((mixed ^ (mixed >> 31)) >> 12) - 1.0
    }
}
