//! Multiple-try Metropolis on a random walk.
//!
//! One of several tries is picked in proportion to its density. It is accepted with the ratio of the tries'
//! total density to that of as many points around it, one of which is the state.

use super::shape::Shape;
use super::walk::{Walk, displace};
use super::{Block, Proposer, Walkers};
use crate::config::Density;
use crate::formula::Program;
use crate::method::stepper::prepared_row;
use crate::method::walkers::is_valid;
use crate::rng::Streams;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

pub const MAX_TRIES: u64 = 32;

/// Densities are taken relative to the state's, up to this ratio, which only a poor start can meet.
const MAX_RATIO: f64 = 1e300;

pub(super) struct Tries<'a> {
    walk: &'a Walk,
    level: Level,
    shape: Shape<'a>,
    density: Program,
    /// The unit steps of every point, then a uniform variate for each try and one for the verdict.
    noise: Tile,
    /// The point at hand: coordinates, a mark for being out of range, then room for the density.
    point: Tile,
    /// The picked try, then the totals of the tries and of the points around the pick.
    pick: Tile,
    /// A bit for each lane that has met a density that is no density.
    faults: Vec<u64>,
}

state!(for Tries<'_>: shape, noise);

impl<'a> Tries<'a> {
    pub fn new(walk: &'a Walk, block: &Block, tuning: u64) -> Self {
        let (dimension, width) = (walk.model.dimension(), block.width());
        let density = walk.model.density(dimension + 1);
        Self {
            walk,
            level: block.level,
            shape: Shape::new(walk, block, tuning),
            noise: Tile::new(Self::numbers_per_step(walk), Tile::ROWS, width),
            point: Tile::new(density.columns(), 1, width),
            pick: Tile::new(dimension + 2, 1, width),
            faults: vec![0; width],
            density,
        }
    }

    pub fn numbers_per_step(walk: &Walk) -> usize {
        Self::unit_steps(walk) + walk.tries + 1
    }

    fn unit_steps(walk: &Walk) -> usize {
        (2 * walk.tries - 1) * walk.model.dimension()
    }

    /// Adds the point at hand to a total, and picks it by its share if it is try number `at`.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, walkers: &Walkers, at: usize, row: usize) {
        let (dimension, form) = (walkers.dimension, self.walk.model.target.form);
        let is_try = at < self.walk.tries;
        for pack in 0..self.pick.width() {
            let own = self.point.column(self.density.outputs()[0])[pack].load(simd);
            let state = walkers.trace.row(dimension, walkers.current)[pack].load(simd);
            let ratio = if form == Density::Log { exp(own - state) } else { own / state };
            let counts =
                is_valid(form, own) & self.point.column(dimension)[pack].load(simd).simd_eq(0.0);
            let weight = counts.select(ratio, splat(simd, 0.0)).min(MAX_RATIO);
            self.faults[pack] |= (!is_valid(form, own)).to_bitmask();
            let total = &mut self.pick.column_mut(dimension + usize::from(!is_try))[pack];
            let sum = total.load(simd) + weight;
            total.store(sum);
            if is_try {
                let uniform =
                    self.noise.row(Self::unit_steps(self.walk) + at, row)[pack].load(simd);
                let picked = (uniform * sum).simd_lt(weight);
                for column in 0..dimension {
                    self.pick.column_mut(column)[pack]
                        .update(picked, self.point.column(column)[pack].load(simd));
                }
            }
        }
    }

    /// Writes thresholds that any density beats, or none.
    #[inline(always)]
    fn decide<S: Simd>(&self, simd: S, thresholds: &mut [Pack], row: usize) {
        let dimension = self.walk.model.dimension();
        let uniforms = self.noise.row(Self::numbers_per_step(self.walk) - 1, row);
        for (pack, (threshold, uniform)) in thresholds.iter_mut().zip(uniforms).enumerate() {
            let around = self.pick.column(dimension + 1)[pack].load(simd) + 1.0;
            let accepted =
                (uniform.load(simd) * around).simd_lt(self.pick.column(dimension)[pack].load(simd));
            threshold
                .store(accepted.select(splat(simd, f64::NEG_INFINITY), splat(simd, f64::INFINITY)));
        }
    }
}

impl Proposer for Tries<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, _: &mut Tile) {
        streams.fill(
            self.level,
            &mut self.noise,
            0..Self::numbers_per_step(self.walk),
            0..Tile::ROWS,
        );
        (self.walk.step.make)(self.level, &mut self.noise, 0..Self::unit_steps(self.walk));
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let (row, dimension) = (prepared_row(steps), walkers.dimension);
        walkers.copy_states(&mut self.pick, 0);
        self.pick.columns_mut(dimension..dimension + 2).fill(Pack::default());
        for at in 0..2 * self.walk.tries - 1 {
            for column in 0..dimension {
                self.point
                    .column_mut(column)
                    .copy_from_slice(self.noise.row(at * dimension + column, row));
            }
            self.point.column_mut(dimension).fill(Pack::default());
            let from = if at < self.walk.tries {
                (&walkers.trace, walkers.current)
            } else {
                (&self.pick, 0)
            };
            displace(self.level, &self.shape, from, (&mut self.point, 0));
            self.density.run(self.level, &mut self.point, 0..1);
            dispatch!(self.level, simd => self.weigh(simd, walkers, at, row));
        }
        for column in 0..dimension {
            candidates.row_mut(column, row).copy_from_slice(self.pick.column(column));
        }
        dispatch!(self.level, simd => self.decide(simd, candidates.row_mut(dimension, row), row));
    }

    fn settle(&mut self, walkers: &mut Walkers, _: u64) {
        for (all, own) in walkers.faults.iter_mut().zip(&mut self.faults) {
            *all |= std::mem::take(own);
        }
    }

    fn adapt(&mut self, walkers: &Walkers, steps: u64) {
        self.shape.tune(self.level, walkers, steps);
    }
}
