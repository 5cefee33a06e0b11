//! Slice sampling (Neal 2003) by local moves: the coordinates of a batch search side by side.

use std::sync::Arc;

use super::slice_search::{MAX_SHRINKS, MAX_WIDTHS, STUCK, first_width, tuned_width};
use crate::config::Density;
use crate::method::accept::to_thresholds;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::local::{Batch, Batches, Lockstep};
use crate::model::{ChainState, Heat, Readout};
use crate::rng::{Streams, Substream};
use crate::simd::prelude::*;
use crate::state::state;

pub struct SliceSweep {
    pub batches: Arc<Batches>,
    pub width: Option<f64>,
}

impl Move for SliceSweep {
    fn profile(&self) -> Profile {
        Profile {
            remedies: vec![STUCK],
            ..Profile::of_sweep(&self.batches, 2 * self.batches.patches())
        }
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let (batches, width) = (&self.batches, block.width());
        let runs = batches.list.iter().flat_map(|batch| batch.runs(batches.target()));
        let widths = runs.flat_map(|(sites, coordinate)| {
            std::iter::repeat_n(
                Pack::splat(self.width.unwrap_or(first_width(coordinate))),
                sites.len() * width,
            )
        });
        Box::new(Slicer {
            batches: Arc::clone(batches),
            level: block.level,
            tuning: if self.width.is_some() { 0 } else { tuning },
            chains: Lockstep::new(batches, block.level, state),
            noise: Tile::new(2, batches.widest(), width),
            searches: vec![Search::default(); batches.widest() * width],
            rises: vec![Pack::default(); batches.widest() * width],
            widths: widths.collect(),
        })
    }

    fn readout(&self) -> Option<Arc<Readout>> {
        self.batches.readout()
    }
}

/// One pack's search along one coordinate.
#[derive(Clone, Copy, Default)]
struct Search {
    range: [f64; 2],
    ends: [Pack; 2],
    /// The widths that each end may still step out by.
    allowances: [Pack; 2],
    /// 1 until a point of the slice is found.
    pending: Pack,
}

struct Slicer {
    batches: Arc<Batches>,
    level: Level,
    tuning: u64,
    chains: Lockstep,
    /// For each site of the batch a threshold that sets the slice's height, and a variate that seeds the next.
    noise: Tile,
    searches: Vec<Search>,
    rises: Vec<Pack>,
    /// A row for each coordinate, in the order of the sweep.
    widths: Vec<Pack>,
}

state!(for Slicer: chains, widths);

impl Kernel for Slicer {
    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        let (batches, level) = (Arc::clone(&self.batches), self.level);
        self.chains.begin_step(state);
        for batch in &batches.list {
            let (first, packs) =
                (batch.patches.start * state.width(), batch.sites() * state.width());
            streams.fill(level, &mut self.noise, 0..2, 0..batch.sites());
            to_thresholds(level, Density::Log, &mut self.noise[0][..packs]);
            self.chains.load(state, batch);
            dispatch!(level, simd => self.begin(simd, batch, first));
            for side in 0..2 {
                let mut probed = false;
                while dispatch!(level, simd => self.step_out(simd, side, first, packs, probed)) {
                    self.probe(state, batch, heat);
                    probed = true;
                }
            }
            for shrinks in 0..=MAX_SHRINKS {
                if !dispatch!(level, simd => self.shrink(simd, packs, shrinks)) {
                    break;
                }
                self.probe(state, batch, heat);
            }
            // The last probe was of the points that were found.
            self.rises[..packs].fill(Pack::splat(1.0));
            self.chains.settle(state, batch, &self.rises);
            if step < self.tuning {
                dispatch!(level, simd => for (at, width) in self.widths[first..][..packs].iter_mut().enumerate() {
                    let moved = self.chains.after[at].load(simd) - self.chains.before[at].load(simd);
                    width.store(tuned_width(width.load(simd), moved, step, self.tuning));
                });
            }
        }
        self.chains.end_step(state, step);
    }
}

impl Slicer {
    fn probe(&mut self, state: &mut ChainState, batch: &Batch, heat: Heat) {
        self.chains.evaluate(state, batch);
        self.chains.rises(state, batch, heat, &mut self.rises);
    }

    /// One variate places each interval, and shares the allowance between its ends.
    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S, batch: &Batch, first: usize) {
        let width = self.noise.width();
        for (sites, coordinate) in batch.runs(self.batches.target()) {
            for at in sites.start * width..sites.end * width {
                let (search, span) = (&mut self.searches[at], self.widths[first + at].load(simd));
                let place = self.noise[1][at].load(simd) * MAX_WIDTHS;
                let left = self.chains.before[at].load(simd) - span * (place - place.floor());
                (search.range, search.pending) =
                    ([coordinate.low, coordinate.high], Pack::splat(1.0));
                search.ends[0].store(left);
                search.ends[1].store(left + span);
                search.allowances[0].store(place.floor());
                search.allowances[1].store((MAX_WIDTHS - 1.0) - place.floor());
            }
        }
    }

    /// Moves the ends on one `side` outwards where they were `probed` and lie in the slice. Says whether any
    /// must be probed again.
    #[inline(always)]
    fn step_out<S: Simd>(
        &mut self,
        simd: S,
        side: usize,
        first: usize,
        packs: usize,
        probed: bool,
    ) -> bool {
        let mut any = Mask::splat(simd, false);
        for (at, search) in self.searches[..packs].iter_mut().enumerate() {
            let (mut end, mut allowance) =
                (search.ends[side].load(simd), search.allowances[side].load(simd));
            let mut active = allowance.simd_gt(0.0);
            if probed {
                active &= self.noise[0][at].load(simd).simd_lt(self.rises[at].load(simd));
                end = active
                    .select(end + self.widths[first + at].load(simd) * [-1.0, 1.0][side], end);
                allowance -= 1.0;
            }
            active &= allowance.simd_gt(0.0)
                & end.simd_gt(search.range[0])
                & end.simd_lt(search.range[1]);
            search.allowances[side].store(active.select(allowance, splat(simd, 0.0)));
            search.ends[side].store(end.max(search.range[0]).min(search.range[1]));
            self.chains.after[at].store(active.select(end, self.chains.before[at].load(simd)));
            any |= active;
        }
        any.any_true()
    }

    /// Draws from each interval that has had no hit, closing in as if that were a miss. Says whether there is any.
    #[inline(always)]
    fn shrink<S: Simd>(&mut self, simd: S, packs: usize, shrinks: usize) -> bool {
        let mut any = Mask::splat(simd, false);
        for (at, search) in self.searches[..packs].iter_mut().enumerate() {
            let mut pending = search.pending.load(simd).simd_eq(1.0);
            if shrinks > 0 {
                pending &= !self.noise[0][at].load(simd).simd_lt(self.rises[at].load(simd));
                search.pending.store(pending.select(splat(simd, 1.0), splat(simd, 0.0)));
            }
            let uniform = Substream::new(self.noise[1][at].load(simd)).next();
            self.noise[1][at].store(uniform);
            let (point, left, right) = (
                self.chains.before[at].load(simd),
                search.ends[0].load(simd),
                search.ends[1].load(simd),
            );
            let probe = if shrinks < MAX_SHRINKS { left + (right - left) * uniform } else { point };
            search.ends[0].update(probe.simd_lt(point), probe);
            search.ends[1].update(!probe.simd_lt(point), probe);
            self.chains.after[at].update(pending, probe);
            any |= pending;
        }
        any.any_true()
    }
}
