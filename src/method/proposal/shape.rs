//! The size and shape of a random walk's steps, and how burn-in learns them.
//!
//! A step is a lower triangular factor times unit steps. Acceptance tunes its size all along. Its
//! shape is taken from the chain's own covariance in windows: short ones through the first half,
//! each of which stretches the steps further along any valley, then two long ones to settle.
//! Each chain learns alone, so that it does not depend on which others share its block.

use std::ops::Range;

use super::walk::Walk;
use super::{Block, Walkers};
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

/// The steps of burn-in that it takes to learn one variance or covariance.
const STEPS_PER_ENTRY: u64 = 100;

/// The most coordinates whose correlations are learnt.
const MAX_CORRELATED: usize = 50;

pub(super) struct Shape<'a> {
    pub walk: &'a Walk,
    tuning: u64,
    /// Whether the factor has entries below its diagonal.
    full: bool,
    factor: Tile,
    /// The chains' acceptances at the last tuning.
    accepted: Vec<Pack>,
    /// When the gain began to fall.
    settling_from: u64,
    /// When the window closes, if there is one.
    window_end: Option<u64>,
    samples: f64,
    /// The window's first state, the sums of the distances from it, and the sums of their products.
    origin: Tile,
    sums: Tile,
    products: Tile,
}

state!(for Shape<'_>: factor, accepted, settling_from, window_end, samples, origin, sums, products);

impl<'a> Shape<'a> {
    pub fn new(walk: &'a Walk, block: &Block, tuning: u64) -> Self {
        let dimension = walk.model.dimension();
        let affordable =
            |entries: usize| dimension > 1 && tuning >= STEPS_PER_ENTRY * entries as u64;
        let full = dimension <= MAX_CORRELATED && affordable(dimension * dimension);
        let tile = |columns| Tile::new(columns, 1, block.width());
        let entries = if full { dimension * (dimension + 1) / 2 } else { dimension };
        let mut shape = Self {
            walk,
            tuning,
            full,
            factor: tile(entries),
            accepted: vec![Pack::default(); block.width()],
            settling_from: tuning / 2,
            window_end: None,
            samples: 0.0,
            origin: tile(dimension),
            sums: tile(dimension),
            products: tile(entries),
        };
        shape.window_end = shape.window_after(0).filter(|_| affordable(dimension));
        for (column, coordinate) in walk.model.coordinates.iter().enumerate() {
            let entry = shape.entry(column, column);
            shape.factor.column_mut(entry).fill(Pack::splat(walk.first_scale(coordinate)));
        }
        shape
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> usize {
        if self.full { row * (row + 1) / 2 + column } else { row }
    }

    /// The columns left of the diagonal that a row of the factor has.
    #[inline(always)]
    pub fn partners(&self, row: usize) -> Range<usize> {
        if self.full { 0..row } else { row..row }
    }

    /// One entry of every chain's factor.
    #[inline(always)]
    pub fn factor(&self, row: usize, column: usize) -> &[Pack] {
        self.factor.column(self.entry(row, column))
    }

    fn window_after(&self, steps: u64) -> Option<u64> {
        let short = steps + (24 * self.walk.model.dimension() as u64).max(64);
        let long = [self.tuning / 8 * 5, self.tuning / 10 * 9].into_iter().find(|&end| end > steps);
        if short <= self.tuning / 2 { Some(short) } else { long }
    }

    /// Learns from the last tile of steps, if the walk adapts.
    pub fn tune(&mut self, level: Level, walkers: &Walkers, steps: u64) {
        if self.walk.adapt {
            dispatch!(level, simd => self.adapt(simd, walkers, steps));
        }
    }

    #[inline(always)]
    fn adapt<S: Simd>(&mut self, simd: S, walkers: &Walkers, steps: u64) {
        self.rescale(simd, walkers, steps);
        let Some(end) = self.window_end else {
            return;
        };
        self.observe(simd, walkers);
        if steps >= end {
            for pack in 0..self.factor.width() {
                self.refit(simd, pack);
            }
            self.sums.packs_mut().fill(Pack::default());
            self.products.packs_mut().fill(Pack::default());
            self.samples = 0.0;
            self.settling_from = self.settling_from.max(steps);
            self.window_end = self.window_after(steps);
        }
    }

    /// Robbins-Monro on the logarithm of the size. The gain stays high for half of burn-in, to cross
    /// many orders of magnitude, and then falls as 1/n to settle.
    #[inline(always)]
    fn rescale<S: Simd>(&mut self, simd: S, walkers: &Walkers, steps: u64) {
        let gain =
            4.0 / (2.0 + steps.saturating_sub(self.settling_from) as f64 / Tile::ROWS as f64);
        // The best acceptance falls to 0.234 in many dimensions, and rises with the tries.
        let wanted =
            0.234 + (self.walk.step.acceptance - 0.234) / self.walk.model.dimension() as f64;
        let wanted = wanted + (1.0 - wanted) * 0.25 * (1.0 - 1.0 / self.walk.tries as f64);
        let width = self.factor.width();
        for (pack, (before, now)) in self.accepted.iter_mut().zip(&walkers.accepted).enumerate() {
            let rate = (now.load(simd) - before.load(simd)) / Tile::ROWS as f64;
            let growth = exp((rate - wanted) * gain);
            for entry in self.factor.packs_mut()[pack..].iter_mut().step_by(width) {
                entry.store((entry.load(simd) * growth).min(1e300).max(-1e300));
            }
            *before = *now;
        }
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, walkers: &Walkers) {
        if self.samples == 0.0 {
            walkers.copy_states(&mut self.origin, 0);
        }
        self.samples += 1.0;
        for i in 0..self.walk.model.dimension() {
            for pack in 0..self.factor.width() {
                let own = self.distance(simd, walkers, i, pack);
                let sum = &mut self.sums.column_mut(i)[pack];
                sum.store(sum.load(simd) + own);
                for j in self.partners(i).start..=i {
                    let (other, entry) = (self.distance(simd, walkers, j, pack), self.entry(i, j));
                    let product = &mut self.products.column_mut(entry)[pack];
                    product.store(own.fma(other, product.load(simd)));
                }
            }
        }
    }

    #[inline(always)]
    fn distance<S: Simd>(
        &self,
        simd: S,
        walkers: &Walkers,
        column: usize,
        pack: usize,
    ) -> Floats<S> {
        walkers.trace.row(column, walkers.current)[pack].load(simd)
            - self.origin.column(column)[pack].load(simd)
    }

    /// Replaces the factor by the Cholesky factor of 2.38² / dimension times the window's covariance.
    /// The present steps count as a few more samples, so that no direction can collapse.
    #[inline(always)]
    fn refit<S: Simd>(&mut self, simd: S, pack: usize) {
        let dimension = self.walk.model.dimension();
        let (best, prior) = (2.38 * 2.38 / dimension as f64, dimension as f64 + 2.0);
        let mut sound = Mask::splat(simd, true);
        for i in 0..dimension {
            let first = self.partners(i).start;
            for j in first..=i {
                let mean_product = self.sums.column(i)[pack].load(simd)
                    * self.sums.column(j)[pack].load(simd)
                    / self.samples;
                let mut total =
                    (self.products.column(self.entry(i, j))[pack].load(simd) - mean_product) * best;
                for k in first..=j {
                    total += self.factor(i, k)[pack].load(simd)
                        * self.factor(j, k)[pack].load(simd)
                        * prior;
                }
                let whole = total / (self.samples - 1.0 + prior);
                let mut rest = whole;
                for k in first..j {
                    rest -= self.products.column(self.entry(i, k))[pack].load(simd)
                        * self.products.column(self.entry(j, k))[pack].load(simd);
                }
                let value = if j < i {
                    rest / self.products.column(self.entry(j, j))[pack].load(simd)
                } else {
                    // On a lattice, smaller steps would round to no move at all.
                    let least = self.walk.model.coordinates[i]
                        .lattice()
                        .map_or(0.0, |(_, spacing, _)| spacing / 2.0);
                    sound &= rest.is_finite() & whole.simd_gt(0.0);
                    rest.max(whole * 1e-14).sqrt().max(least)
                };
                let entry = self.entry(i, j);
                self.products.column_mut(entry)[pack].store(value);
            }
        }
        let width = self.factor.width();
        for (old, new) in
            self.factor.packs_mut().iter_mut().zip(self.products.packs()).skip(pack).step_by(width)
        {
            old.store(sound.select(new.load(simd), old.load(simd)));
        }
    }
}
