//! Runs one block of chains from start to finish, streaming its draws into the accumulators.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::clock::thread_time;
use super::record::{BlockRecord, ChainRecord, Pace};
use super::yardstick::{SPACING, Yardstick};
use super::{Cell, Costs};
use crate::method::{Block, MAX_WIDTH, Sampler};
use crate::model::States;
use crate::simd::prelude::*;
use crate::state::{Exchange, State};
use crate::stats::{Autocorrelation, Histogram, Moments, Series, Visits};

/// Steps of each chain between looks at the clock, and the operations that allow fewer.
const SLICE: u64 = 1024;
const SLICE_OPERATIONS: u64 = 1 << 20;

/// A block with all its memory in place.
pub struct Stepping<'a> {
    pub cell: &'a Cell,
    block: Block<'a>,
    sampler: Box<dyn Sampler + 'a>,
    moments: Vec<Moments>,
    autocorrelations: Vec<Autocorrelation>,
    histograms: Vec<Histogram>,
    visits: Option<(Visits, &'a States)>,
    draws: Vec<Vec<f64>>,
    /// For each quantity, the first values of each chain.
    early: Vec<Vec<f64>>,
    steps_taken: &'a AtomicU64,
    /// The steps that each chain has taken, and the time spent so far.
    steps: u64,
    nanoseconds: u128,
    costs: Costs,
    pace: Pace,
    yardstick: Yardstick,
    /// Whether a file holds a state of it, and when that was last written.
    pub saved: bool,
    pub unsaved_since: Instant,
}

impl State for Stepping<'_> {
    fn exchange(&mut self, exchange: &mut Exchange) {
        let parts: [&mut dyn State; 9] = [
            &mut self.sampler,
            &mut self.moments,
            &mut self.autocorrelations,
            &mut self.histograms,
            &mut self.steps,
            &mut self.nanoseconds,
            &mut self.costs,
            &mut self.pace,
            &mut self.yardstick,
        ];
        parts.into_iter().for_each(|part| part.exchange(exchange));
        self.visits.iter_mut().for_each(|(visits, _)| visits.exchange(exchange));
        self.draws.iter_mut().chain(&mut self.early).for_each(|values| exchange.growing(values));
    }
}

impl<'a> Stepping<'a> {
    /// Sets a block up. It will add its steps to `steps_taken` as it goes.
    pub fn new(cell: &'a Cell, block: Block<'a>, steps_taken: &'a AtomicU64) -> Self {
        let began = thread_time();
        let (schedule, quantities) = (Arc::new(cell.schedule()), cell.model.quantities.len());
        let correlator = |_| Some(Autocorrelation::new(cell.lags()?, block.width()));
        let buffers = |count: usize, size: usize| {
            (0..count).filter(|_| size > 0).map(|_| Vec::with_capacity(size)).collect()
        };
        let stored =
            if cell.output.draws { cell.run.draws() as usize * cell.model.dimension() } else { 0 };
        let visits = |states: &'a States| {
            (
                Visits::new(states.states.len(), block.chains, cell.run.chains, cell.run.draws()),
                states,
            )
        };
        Self {
            cell,
            block,
            sampler: cell.method.sampler(block),
            moments: (0..cell.method.readout().series)
                .map(|_| Moments::new(schedule.clone(), block.width()))
                .collect(),
            autocorrelations: (0..quantities).filter_map(correlator).collect(),
            histograms: cell.histograms.iter().map(|plan| Histogram::new(plan.bins)).collect(),
            visits: cell.finite_states().map(visits),
            draws: buffers(block.chains, stored),
            early: buffers(quantities * block.chains, cell.early_draws()),
            steps_taken,
            steps: 0,
            nanoseconds: (thread_time() - began).as_nanos(),
            costs: Costs::UNKNOWN,
            pace: Vec::new().into(),
            yardstick: Yardstick::default(),
            saved: false,
            unsaved_since: Instant::now(),
        }
    }

    /// The block at the state that `words` hold, if they fit it.
    pub fn restored(mut self, words: Vec<u64>) -> Option<Self> {
        Exchange::restore(&mut self, words).then(|| {
            self.steps_taken.fetch_add(self.steps * self.block.chains as u64, Ordering::Relaxed);
            self
        })
    }

    pub fn chains(&self) -> std::ops::Range<usize> {
        self.block.first_chain..self.block.first_chain + self.block.chains
    }

    /// The processor time that it has had.
    pub fn busy(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds as u64)
    }

    /// The numbers that its draws take up.
    pub fn stored_numbers(&self) -> usize {
        self.draws.iter().map(Vec::len).sum()
    }

    /// Takes steps for about this long, and says whether all are taken. Nothing here allocates.
    pub fn run_for(&mut self, turn: Duration) -> bool {
        let (began, spent, run) = (Instant::now(), thread_time(), self.block.run);
        let (mut elapsed, mut next_reading) = (Duration::ZERO, Duration::ZERO);
        loop {
            let steps = self.slice();
            let before = std::mem::replace(&mut elapsed, began.elapsed());
            self.steps += steps;
            let steps = steps * self.block.chains as u64;
            self.pace
                .0
                .saturating_record(((elapsed - before).as_secs_f64() * 1e12 / steps as f64) as u64);
            self.steps_taken.fetch_add(steps, Ordering::Relaxed);
            if elapsed >= next_reading {
                self.yardstick.read();
                elapsed = began.elapsed();
                next_reading = elapsed + SPACING;
            }
            let finished = self.steps == run.burn_in + run.steps;
            if finished || elapsed >= turn {
                self.nanoseconds += (thread_time() - spent).as_nanos();
                return finished;
            }
        }
    }

    /// Takes a moment's worth of steps, and says how many.
    fn slice(&mut self) -> u64 {
        let (run, rows) = (self.block.run, Tile::ROWS as u64);
        let slice =
            (SLICE_OPERATIONS / self.cell.model.scope.graph.len() as u64).clamp(rows, SLICE);
        let kept = self.steps.saturating_sub(run.burn_in) / run.thin;
        let (end, keeping) = match self.steps < run.burn_in {
            true => (run.burn_in, false),
            false => (run.burn_in + run.steps.min((kept + 1) * run.thin), kept < run.draws()),
        };
        let left = end - self.steps;
        if !keeping || left > slice {
            self.sampler.skip(slice.min(left));
            return slice.min(left);
        }
        if run.thin > slice {
            self.keep(1, left);
            return left;
        }
        let draws = (slice / run.thin).next_multiple_of(rows).min(run.draws() - kept);
        for first in (0..draws).step_by(Tile::ROWS) {
            self.keep(rows.min(draws - first) as usize, run.thin);
        }
        draws * run.thin
    }

    /// Takes `rows` more draws, so many steps `apart`, into the statistics.
    fn keep(&mut self, rows: usize, apart: u64) {
        let (Block { level, chains, .. }, readout) = (self.block, self.cell.method.readout());
        let clock = || self.cell.is_probe().then(Instant::now);
        let began = clock();
        let tile = self.sampler.draw(rows, apart);
        let stepped = clock();
        readout.program.run(level, tile, 0..rows);
        let (tile, outputs) = (&*tile, readout.program.outputs());
        let kept = |column: usize| &tile.column(column)[..rows * tile.width()];
        for (moments, &column) in self.moments.iter_mut().zip(outputs) {
            moments.add(level, kept(column));
        }
        if let Some((began, stepped)) = began.zip(stepped).filter(|_| rows == Tile::ROWS) {
            let costs = Costs::new(stepped - began, stepped.elapsed(), rows * tile.width() * LANES);
            self.costs = self.costs.least(costs);
        }
        for (quantity, autocorrelation) in self.autocorrelations.iter_mut().enumerate() {
            let series = readout.main_series(quantity);
            autocorrelation.add(level, &self.moments[series], kept(outputs[series]));
        }
        let accepted = readout.accepted.map(|series| outputs[series]);
        for (histogram, plan) in self.histograms.iter_mut().zip(self.cell.histograms.iter()) {
            histogram.add(
                level,
                kept(readout.coordinates[plan.coordinate]),
                accepted.map(kept),
                tile.width(),
                chains,
            );
        }
        if let Some((visits, states)) = &mut self.visits {
            for row in 0..rows {
                let mut positions = [[0; LANES]; MAX_WIDTH];
                dispatch!(level, simd => states.locate(simd, tile, row, &mut positions[..tile.width()]));
                visits.add(positions.as_flattened());
            }
        }
        for (lane, draws) in self.draws.iter_mut().enumerate() {
            for row in (0..rows)
                .filter(|&row| accepted.is_none_or(|column| tile.get(column, row, lane) == 1.0))
            {
                draws.extend(readout.coordinates.iter().map(|&column| tile.get(column, row, lane)));
            }
        }
        let missing = self.early.first().map_or(0, |early| self.cell.early_draws() - early.len());
        if missing > 0 {
            for (at, early) in self.early.iter_mut().enumerate() {
                let column = outputs[readout.main_series(at / chains)];
                early.extend((0..rows.min(missing)).map(|row| tile.get(column, row, at % chains)));
            }
        }
    }

    /// The record of a block that has run.
    pub fn into_record(mut self) -> BlockRecord {
        let (began, readout, count) =
            (thread_time(), self.cell.method.readout(), self.block.chains);
        let series = |lane: usize| -> Vec<Series> {
            self.moments.iter().map(|moments| moments.series(lane)).collect()
        };
        let scouted = count == self.block.run.chains;
        let scouts = (count..LANES).filter(|_| scouted).map(series).collect();
        let chain = |lane: usize| {
            let mut series = series(lane);
            for (quantity, autocorrelation) in self.autocorrelations.iter().enumerate() {
                let own = readout.main_series(quantity);
                series[own].autocorrelations = autocorrelation.of_chain(&self.moments[own], lane);
            }
            ChainRecord {
                chain: self.block.first_chain + lane,
                health: self.sampler.health(lane),
                series,
                draws: self.draws.get_mut(lane).map(std::mem::take).unwrap_or_default(),
                early: self
                    .early
                    .iter_mut()
                    .skip(lane)
                    .step_by(count)
                    .map(std::mem::take)
                    .collect(),
                best: self.sampler.best(lane),
                figures: self.sampler.figures(lane),
            }
        };
        BlockRecord {
            chains: (0..count).map(chain).collect(),
            histograms: self.histograms.into_iter().map(Histogram::into_counts).collect(),
            visits: self.visits.map(|(visits, _)| visits.totals),
            nanoseconds: self.nanoseconds + (thread_time() - began).as_nanos(),
            pace: self.pace,
            yardstick: self.yardstick,
            costs: self.costs,
            scouts,
        }
    }
}
