//! What every random walk shares: a symmetric step times a scale, which burn-in may tune.

use std::sync::Arc;

use super::{Block, Proposal, Proposer, Walkers};
use crate::config::{Entry, Table};
use crate::diagnostic::Checked;
use crate::model::{Coordinate, Model};
use crate::simd::math::exp;
use crate::simd::prelude::*;

pub const KEYS: &[&str] = &["scale", "adapt"];

/// Turns the uniform variates in a tile's first columns into steps of unit size.
pub type Steps = fn(Level, &mut Tile, columns: usize);

struct Walk {
    name: &'static str,
    steps: Steps,
    model: Arc<Model>,
    scale: Option<f64>,
    adapt: bool,
}

pub fn build(
    name: &'static str,
    steps: Steps,
    method: &Table,
    model: &Arc<Model>,
) -> Checked<Box<dyn Proposal>> {
    let scale =
        method.read("scale", |scale| model.scope.clone().positive(&scale.formula()?, "`scale`"))?;
    let adapt = method.read("adapt", Entry::boolean)?.unwrap_or(scale.is_none());
    Ok(Box::new(Walk { name, steps, model: Arc::clone(model), scale, adapt }))
}

impl Walk {
    /// The scale of one coordinate before any tuning. The default is the best one for a normal
    /// target with the spread of a uniform draw from the range, or with a spread of 1.
    fn first_scale(&self, coordinate: &Coordinate) -> f64 {
        let spread = if coordinate.is_bounded() {
            (coordinate.high - coordinate.low) / 12f64.sqrt()
        } else {
            1.0
        };
        self.scale.unwrap_or(spread * 2.38 / (self.model.dimension() as f64).sqrt())
    }
}

impl Proposal for Walk {
    fn settings(&self) -> toml::Table {
        let always = [("proposal".into(), self.name.into()), ("adapt".into(), self.adapt.into())];
        always.into_iter().chain(self.scale.map(|scale| ("scale".into(), scale.into()))).collect()
    }

    fn proposer<'a>(&'a self, block: &Block) -> Box<dyn Proposer + 'a> {
        let mut scales = Tile::new(self.model.dimension(), 1, block.width());
        for (column, coordinate) in self.model.coordinates.iter().enumerate() {
            scales.column_mut(column).fill(Pack::splat(self.first_scale(coordinate)));
        }
        let accepted = vec![Pack::default(); block.width()];
        Box::new(Stepper {
            walk: self,
            level: block.level,
            burn_in: block.run.burn_in,
            scales,
            accepted,
        })
    }
}

struct Stepper<'a> {
    walk: &'a Walk,
    level: Level,
    burn_in: u64,
    /// Each chain tunes its own, so that it does not depend on which others share its block.
    scales: Tile,
    /// The chains' acceptances at the last tuning.
    accepted: Vec<Pack>,
}

impl Proposer for Stepper<'_> {
    fn prepare(&mut self, candidates: &mut Tile) {
        (self.walk.steps)(self.level, candidates, self.walk.model.dimension());
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, row: usize) {
        dispatch!(self.level, simd => self.displace(simd, walkers, candidates, row));
    }

    /// Robbins-Monro on the logarithm of the scale. The gain stays high for half of burn-in, to
    /// cross many orders of magnitude, and then falls as 1/n to settle.
    fn adapt(&mut self, walkers: &Walkers, steps: u64) {
        if self.walk.adapt {
            let settling = steps.saturating_sub(self.burn_in / 2) as f64 / Tile::ROWS as f64;
            dispatch!(self.level, simd => self.rescale(simd, walkers, 4.0 / (2.0 + settling)));
        }
    }
}

impl Stepper<'_> {
    #[inline(always)]
    fn displace<S: Simd>(&self, simd: S, walkers: &Walkers, candidates: &mut Tile, row: usize) {
        let coordinates = &self.walk.model.coordinates;
        let (width, stride) = (candidates.width(), candidates.stride());
        let (columns, thresholds) =
            candidates.packs_mut()[row * width..].split_at_mut(coordinates.len() * stride);
        for (column, coordinate) in coordinates.iter().enumerate() {
            let steps = &mut columns[column * stride..][..width];
            let states = walkers.trace.row(column, walkers.current);
            let lanes = steps.iter_mut().zip(states).zip(self.scales.column(column));
            if coordinate.low.is_infinite() && coordinate.high.is_infinite() {
                for ((step, state), scale) in lanes {
                    step.store(step.load(simd).fma(scale.load(simd), state.load(simd)));
                }
                continue;
            }
            for (((step, state), scale), threshold) in lanes.zip(&mut *thresholds) {
                let state = state.load(simd);
                let (moved, inside) =
                    coordinate.confine(step.load(simd).fma(scale.load(simd), state));
                // The density is never asked for outside the range, where it need not be defined.
                step.store(inside.select(moved, state));
                threshold.store(inside.select(threshold.load(simd), splat(simd, f64::INFINITY)));
            }
        }
    }

    #[inline(always)]
    fn rescale<S: Simd>(&mut self, simd: S, walkers: &Walkers, gain: f64) {
        let dimension = self.walk.model.dimension();
        // The best acceptance falls from 0.44 in one dimension to 0.234 in many.
        let wanted = 0.234 + (0.44 - 0.234) / dimension as f64;
        for (pack, (before, now)) in self.accepted.iter_mut().zip(&walkers.accepted).enumerate() {
            let rate = (now.load(simd) - before.load(simd)) / Tile::ROWS as f64;
            let factor = exp((rate - wanted) * gain);
            for column in 0..dimension {
                let scale = &mut self.scales.column_mut(column)[pack];
                scale.store((scale.load(simd) * factor).min(1e300).max(1e-300));
            }
            *before = *now;
        }
    }
}
