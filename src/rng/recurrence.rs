//! Lanes for generators whose whole state fits in registers.

use std::ops::Range;

use super::Streams;
use crate::simd::prelude::*;
use crate::state::state;

/// A generator whose state is `N` words, all advanced by the same operations in every lane.
pub trait Recurrence<const N: usize>: Copy + Send + 'static {
    /// Advances the state and returns a uniform variate.
    fn next<S: Simd>(self, state: &mut [Bits<S>; N]) -> Floats<S>;
}

/// The [`Streams`] of a [`Recurrence`].
pub struct LaneStreams<R, const N: usize> {
    states: Vec<[[u64; LANES]; N]>,
    recurrence: R,
}

state!([R, const N: usize] for LaneStreams<R, N>: states);

impl<R: Recurrence<N>, const N: usize> LaneStreams<R, N> {
    /// Takes the state of each lane in turn from `next_state`.
    pub fn open(
        recurrence: R,
        width: usize,
        mut next_state: impl FnMut(usize) -> [u64; N],
    ) -> Box<dyn Streams> {
        let mut states = vec![[[0; LANES]; N]; width];
        for lane in 0..width * LANES {
            for (words, word) in states[lane / LANES].iter_mut().zip(next_state(lane)) {
                words[lane % LANES] = word;
            }
        }
        Box::new(Self { states, recurrence })
    }

    /// Advances as many packs side by side as keep their states in eight registers, which hides
    /// the latency of a short recurrence and shares the cost of the loop.
    #[inline(always)]
    fn fill_lanes<S: Simd>(
        &mut self,
        simd: S,
        tile: &mut Tile,
        columns: Range<usize>,
        rows: Range<usize>,
    ) {
        let room = S::u64s::LEN / N;
        let mut pack = 0;
        while pack < self.states.len() {
            pack += match room.min(self.states.len() - pack) {
                4.. => self.fill_packs::<S, 4>(simd, tile, columns.clone(), rows.clone(), pack),
                2.. => self.fill_packs::<S, 2>(simd, tile, columns.clone(), rows.clone(), pack),
                _ => self.fill_packs::<S, 1>(simd, tile, columns.clone(), rows.clone(), pack),
            };
        }
    }

    /// Fills `PACKS` packs from `first` on, and returns that number.
    #[inline(always)]
    fn fill_packs<S: Simd, const PACKS: usize>(
        &mut self,
        simd: S,
        tile: &mut Tile,
        columns: Range<usize>,
        rows: Range<usize>,
        first: usize,
    ) -> usize {
        let (width, stride, recurrence) = (tile.width(), tile.stride(), self.recurrence);
        let packs = &mut tile.packs_mut()[columns.start * stride..columns.end * stride];
        let stored = &mut self.states[first..first + PACKS];
        let mut states = [[Bits::splat(simd, 0); N]; PACKS];
        for at in 0..PACKS * N {
            states[at / N][at % N] = Bits::load_array_ref(simd, &stored[at / N][at % N]);
        }
        for row in rows {
            let mut at = row * width + first;
            while let Some(out) = packs.get_mut(at..at + PACKS) {
                for (out, state) in out.iter_mut().zip(&mut states) {
                    out.store(recurrence.next(state));
                }
                at += stride;
            }
        }
        for at in 0..PACKS * N {
            states[at / N][at % N].store_array(&mut stored[at / N][at % N]);
        }
        PACKS
    }
}

impl<R: Recurrence<N>, const N: usize> Streams for LaneStreams<R, N> {
    fn fill(&mut self, level: Level, tile: &mut Tile, columns: Range<usize>, rows: Range<usize>) {
        dispatch!(level, simd => self.fill_lanes(simd, tile, columns, rows));
    }
}

/// The float in [1, 2) with these 52 bits as its fraction.
#[inline(always)]
pub fn one_to_two<S: Simd>(fraction: Bits<S>) -> Floats<S> {
    Floats::from_bits(fraction | 1f64.to_bits())
}

/// The variate in (0, 1) for a 64-bit output: the middle of the interval that its top 52 bits name.
#[inline(always)]
pub fn from_64_bits<S: Simd>(output: Bits<S>) -> Floats<S> {
    one_to_two(output >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// The variate in (0, 1) for a 32-bit output x: (x + ½) / 2³².
#[inline(always)]
pub fn from_32_bits<S: Simd>(output: Bits<S>) -> Floats<S> {
    one_to_two(output << 20) - (1.0 - 0.5 / 4_294_967_296.0)
}

/// The low half of a word.
pub const LOW: u64 = u32::MAX as u64;
