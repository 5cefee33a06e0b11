//! Slice sampling by stepping out and shrinking (Neal 2003). A step updates each coordinate in turn.

mod search;

use std::sync::Arc;

use super::readout::Readout;
use super::start::Starts;
use super::stepper::{self, Kernel, prepared_row};
use super::walkers::{Walkers, is_valid, to_thresholds, wins};
use super::{Block, Kind, MAX_WIDTH, Method, Sampler, Serves};
use crate::config::{Table, Type};
use crate::diagnostic::Checked;
use crate::formula::Program;
use crate::model::Model;
use crate::rng::{Streams, Substream};
use crate::simd::prelude::*;
use crate::state::state;
use search::{Pending, Probes, Search};

pub(super) const KIND: Kind =
    Kind { name: "slice", serves: Serves::Density, keys: |_| vec!["width"], build };

/// An interval steps out to at most this many widths.
const MAX_WIDTHS: f64 = 256.0;

/// By this many shrinks, any interval of floats has closed on the current point.
const MAX_SHRINKS: usize = 5000;

/// A tuned width is this many times the mean distance moved.
const WIDTH_PER_MOVE: f64 = 6.0;

struct Slice {
    model: Arc<Model>,
    width: Option<f64>,
    starts: Starts,
    density: Program,
    readout: Readout,
}

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    model.require_types("`slice`", &[Type::Real])?;
    if let Some(coordinate) = model.coordinates.iter().find(|coordinate| coordinate.grid.is_some())
    {
        return Err(coordinate
            .place
            .error("`slice` cannot keep to a grid", "remove the `grid`, or use `metropolis`"));
    }
    Ok(Box::new(Slice {
        model: Arc::clone(model),
        width: method
            .read("width", |width| model.scope.clone().positive(&width.formula()?, "`width`"))?,
        starts: Starts::new(model, true)?,
        density: model.density(model.dimension()),
        readout: Readout::markov(model, true)?,
    }))
}

impl Method for Slice {
    fn numbers_per_step(&self) -> usize {
        2 * self.model.dimension()
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        let mut widths = Tile::new(self.model.dimension(), 1, block.width());
        for (column, coordinate) in self.model.coordinates.iter().enumerate() {
            let first = if coordinate.is_bounded() { coordinate.extent() } else { 1.0 };
            widths.column_mut(column).fill(Pack::splat(self.width.unwrap_or(first)));
        }
        let kernel = Slicer {
            method: self,
            level: block.level,
            tuning: if self.width.is_some() { 0 } else { block.run.burn_in },
            streams: block.streams(),
            noise: Tile::new(self.numbers_per_step(), Tile::ROWS, block.width()),
            probes: Probes {
                tile: Tile::new(self.density.columns(), 2 * block.width(), 1),
                owners: [usize::MAX; 2 * MAX_WIDTH],
            },
            widths,
        };
        stepper::sampler(
            kernel,
            Walkers::new(&self.model, &self.starts.place(&block), &self.readout, &block),
            &block,
        )
    }
}

struct Slicer<'a> {
    method: &'a Slice,
    level: Level,
    tuning: u64,
    streams: Box<dyn Streams>,
    /// For each coordinate a threshold that sets the slice's height, then for each a seed.
    noise: Tile,
    probes: Probes,
    widths: Tile,
}

state!(for Slicer<'_>: streams, noise, probes, widths);

impl Kernel for Slicer<'_> {
    fn prepare(&mut self, _: &mut Walkers, _: u64) {
        let (model, dimension) = (&self.method.model, self.method.model.dimension());
        self.streams.fill(self.level, &mut self.noise, 0..2 * dimension, 0..Tile::ROWS);
        to_thresholds(self.level, model.target.form, self.noise.columns_mut(0..dimension));
    }

    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]) {
        for (steps, &keep) in (steps..).zip(rows) {
            (0..=walkers.dimension)
                .for_each(|column| walkers.trace.copy_row(column, walkers.current, keep));
            walkers.current = keep;
            for column in 0..walkers.dimension {
                dispatch!(self.level, simd => self.update(simd, walkers, column, steps));
            }
        }
    }
}

impl Slicer<'_> {
    #[inline(always)]
    fn update<S: Simd>(&mut self, simd: S, walkers: &mut Walkers, column: usize, steps: u64) {
        let (dimension, row, current) = (walkers.dimension, prepared_row(steps), walkers.current);
        let mut searches = [self.begin(simd, walkers, column, row, 0); MAX_WIDTH];
        let searches = &mut searches[..self.widths.width()];
        for (pack, search) in searches.iter_mut().enumerate().skip(1) {
            *search = self.begin(simd, walkers, column, row, pack);
        }
        self.step_out(simd, searches, column, walkers);
        self.shrink(simd, searches, column, walkers);

        // The gain stays high for half of burn-in, and then falls as 1/n.
        let gain = 1.0 / (8.0 + steps.saturating_sub(self.tuning / 2) as f64);
        for (pack, search) in searches.iter().enumerate() {
            let state = &mut walkers.trace.row_mut(column, current)[pack];
            if steps < self.tuning {
                let span = &mut self.widths.column_mut(column)[pack];
                let wanted = (search.point - state.load(simd)).abs() * WIDTH_PER_MOVE;
                span.store(
                    ((wanted - span.load(simd)) * gain + span.load(simd)).min(1e300).max(1e-300),
                );
            }
            state.store(search.point);
            walkers.trace.row_mut(dimension, current)[pack].store(search.density);
        }
        if dimension > 1 {
            for (probe, &owner) in
                self.probes.tile.column_mut(column).iter_mut().zip(&self.probes.owners)
            {
                probe.store(searches[owner.min(searches.len() - 1)].point);
            }
        }
    }

    #[inline(always)]
    fn begin<S: Simd>(
        &self,
        simd: S,
        walkers: &Walkers,
        column: usize,
        row: usize,
        pack: usize,
    ) -> Search<S> {
        let point = walkers.trace.row(column, walkers.current)[pack].load(simd);
        let mut random =
            Substream::new(self.noise.row(walkers.dimension + column, row)[pack].load(simd));
        // One variate places the interval, and shares the allowance between its ends.
        let (span, place) =
            (self.widths.column(column)[pack].load(simd), random.next() * MAX_WIDTHS);
        let left = point - span * (place - place.floor());
        Search {
            point,
            density: walkers.trace.row(walkers.dimension, walkers.current)[pack].load(simd),
            threshold: self.noise.row(column, row)[pack].load(simd),
            ends: [left, left + span],
            allowances: [place.floor(), (MAX_WIDTHS - 1.0) - place.floor()],
            pending: Mask::splat(simd, true),
            random,
        }
    }

    /// Moves each end outwards while it lies in the slice, then cuts the interval to the range.
    #[inline(always)]
    fn step_out<S: Simd>(
        &mut self,
        simd: S,
        searches: &mut [Search<S>],
        column: usize,
        walkers: &Walkers,
    ) {
        let (model, program) = (&self.method.model, &self.method.density);
        let coordinate = &model.coordinates[column];
        let mut ends = Pending::default();
        for end in 0..2 * searches.len() {
            ends.offer(
                end,
                searches[end / 2].may_step(end % 2, Mask::splat(simd, true), coordinate),
            );
        }
        while ends.count > 0 {
            for (slot, &end) in ends.items().iter().enumerate() {
                let search = &searches[end / 2];
                let probe = search.allowances[end % 2]
                    .simd_gt(0.0)
                    .select(search.ends[end % 2], search.point);
                self.probes.set(slot, walkers, end / 2, column, probe);
            }
            program.run(self.level, &mut self.probes.tile, 0..ends.count);
            let tried = std::mem::take(&mut ends);
            for (&end, density) in
                tried.items().iter().zip(self.probes.tile.column(program.outputs()[0]))
            {
                let (search, side) = (&mut searches[end / 2], end % 2);
                let within = search.allowances[side].simd_gt(0.0)
                    & wins(model.target.form, search.density, density.load(simd), search.threshold);
                let outwards = self.widths.column(column)[end / 2].load(simd) * [-1.0, 1.0][side];
                search.ends[side] = within.select(search.ends[side] + outwards, search.ends[side]);
                search.allowances[side] -= 1.0;
                ends.offer(end, search.may_step(side, within, coordinate));
            }
        }
        for search in searches {
            search.ends = [search.ends[0].max(coordinate.low), search.ends[1].min(coordinate.high)];
        }
    }

    /// Draws from each interval until a point lies in the slice, closing in on every miss.
    #[inline(always)]
    fn shrink<S: Simd>(
        &mut self,
        simd: S,
        searches: &mut [Search<S>],
        column: usize,
        walkers: &mut Walkers,
    ) {
        let (form, program) = (self.method.model.target.form, &self.method.density);
        let mut packs = Pending::default();
        (0..searches.len()).for_each(|pack| packs.offer(pack, true));
        for _ in 0..MAX_SHRINKS {
            for (slot, &pack) in packs.items().iter().enumerate() {
                self.probes.set(slot, walkers, pack, column, searches[pack].next_probe());
            }
            program.run(self.level, &mut self.probes.tile, 0..packs.count);
            let (tried, tile) = (std::mem::take(&mut packs), &self.probes.tile);
            let probes = tile.column(column).iter().zip(tile.column(program.outputs()[0]));
            for (&pack, (probe, density)) in tried.items().iter().zip(probes) {
                let (search, density) = (&mut searches[pack], density.load(simd));
                walkers.note_faults(pack, is_valid(form, density));
                let hit = search.pending & wins(form, search.density, density, search.threshold);
                search.point = hit.select(probe.load(simd), search.point);
                search.density = hit.select(density, search.density);
                search.pending &= !hit;
                packs.offer(pack, search.pending.any_true());
            }
            if packs.count == 0 {
                break;
            }
        }
    }
}
