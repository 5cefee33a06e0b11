//! A random walk that moves one coordinate at each step, taking them in turn.

use super::walk::{Walk, confine};
use super::{Block, Proposer, Walkers};
use crate::method::stepper::prepared_row;
use crate::method::walkers::to_thresholds;
use crate::rng::Streams;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

pub(super) struct Single<'a> {
    walk: &'a Walk,
    level: Level,
    tuning: u64,
    /// The unit steps, then the thresholds.
    noise: Tile,
    scales: Tile,
    /// The chains' acceptances before the step.
    accepted: Vec<Pack>,
}

state!(for Single<'_>: noise, scales, accepted);

impl<'a> Single<'a> {
    pub fn new(walk: &'a Walk, block: &Block, tuning: u64) -> Self {
        let mut scales = Tile::new(walk.model.dimension(), 1, block.width());
        for (column, coordinate) in walk.model.coordinates.iter().enumerate() {
            scales.column_mut(column).fill(Pack::splat(walk.first_scale(coordinate)));
        }
        let (noise, accepted) =
            (Tile::new(2, Tile::ROWS, block.width()), vec![Pack::default(); block.width()]);
        Self { walk, level: block.level, tuning, noise, scales, accepted }
    }

    fn column(&self, steps: u64) -> usize {
        (steps % self.walk.model.dimension() as u64) as usize
    }

    #[inline(always)]
    fn displace<S: Simd>(&self, simd: S, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let (column, row, model) = (self.column(steps), prepared_row(steps), &self.walk.model);
        let (width, stride) = (candidates.width(), candidates.stride());
        let (columns, thresholds) =
            candidates.packs_mut()[row * width..].split_at_mut(model.dimension() * stride);
        let own = &mut columns[column * stride..][..width];
        for ((value, step), scale) in
            own.iter_mut().zip(self.noise.row(0, row)).zip(self.scales.column(column))
        {
            value.store(step.load(simd).fma(scale.load(simd), value.load(simd)));
        }
        confine(
            simd,
            &model.coordinates[column],
            own,
            walkers.trace.row(column, walkers.current),
            thresholds,
        );
    }

    /// Robbins-Monro on the logarithm of the scale, with a gain that falls in the second half.
    #[inline(always)]
    fn rescale<S: Simd>(&mut self, simd: S, walkers: &Walkers, steps: u64) {
        let visits = steps.saturating_sub(self.tuning / 2) / self.walk.model.dimension() as u64;
        let (gain, column) = (4.0 / (8.0 + visits as f64), self.column(steps));
        for ((scale, before), now) in
            self.scales.column_mut(column).iter_mut().zip(&mut self.accepted).zip(&walkers.accepted)
        {
            let factor =
                exp((now.load(simd) - before.load(simd) - self.walk.step.acceptance) * gain);
            scale.store((scale.load(simd) * factor).min(1e300).max(1e-300));
            *before = *now;
        }
    }
}

impl Proposer for Single<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile) {
        streams.fill(self.level, &mut self.noise, 0..2, 0..Tile::ROWS);
        (self.walk.step.make)(self.level, &mut self.noise, 0..1);
        let thresholds = candidates.column_mut(self.walk.model.dimension());
        thresholds.copy_from_slice(self.noise.column(1));
        to_thresholds(self.level, self.walk.model.target.form, thresholds);
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        walkers.copy_states(candidates, prepared_row(steps));
        dispatch!(self.level, simd => self.displace(simd, walkers, candidates, steps));
    }

    fn settle(&mut self, walkers: &mut Walkers, steps: u64) {
        if steps < self.tuning {
            dispatch!(self.level, simd => self.rescale(simd, walkers, steps));
        }
    }
}
