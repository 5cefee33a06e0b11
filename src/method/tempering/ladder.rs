//! The temperatures of each chain, the swaps between them, and how burn-in spaces them.
//!
//! Even and odd pairs take turns, so a state keeps its direction on the ladder until a swap fails. Each gap
//! is tuned to the same swap rate.

use crate::config::Density;
use crate::method::Block;
use crate::method::stepper::prepared_row;
use crate::method::walkers::{Walkers, to_thresholds};
use crate::rng::Streams;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

const SWAP_RATE: f64 = 0.45;

/// The widest gap between log temperatures. Where the density has gone flat, any gap swaps.
const WIDEST: f64 = 3.0;

/// The end that a state has last been at, once it has been at the cold one.
const COLD: f64 = 1.0;
const HOT: f64 = 2.0;

pub struct Ladder {
    level: Level,
    tuning: u64,
    narrowest: f64,
    /// A column for each rung.
    temperatures: Tile,
    ends: Tile,
    /// A column for each pair of neighbours: the gap, and the swaps since the last count.
    gaps: Tile,
    swaps: Tile,
    trips: Vec<Pack>,
    thresholds: Tile,
}

state!(for Ladder: temperatures, ends, gaps, swaps, trips, thresholds);

impl Ladder {
    pub fn new(rungs: usize, dimension: usize, block: &Block) -> Self {
        // About right for a normal density.
        let gap = 1.5 / (dimension as f64).sqrt();
        let tile = |columns| Tile::new(columns, 1, block.width());
        let mut ladder = Self {
            level: block.level,
            tuning: block.run.burn_in,
            narrowest: gap / 15.0,
            temperatures: tile(rungs),
            ends: tile(rungs),
            gaps: tile(rungs - 1),
            swaps: tile(rungs - 1),
            trips: vec![Pack::default(); block.width()],
            thresholds: Tile::new(rungs / 2, Tile::ROWS, block.width()),
        };
        ladder.gaps.packs_mut().fill(Pack::splat(gap));
        ladder.temperatures.column_mut(0).fill(Pack::splat(1.0));
        dispatch!(block.level, simd => ladder.respace(simd, 0.0));
        ladder
    }

    fn rungs(&self) -> usize {
        self.ends.packs().len() / self.ends.width()
    }

    /// Draws the thresholds of the next tile of steps, and in burn-in learns from the last.
    pub fn prepare(&mut self, streams: &mut dyn Streams, steps: u64) {
        let pairs = self.rungs() / 2;
        streams.fill(self.level, &mut self.thresholds, 0..pairs, 0..Tile::ROWS);
        to_thresholds(self.level, Density::Log, self.thresholds.packs_mut());
        if (1..=self.tuning).contains(&steps) {
            let gain =
                3.0 / (15.0 + (steps.saturating_sub(self.tuning / 2) / Tile::ROWS as u64) as f64);
            dispatch!(self.level, simd => self.respace(simd, gain));
        }
    }

    /// Robbins-Monro on the logarithm of each gap.
    #[inline(always)]
    fn respace<S: Simd>(&mut self, simd: S, gain: f64) {
        let (width, temperatures) = (self.gaps.width(), self.temperatures.packs_mut());
        for (at, (gap, swaps)) in
            self.gaps.packs_mut().iter_mut().zip(self.swaps.packs_mut()).enumerate()
        {
            let rate = std::mem::take(swaps).load(simd) * (2.0 / Tile::ROWS as f64);
            let tuned =
                (gap.load(simd) * exp((rate - SWAP_RATE) * gain)).min(WIDEST).max(self.narrowest);
            gap.store(tuned);
            let above = temperatures[at].load(simd) * exp(tuned);
            temperatures[at + width].store(above);
        }
    }

    /// Multiplies the log thresholds of a rung by its temperatures.
    pub fn heat(&self, rung: usize, thresholds: &mut [Pack]) {
        dispatch!(self.level, simd => {
            for (threshold, temperature) in thresholds.iter_mut().zip(self.temperatures.column(rung)) {
                threshold.store(threshold.load(simd) * temperature.load(simd));
            }
        });
    }

    /// Offers the swaps that end the step after `steps`.
    pub fn swap(&mut self, cold: &mut Walkers, hot: &mut [Walkers], steps: u64) {
        if steps == self.tuning {
            self.swaps.packs_mut().fill(Pack::default());
            self.ends.packs_mut().fill(Pack::default());
            self.trips.fill(Pack::default());
        }
        dispatch!(self.level, simd => {
            for rung in ((steps % 2) as usize..hot.len()).step_by(2) {
                let (below, above) = hot.split_at_mut(rung);
                let lower = below.last_mut().unwrap_or(&mut *cold);
                self.swap_pair(simd, lower, &mut above[0], rung, prepared_row(steps));
            }
            self.count_trips(simd, hot.len());
        });
    }

    #[inline(always)]
    fn swap_pair<S: Simd>(
        &mut self,
        simd: S,
        lower: &mut Walkers,
        upper: &mut Walkers,
        rung: usize,
        row: usize,
    ) {
        let (width, density) = (self.ends.width(), lower.dimension);
        let (low_ends, high_ends) = self.ends.columns_mut(rung..rung + 2).split_at_mut(width);
        for pack in 0..width {
            let (cooler, warmer) = (
                self.temperatures.column(rung)[pack].load(simd),
                self.temperatures.column(rung + 1)[pack].load(simd),
            );
            let rise = upper.trace.row(density, upper.current)[pack].load(simd)
                - lower.trace.row(density, lower.current)[pack].load(simd);
            let threshold = self.thresholds.row(rung / 2, row)[pack].load(simd);
            let swapped = (threshold * cooler * warmer).simd_lt(rise * (warmer - cooler));
            for column in 0..=density {
                let own = &mut lower.trace.row_mut(column, lower.current)[pack];
                exchange(swapped, own, &mut upper.trace.row_mut(column, upper.current)[pack]);
            }
            exchange(swapped, &mut low_ends[pack], &mut high_ends[pack]);
            self.swaps.column_mut(rung)[pack].count(swapped);
        }
    }

    #[inline(always)]
    fn count_trips<S: Simd>(&mut self, simd: S, top: usize) {
        for (end, trips) in self.ends.column_mut(0).iter_mut().zip(&mut self.trips) {
            trips.count(end.load(simd).simd_eq(HOT));
            *end = Pack::splat(COLD);
        }
        for end in self.ends.column_mut(top) {
            end.update(end.load(simd).simd_eq(COLD), splat(simd, HOT));
        }
    }

    /// One chain's round trips in the `steps` since burn-in, its swap rates, and its temperatures above 1.
    pub fn figures(&self, lane: usize, steps: u64) -> Vec<f64> {
        let offers =
            |pair: u64| (self.tuning + steps + 1 - pair % 2) / 2 - (self.tuning + 1 - pair % 2) / 2;
        let rates = (0..self.rungs() - 1)
            .map(|pair| self.swaps.get(pair, 0, lane) / offers(pair as u64) as f64);
        let temperatures = (1..self.rungs()).map(|rung| self.temperatures.get(rung, 0, lane));
        [self.trips[lane / LANES].0[lane % LANES]]
            .into_iter()
            .chain(rates)
            .chain(temperatures)
            .collect()
    }
}

#[inline(always)]
fn exchange<S: Simd>(swapped: Mask<S>, first: &mut Pack, second: &mut Pack) {
    let (a, b) = (first.load(swapped.token()), second.load(swapped.token()));
    first.update(swapped, b);
    second.update(swapped, a);
}
