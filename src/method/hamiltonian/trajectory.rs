//! One step of a block: fresh momenta, a leapfrog trajectory for each chain, and the verdict on its end.
//!
//! Chains take different numbers of leapfrog steps, and those that have arrived wait for the rest. The
//! jitter of the lengths depends on the step alone, so all are long or short together and few wait long.

use super::Hamiltonian;
use super::space::release;
use super::tuning::Tuning;
use crate::config::Density;
use crate::method::stepper::{Kernel, prepared_row};
use crate::method::walkers::{Walkers, to_thresholds};
use crate::method::{Block, MAX_WIDTH};
use crate::rng::{Streams, to_normal};
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

pub struct Trajectories<'a> {
    method: &'a Hamiltonian,
    level: Level,
    burn_in: u64,
    streams: Box<dyn Streams>,
    tuning: Tuning,
    /// The momenta of the coming steps, then their thresholds.
    noise: Tile,
    /// The free coordinates, then the outputs of the whole program there.
    state: Tile,
    /// The free coordinates along the trajectory, then room for the programs.
    path: Tile,
    /// The leapfrog steps and the divergences since burn-in, then the latest divergences in a row.
    counts: Tile,
}

state!(for Trajectories<'_>: streams, tuning, noise, state, counts);

/// One value for each chain of a block.
type Row = [Pack; MAX_WIDTH];

impl<'a> Trajectories<'a> {
    pub fn new(method: &'a Hamiltonian, starts: &Tile, block: &Block) -> Self {
        let (dimension, space) = (method.model.dimension(), &method.space);
        let mut path =
            Tile::new(space.whole.columns().max(space.slope.columns()), 1, block.width());
        for (column, coordinate) in method.model.coordinates.iter().enumerate() {
            for (free, start) in path.column_mut(column).iter_mut().zip(starts.column(column)) {
                *free = Pack(start.0.map(|value| release(coordinate, value)));
            }
        }
        space.whole.run(block.level, &mut path, 0..1);
        let mut state = Tile::new(dimension + space.whole.outputs().len(), 1, block.width());
        for (to, from) in (0..dimension).chain(space.whole.outputs().iter().copied()).enumerate() {
            state.column_mut(to).copy_from_slice(path.column(from));
        }
        Self {
            method,
            level: block.level,
            burn_in: block.run.burn_in,
            streams: block.streams(),
            tuning: Tuning::new(dimension, method.style, block),
            noise: Tile::new(dimension + 1, Tile::ROWS, block.width()),
            state,
            path,
            counts: Tile::new(3, 1, block.width()),
        }
    }

    fn step(&mut self, walkers: &mut Walkers, steps: u64, keep: usize) {
        let (row, dimension, space) = (prepared_row(steps), walkers.dimension, &self.method.space);
        let (mut sizes, mut lengths, mut energies) =
            (Row::default(), Row::default(), Row::default());
        let longest =
            dispatch!(self.level, simd => self.tuning.plan(simd, steps, &mut sizes, &mut lengths));
        dispatch!(self.level, simd => self.set_out(simd, row, &sizes, &mut energies));
        for taken in 1..=longest {
            let program = if taken < longest { &space.slope } else { &space.whole };
            program.run(self.level, &mut self.path, 0..1);
            dispatch!(self.level, simd => self.leap(simd, row, program.outputs(), &sizes, &lengths, taken));
        }
        if steps == self.burn_in {
            self.counts.packs_mut().fill(Pack::default());
        }
        dispatch!(self.level, simd => self.judge(simd, walkers, steps, &lengths, &energies));
        if steps < self.burn_in {
            dispatch!(self.level, simd => self.tuning.observe(simd, &self.state, steps + 1));
        }
        for column in 0..=dimension {
            walkers
                .trace
                .row_mut(column, keep)
                .copy_from_slice(self.state.column(2 * dimension + 1 + column));
        }
        walkers.current = keep;
    }

    /// Notes the kinetic energies, and takes half a step of the momenta and a whole one of the positions.
    #[inline(always)]
    fn set_out<S: Simd>(&mut self, simd: S, row: usize, sizes: &Row, energies: &mut Row) {
        let dimension = self.method.model.dimension();
        for column in 0..dimension {
            for (pack, momentum) in self.noise.row_mut(column, row).iter_mut().enumerate() {
                let size =
                    sizes[pack].load(simd) * self.tuning.scales.column(column)[pack].load(simd);
                let drawn = momentum.load(simd);
                energies[pack].store((drawn * 0.5).fma(drawn, energies[pack].load(simd)));
                let slope = self.state.column(dimension + column)[pack].load(simd);
                let pushed = kicked(drawn, size * 0.5, slope, self.method.style.kick);
                momentum.store(pushed);
                self.path.column_mut(column)[pack]
                    .store(size.fma(pushed, self.state.column(column)[pack].load(simd)));
            }
        }
    }

    /// Goes on from the gradient after `taken` steps. A chain at its last takes only half a step of the momenta.
    #[inline(always)]
    fn leap<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        gradient: &[usize],
        sizes: &Row,
        lengths: &Row,
        taken: u32,
    ) {
        let (dimension, width, taken) =
            (self.method.model.dimension(), self.path.width(), f64::from(taken));
        let (path, momenta) = (self.path.packs_mut(), &mut self.noise.packs_mut()[row * width..]);
        let (scales, kick) = (self.tuning.scales.packs(), self.method.style.kick);
        for pack in 0..width {
            let (length, size) = (lengths[pack].load(simd), sizes[pack].load(simd));
            let (onward, pushed) = (length.simd_gt(taken), length.simd_ge(taken));
            let push = onward.select(size, size * 0.5);
            for (column, &slope) in gradient[..dimension].iter().enumerate() {
                let (momentum, scale) = (
                    &mut momenta[column * Tile::ROWS * width + pack],
                    scales[column * width + pack].load(simd),
                );
                let slope = path[slope * width + pack].load(simd);
                momentum.update(pushed, kicked(momentum.load(simd), push * scale, slope, kick));
            }
            // A loop of its own, since a coordinate's column may also be another's slope.
            for column in 0..dimension {
                let (position, scale) =
                    (&mut path[column * width + pack], scales[column * width + pack].load(simd));
                let moved = (size * scale).fma(
                    momenta[column * Tile::ROWS * width + pack].load(simd),
                    position.load(simd),
                );
                position.update(onward, moved);
            }
        }
    }

    #[inline(always)]
    fn judge<S: Simd>(
        &mut self,
        simd: S,
        walkers: &mut Walkers,
        steps: u64,
        lengths: &Row,
        energies: &Row,
    ) {
        let (row, dimension, outputs) =
            (prepared_row(steps), walkers.dimension, self.method.space.whole.outputs());
        let zero = splat(simd, 0.0);
        for pack in 0..self.path.width() {
            let after = self.path.column(outputs[dimension])[pack].load(simd);
            let mut gain = after - self.state.column(2 * dimension)[pack].load(simd)
                + energies[pack].load(simd);
            for column in 0..dimension {
                let momentum = self.noise.row(column, row)[pack].load(simd);
                gain = (momentum * -0.5).fma(momentum, gain);
            }
            let allowed =
                self.path.column(outputs[outputs.len() - 1])[pack].load(simd).abs().simd_gt(0.0);
            let sound = gain.simd_gt(-self.method.style.divergence) & after.simd_le(f64::MAX);
            let accepted =
                allowed & sound & self.noise.row(dimension, row)[pack].load(simd).simd_lt(gain);
            for (to, from) in (0..dimension).chain(outputs.iter().copied()).enumerate() {
                self.state.column_mut(to)[pack]
                    .update(accepted, self.path.column(from)[pack].load(simd));
            }
            walkers.accepted[pack].count(accepted);
            let leapfrogs = &mut self.counts.column_mut(0)[pack];
            leapfrogs.store(leapfrogs.load(simd) + lengths[pack].load(simd));
            let streak =
                (allowed & !sound).select(self.counts.column(2)[pack].load(simd) + 1.0, zero);
            self.counts.column_mut(2)[pack].store(streak);
            self.counts.column_mut(1)[pack].count(streak.simd_ge(self.method.style.patience));
            if steps < self.burn_in {
                let chance = sound.select(exp(sound.select(gain, zero).min(0.0)), zero);
                // Only after a single step does a forbidden end show that the step is too large.
                let blamed = !allowed & lengths[pack].load(simd).simd_eq(1.0);
                self.tuning.resize(
                    pack,
                    blamed.select(zero, chance),
                    allowed | sound | blamed,
                    steps,
                );
            }
        }
    }
}

/// The `momentum` after the `slope` has acted for a `time`. A leapfrog step stays reversible under any `limit`.
#[inline(always)]
fn kicked<S: Simd>(
    momentum: Floats<S>,
    time: Floats<S>,
    slope: Floats<S>,
    limit: Option<f64>,
) -> Floats<S> {
    let Some(limit) = limit else { return time.fma(slope, momentum) };
    let kick = time * slope;
    momentum + kick.abs().simd_gt(limit).select(splat(kick.simd, limit).copysign(kick), kick)
}

impl Kernel for Trajectories<'_> {
    const PROPOSES: bool = true;

    fn prepare(&mut self, walkers: &mut Walkers, _: u64) {
        self.streams.fill(self.level, &mut self.noise, 0..walkers.dimension + 1, 0..Tile::ROWS);
        to_normal(self.level, &mut self.noise, 0..walkers.dimension);
        to_thresholds(self.level, Density::Log, self.noise.column_mut(walkers.dimension));
    }

    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]) {
        (steps..).zip(rows).for_each(|(steps, &keep)| self.step(walkers, steps, keep));
    }

    fn figures(&self, lane: usize, steps: u64) -> Vec<f64> {
        let counts = [0, 1].map(|column| self.counts.get(column, 0, lane) / steps as f64);
        let scales = (0..self.method.model.dimension())
            .map(|column| self.tuning.scales.get(column, 0, lane));
        [self.tuning.size(lane)].into_iter().chain(counts).chain(scales).collect()
    }
}
