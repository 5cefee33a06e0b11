//! What every random walk shares: symmetric steps of a size and shape that burn-in may tune.

use std::ops::Range;
use std::sync::Arc;

use super::shape::Shape;
use super::single::Single;
use super::tries::{MAX_TRIES, Tries};
use super::{Block, Proposal, Proposer, Walkers, one_at_a_time, settings};
use crate::config::{Entry, Table, Type};
use crate::diagnostic::Checked;
use crate::formula::Program;
use crate::method::stepper::prepared_row;
use crate::method::walkers::{Candidates, to_thresholds};
use crate::model::{Coordinate, Model};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

pub const KEYS: &[&str] = &["scale", "adapt", "update", "tries"];

/// The default burn-in of a tuned walk: so many steps for each coordinate, up to a limit.
const TUNING_PER_COORDINATE: u64 = 2000;
const MAX_TUNING: u64 = 50_000;

/// The distribution of a walk's steps.
pub struct Step {
    pub name: &'static str,
    /// Turns the uniform variates in some columns of a tile into steps of unit size.
    pub make: fn(Level, &mut Tile, columns: Range<usize>),
    /// The acceptance at which it mixes best in one dimension.
    pub acceptance: f64,
}

impl Step {
    /// A step with one hump.
    pub fn new(name: &'static str, make: fn(Level, &mut Tile, Range<usize>)) -> Self {
        Self { name, make, acceptance: 0.44 }
    }
}

/// Splits a uniform variate into a sign, ±1, and an independent uniform variate.
#[inline(always)]
pub fn sign_and_rest<S: Simd>(uniform: Floats<S>) -> (Floats<S>, Floats<S>) {
    let half = (uniform * 2.0).floor();
    (half * 2.0 - 1.0, uniform * 2.0 - half)
}

pub(super) struct Walk {
    pub step: Step,
    pub model: Arc<Model>,
    scale: Option<f64>,
    pub adapt: bool,
    single: bool,
    pub tries: usize,
}

pub fn build(step: Step, method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Proposal>> {
    model.require_types(&format!("`{}`", step.name), &[Type::Real, Type::Integer, Type::Binary])?;
    let scale =
        method.read("scale", |scale| model.scope.clone().positive(&scale.formula()?, "`scale`"))?;
    let adapt = method.read("adapt", Entry::boolean)?.unwrap_or(scale.is_none());
    let (single, tries) = (
        one_at_a_time(method)?,
        method.read("tries", |tries| tries.count(1..=MAX_TRIES))?.unwrap_or(1) as usize,
    );
    if let Some(entry) = method.get("tries").filter(|_| single && tries > 1) {
        return Err(entry
            .key_place
            .error("several `tries` move all coordinates at once", "remove `tries` or `update`"));
    }
    Ok(Box::new(Walk { step, model: Arc::clone(model), scale, adapt, single, tries }))
}

impl Walk {
    /// The scale of one coordinate before any tuning. The default is the best one for a normal
    /// target with the spread of a uniform draw from the range, or with a spread of 1.
    pub fn first_scale(&self, coordinate: &Coordinate) -> f64 {
        let spread = if coordinate.is_bounded() { coordinate.extent() / 12f64.sqrt() } else { 1.0 };
        let together = if self.single { 1 } else { self.model.dimension() };
        self.scale.unwrap_or(spread * 2.38 / (together as f64).sqrt())
    }
}

impl Proposal for Walk {
    fn burn_in(&self) -> u64 {
        match self.model.dimension() as u64 {
            dimension @ 2.. if self.adapt => (TUNING_PER_COORDINATE * dimension).min(MAX_TUNING),
            _ => 0,
        }
    }

    fn numbers_per_step(&self) -> usize {
        match (self.single, self.tries) {
            (true, _) => 2,
            (_, 1) => self.model.dimension() + 1,
            _ => Tries::numbers_per_step(self),
        }
    }

    fn settings(&self) -> toml::Table {
        let mut keys = settings(
            self.step.name,
            [
                ("adapt", self.adapt.into()),
                ("update", if self.single { "one" } else { "all" }.into()),
            ],
        );
        keys.extend(self.scale.map(|scale| ("scale".into(), scale.into())));
        keys
    }

    fn proposer<'a>(&'a self, block: &Block, tuning: u64, _: &mut Tile) -> Box<dyn Proposer + 'a> {
        let tuning = if self.adapt { tuning } else { 0 };
        match (self.single, self.tries) {
            (true, _) => Box::new(Single::new(self, block, tuning)),
            (_, 2..) => Box::new(Tries::new(self, block, tuning)),
            _ => Box::new(Together {
                walk: self,
                level: block.level,
                shape: Shape::new(self, block, tuning),
            }),
        }
    }
}

/// Moves all coordinates at once.
struct Together<'a> {
    walk: &'a Walk,
    level: Level,
    shape: Shape<'a>,
}

state!(for Together<'_>: shape);

impl Proposer for Together<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile) {
        let (model, dimension) = (&self.walk.model, self.walk.model.dimension());
        streams.fill(self.level, candidates, 0..dimension + 1, 0..Tile::ROWS);
        to_thresholds(self.level, model.target.form, candidates.column_mut(dimension));
        (self.walk.step.make)(self.level, candidates, 0..dimension);
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let states = (&walkers.trace, walkers.current);
        displace(self.level, &self.shape, states, (candidates, prepared_row(steps)));
    }

    fn take_steps(
        &mut self,
        density: &Program,
        walkers: &mut Walkers,
        candidates: &mut Tile,
        steps: u64,
        rows: &[usize],
    ) -> bool {
        let rows = (prepared_row(steps)..).zip(rows.iter().copied());
        match candidates.width() {
            1 => {
                dispatch!(self.level, simd => self.walk_on::<_, true>(simd, density, walkers, candidates, rows))
            }
            _ => {
                dispatch!(self.level, simd => self.walk_on::<_, false>(simd, density, walkers, candidates, rows))
            }
        }
        true
    }

    fn adapt(&mut self, walkers: &Walkers, steps: u64) {
        self.shape.tune(self.level, walkers, steps);
    }
}

impl Together<'_> {
    /// Whole steps in one kernel, each from a row of the candidates into a row of the trace. With a
    /// `SINGLE` pack, calls and loops would cost more than the arithmetic.
    #[inline(always)]
    fn walk_on<S: Simd, const SINGLE: bool>(
        &self,
        simd: S,
        program: &Program,
        walkers: &mut Walkers,
        candidates: &mut Tile,
        rows: impl Iterator<Item = (usize, usize)>,
    ) {
        let (width, density) = (if SINGLE { 1 } else { candidates.width() }, program.outputs()[0]);
        for (row, keep) in rows {
            displace_lanes(
                simd,
                width,
                &self.shape,
                (&walkers.trace, walkers.current),
                (candidates, row),
            );
            program.run_lanes::<S, SINGLE>(simd, self.level, candidates, row..row + 1);
            walkers.accept_lanes(simd, width, Candidates { tile: candidates, row, density }, keep);
        }
    }
}

/// Turns the unit steps in one row of `candidates` into points around those in one row of `states`.
#[inline]
pub(super) fn displace(
    level: Level,
    shape: &Shape,
    states: (&Tile, usize),
    candidates: (&mut Tile, usize),
) {
    dispatch!(level, simd => displace_lanes(simd, states.0.width(), shape, states, candidates));
}

#[inline(always)]
fn displace_lanes<S: Simd>(
    simd: S,
    width: usize,
    shape: &Shape,
    from: (&Tile, usize),
    (candidates, row): (&mut Tile, usize),
) {
    let coordinates = &shape.walk.model.coordinates;
    let stride = candidates.stride();
    let (columns, thresholds) =
        candidates.packs_mut()[row * width..].split_at_mut(coordinates.len() * stride);
    // From the last coordinate up, since each reads the unit steps of those before it.
    for (column, coordinate) in coordinates.iter().enumerate().rev() {
        let (earlier, own) = columns.split_at_mut(column * stride);
        let (own, states) = (&mut own[..width], &from.0.row(column, from.1)[..width]);
        let scales = &shape.factor(column, column)[..width];
        for ((step, state), scale) in own.iter_mut().zip(states).zip(scales) {
            step.store(step.load(simd).fma(scale.load(simd), state.load(simd)));
        }
        for other in shape.partners(column) {
            for ((moved, step), factor) in
                own.iter_mut().zip(&earlier[other * stride..]).zip(shape.factor(column, other))
            {
                moved.store(step.load(simd).fma(factor.load(simd), moved.load(simd)));
            }
        }
        confine(simd, coordinate, own, states, thresholds);
    }
}

/// Puts `moved` on the coordinate's lattice, and rejects the lanes that have left its range.
#[inline(always)]
pub(super) fn confine<S: Simd>(
    simd: S,
    coordinate: &Coordinate,
    moved: &mut [Pack],
    states: &[Pack],
    thresholds: &mut [Pack],
) {
    if coordinate.low.is_infinite() && coordinate.high.is_infinite() && !coordinate.is_whole() {
        return;
    }
    for ((moved, state), threshold) in moved.iter_mut().zip(states).zip(thresholds) {
        let (nearest, inside) = coordinate.confine(moved.load(simd));
        // The density is never asked for outside the range, where it need not be defined.
        moved.store(inside.select(nearest, state.load(simd)));
        threshold.update(!inside, splat(simd, f64::INFINITY));
    }
}
