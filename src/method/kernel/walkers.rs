//! The walkers of an ensemble that wait for their turn. Each is a whole state, so other kernels may move any
//! variables of the one whose turn it is.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::config::Density;
use crate::method::Block;
use crate::method::accept::wins;
use crate::model::{ChainState, Points};
use crate::simd::prelude::*;
use crate::state::state;

/// The tries at a walker's start. Each looks half as far as the last.
const TRIES: i32 = 40;

/// A walker has been left behind if its log density is this far below another's, and 3 more for each coordinate.
const BEHIND: f64 = 20.0;

pub struct Walkers(Vec<ChainState>);

state!(for Walkers: 0);

impl Walkers {
    /// So many walkers in a small box around each chain's start, where the density is positive. Chains then stay as
    /// dispersed as their starts, and show separate modes as other samplers do.
    pub fn around(start: &ChainState, count: usize, points: &mut Points, block: &Block) -> Self {
        let stream = |chain: usize| {
            Xoshiro256PlusPlus::seed_from_u64(xxh3_64_with_seed(
                &(chain as u64).to_le_bytes(),
                block.run.seed,
            ))
        };
        let (target, form) = (points.target().clone(), points.target().form());
        let mut seeds: Vec<_> = block.lanes().map(stream).collect();
        let walker = |_| {
            let (mut walker, mut found) = (start.copy(), [0; MAX_WIDTH]);
            let mut streams: Vec<_> = seeds.iter_mut().map(Xoshiro256PlusPlus::from_rng).collect();
            for attempt in 0..TRIES {
                points.start_from(start, 0);
                points.hold(start, 0);
                for (chain, stream) in streams.iter_mut().enumerate() {
                    for (number, coordinate) in target.coordinates().iter().enumerate() {
                        let mut lane = points.lane(0, chain);
                        let reach = libm::scalbn(
                            (0.1 * coordinate.extent()).min(0.5 + 1e-3 * lane.at(number).abs()),
                            -attempt,
                        );
                        let (low, high) = (
                            coordinate.low.max(*lane.at(number) - reach),
                            coordinate.high.min(*lane.at(number) + reach),
                        );
                        *lane.at(number) = low + (high - low) * stream.random::<f64>();
                    }
                }
                points.evaluate(0..1);
                dispatch!(block.level, simd => for (pack, found) in found[..start.width()].iter_mut().enumerate() {
                    let (density, least) = (points.densities()[pack].load(simd), if form == Density::Log { f64::MIN } else { 0.0 });
                    let fits = density.is_finite() & density.simd_gt(least);
                    points.accept(&mut walker, pack, fits & !Mask::from_bitmask(simd, *found));
                    *found |= fits.to_bitmask();
                });
                if found[..start.width()].iter().all(|found| found.count_ones() == LANES as u32) {
                    break;
                }
            }
            walker
        };
        Self((0..count).map(walker).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Makes the walker of a `step` the `state`, which waits in its place.
    pub fn exchange(&mut self, state: &mut ChainState, step: u64) {
        let turn = (step % self.0.len() as u64) as usize;
        state.swap_all(&mut self.0[turn]);
    }

    /// Two different walkers, by some random `bits`.
    #[inline(always)]
    pub fn partners(&self, bits: u64) -> [&ChainState; 2] {
        let count = self.0.len() as u64;
        let first = bits % count;
        [first, (first + 1 + bits / count % (count - 1)) % count].map(|at| &self.0[at as usize])
    }

    /// The lanes of a pack where a `walker` lies far below an `other`.
    #[inline(always)]
    pub fn lags<S: Simd>(
        simd: S,
        form: Density,
        walker: &ChainState,
        other: &ChainState,
        pack: usize,
        dimension: usize,
    ) -> Mask<S> {
        let gap = BEHIND + 3.0 * dimension as f64;
        let threshold = splat(simd, if form == Density::Log { gap } else { libm::exp(gap) });
        wins(form, walker.density()[pack].load(simd), other.density()[pack].load(simd), threshold)
    }
}
