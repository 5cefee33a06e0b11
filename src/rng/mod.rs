//! Random numbers in lanes: one stream for each chain, and variates made from them.
//!
//! A chain's stream depends only on the generator, the seed and the chain's index.

mod cumulative;
mod lcg;
mod noise;
mod normal;
mod substream;
pub mod variates;
mod xoshiro256pp;

pub use cumulative::Cumulative;
pub use noise::Noise;
pub use normal::to_normal;
pub use substream::Substream;

use std::ops::Range;

use crate::simd::prelude::*;

/// Every generator. The first is the default.
pub const GENERATORS: &[Generator] = &[xoshiro256pp::GENERATOR, lcg::GENERATOR];

/// A family of random streams.
#[derive(Debug)]
pub struct Generator {
    /// The value of `run.rng`.
    pub name: &'static str,
    /// Seeds above this would repeat smaller ones.
    pub max_seed: u64,
    /// How many numbers each of so many chains can draw before it meets another chain's.
    pub room: fn(chains: usize) -> f64,
    /// Opens the streams of `width` packs of chains, from `first_chain` on.
    pub open: fn(seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams>,
}

/// The streams of a block of chains.
pub trait Streams: Send {
    /// Fills these `rows` and `columns` of `tile` with uniform variates in [0, 1).
    ///
    /// Each stream goes through the columns of one row before the next row, so a step's numbers do
    /// not depend on how many rows are filled at a time.
    fn fill(&mut self, level: Level, tile: &mut Tile, columns: Range<usize>, rows: Range<usize>);
}

/// A generator whose state is `N` words, all advanced by the same operations in every lane.
trait Recurrence<const N: usize>: Send + 'static {
    /// Advances the state and returns a uniform variate.
    fn next<S: Simd>(state: &mut [Bits<S>; N]) -> Floats<S>;
}

/// The [`Streams`] of a [`Recurrence`].
struct LaneStreams<R, const N: usize> {
    states: Vec<[[u64; LANES]; N]>,
    recurrence: std::marker::PhantomData<R>,
}

impl<R: Recurrence<N>, const N: usize> LaneStreams<R, N> {
    /// Takes the state of each chain in turn from `next_state`.
    fn open(width: usize, mut next_state: impl FnMut() -> [u64; N]) -> Box<dyn Streams> {
        let mut states = vec![[[0; LANES]; N]; width];
        for lane in 0..width * LANES {
            for (words, word) in states[lane / LANES].iter_mut().zip(next_state()) {
                words[lane % LANES] = word;
            }
        }
        let recurrence = std::marker::PhantomData;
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
        let (width, stride) = (tile.width(), tile.stride());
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
                    out.store(R::next(state));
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
fn one_to_two<S: Simd>(fraction: Bits<S>) -> Floats<S> {
    Floats::from_bits(fraction | 1f64.to_bits())
}

/// Checks at every level that chains 3 to 58 of seed 7 equal their scalar twins.
#[cfg(test)]
fn assert_lanes_equal<T: FnMut() -> f64>(generator: &Generator, twin: impl Fn(u64, usize) -> T) {
    for level in Level::available() {
        let mut streams = (generator.open)(7, 3, 7);
        let mut twins: Vec<T> = (3..59).map(|chain| twin(7, chain)).collect();
        let mut tile = Tile::new(3, 5, 7);
        for _ in 0..50 {
            streams.fill(level, &mut tile, 0..3, 0..2);
            streams.fill(level, &mut tile, 0..3, 2..5);
            for (lane, twin) in twins.iter_mut().enumerate() {
                for at in 0..15 {
                    assert_eq!(tile.get(at % 3, at / 3, lane), twin(), "{level:?}");
                }
            }
        }
    }
}
