//! The temperatures of each chain, the swaps between them, and how burn-in spaces them.
//!
//! Even and odd pairs take turns (Okabe et al. 2001), so a state keeps its direction on the ladder until a
//! swap fails. Each gap is tuned to the same swap rate.

use crate::config::Density;
use crate::method::Block;
use crate::method::accept::{to_thresholds, wins};
use crate::method::adapt::RobbinsMonro;
use crate::model::{ChainState, Heat, prepared_row};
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
    rungs: usize,
    tuning: u64,
    rule: RobbinsMonro,
    /// For each rung, its inverse temperature and the end that its state has last been at.
    betas: Tile,
    ends: Tile,
    /// For each pair of neighbours, the gap and the swaps since the last count.
    gaps: Tile,
    swaps: Tile,
    round_trips: Vec<Pack>,
    thresholds: Tile,
}

state!(for Ladder: betas, ends, gaps, swaps, round_trips, thresholds);

impl Ladder {
    pub fn new(rungs: usize, dimension: usize, block: &Block, tuning: u64) -> Self {
        // About right for a normal density.
        let (gap, width) = (1.5 / (dimension as f64).sqrt(), block.width());
        let mut ladder = Self {
            level: block.level,
            rungs,
            tuning,
            rule: RobbinsMonro {
                rate: SWAP_RATE,
                gain: 3.0,
                delay: 15.0,
                limits: [gap / 15.0, WIDEST],
            },
            betas: Tile::filled(rungs, width, 1.0),
            ends: Tile::new(rungs, 1, width),
            gaps: Tile::filled(rungs - 1, width, gap),
            swaps: Tile::new(rungs - 1, 1, width),
            round_trips: vec![Pack::default(); width],
            thresholds: Tile::new(rungs / 2, Tile::ROWS, width),
        };
        // An infinite age has no gain, and leaves the gaps as they are.
        ladder.respace(f64::INFINITY);
        ladder
    }

    pub fn heat(&self, rung: usize) -> Heat<'_> {
        Heat(Some(&self.betas[rung]))
    }

    /// Draws the thresholds of the next tile of steps, and in burn-in learns from the last.
    pub fn draw_noise(&mut self, streams: &mut dyn Streams, step: u64) {
        streams.fill(self.level, &mut self.thresholds, 0..self.rungs / 2, 0..Tile::ROWS);
        to_thresholds(self.level, Density::Log, self.thresholds.packs_mut());
        if (1..=self.tuning).contains(&step) {
            self.respace((step.saturating_sub(self.tuning / 2) / Tile::ROWS as u64) as f64);
        }
    }

    fn respace(&mut self, age: f64) {
        dispatch!(self.level, simd => for pair in 0..self.rungs - 1 {
            for (pack, (gap, swaps)) in self.gaps[pair].iter_mut().zip(&mut self.swaps[pair]).enumerate() {
                let rate = std::mem::take(swaps).load(simd) * (2.0 / Tile::ROWS as f64);
                gap.store(self.rule.tuned(gap.load(simd), rate, age));
                let above = self.betas[pair][pack].load(simd) * exp(-gap.load(simd));
                self.betas[pair + 1][pack].store(above);
            }
        });
    }

    pub fn restart_counts(&mut self) {
        self.swaps.clear();
        self.ends.clear();
        self.round_trips.fill(Pack::default());
    }

    /// Offers the swaps that end a `step`.
    pub fn swap(&mut self, cold: &mut ChainState, hot: &mut [ChainState], step: u64) {
        dispatch!(self.level, simd => {
            for rung in ((step % 2) as usize..hot.len()).step_by(2) {
                let (below, above) = hot.split_at_mut(rung);
                let lower = below.last_mut().unwrap_or(&mut *cold);
                self.swap_pair(simd, lower, &mut above[0], rung, prepared_row(step));
            }
            self.count_round_trips(simd);
        });
    }

    #[inline(always)]
    fn swap_pair<S: Simd>(
        &mut self,
        simd: S,
        lower: &mut ChainState,
        upper: &mut ChainState,
        rung: usize,
        row: usize,
    ) {
        let (low_ends, high_ends) =
            self.ends.columns_mut(rung..rung + 2).split_at_mut(lower.width());
        for pack in 0..lower.width() {
            let gap = self.betas[rung][pack].load(simd) - self.betas[rung + 1][pack].load(simd);
            let threshold = self.thresholds.row(rung / 2, row)[pack].load(simd) / gap;
            let (cooler, warmer) =
                (lower.log_likelihood(simd, pack), upper.log_likelihood(simd, pack));
            let swapped = wins(Density::Log, cooler, warmer, threshold);
            lower.swap(upper, pack, swapped);
            low_ends[pack].swap(swapped, &mut high_ends[pack]);
            self.swaps[rung][pack].count(swapped);
        }
    }

    #[inline(always)]
    fn count_round_trips<S: Simd>(&mut self, simd: S) {
        for (end, trips) in self.ends[0].iter_mut().zip(&mut self.round_trips) {
            trips.count(end.load(simd).simd_eq(HOT));
            *end = Pack::splat(COLD);
        }
        for end in &mut self.ends[self.rungs - 1] {
            end.update(end.load(simd).simd_eq(COLD), splat(simd, HOT));
        }
    }

    /// One chain's round trips in the `steps` since burn-in, its swap rates, and its temperatures above 1.
    pub fn tuning_stats(&self, chain: usize, steps: u64) -> Vec<f64> {
        let offers =
            |pair: u64| (self.tuning + steps + 1 - pair % 2) / 2 - (self.tuning + 1 - pair % 2) / 2;
        let rates = (0..self.rungs - 1)
            .map(|pair| lane_of(&self.swaps[pair], chain) / offers(pair as u64) as f64);
        let temperatures = (1..self.rungs).map(|rung| 1.0 / lane_of(&self.betas[rung], chain));
        [lane_of(&self.round_trips, chain)].into_iter().chain(rates).chain(temperatures).collect()
    }
}
