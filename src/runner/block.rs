//! Runs one block of chains from start to finish, streaming its draws into the accumulators.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::clock::thread_time;
use super::{Cell, Costs};
use crate::method::{Best, Block, Health, MAX_WIDTH, Sampler};
use crate::model::States;
use crate::simd::prelude::*;
use crate::stats::{Autocorrelation, Histogram, Moments, Series, VisitTotals, Visits};

/// Steps of each chain between looks at the clock.
const SLICE: u64 = 1024;

/// What one chain leaves behind.
pub struct ChainRecord {
    pub chain: usize,
    pub health: Health,
    /// One for each series of the readout.
    pub series: Vec<Series>,
    /// The coordinates of each kept draw in turn, if they were asked for.
    pub draws: Vec<f64>,
    /// The first values of each quantity, if their covariances were asked for.
    pub early: Vec<Vec<f64>>,
    pub best: Option<Best>,
}

/// What one or more blocks of a cell leave behind.
pub struct BlockRecord {
    pub chains: Vec<ChainRecord>,
    /// The series of the spare lanes of a cell with less than a pack of chains.
    pub scouts: Vec<Vec<Series>>,
    pub histograms: Vec<Vec<u64>>,
    pub visits: Option<VisitTotals>,
    pub nanoseconds: u128,
    /// Picoseconds per step, for each slice of the run.
    pub pace: hdrhistogram::Histogram<u64>,
    pub costs: Costs,
}

impl BlockRecord {
    /// Only integers are added here, so the order in which blocks finish changes nothing.
    pub fn merge(mut self, other: Self) -> Self {
        self.chains.extend(other.chains);
        let totals = self.histograms.iter_mut().flatten();
        totals.zip(other.histograms.iter().flatten()).for_each(|(total, count)| *total += count);
        if let (Some(own), Some(other)) = (&mut self.visits, &other.visits) {
            own.merge(other);
        }
        self.nanoseconds += other.nanoseconds;
        self.pace += other.pace;
        self.costs = self.costs.least(other.costs);
        self.scouts.extend(other.scouts);
        self
    }
}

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
    busy: Duration,
    costs: Costs,
    pace: hdrhistogram::Histogram<u64>,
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
            busy: thread_time() - began,
            costs: Costs::UNKNOWN,
            pace: hdrhistogram::Histogram::new_with_max(1_000_000_000_000, 2)
                .expect("valid bounds"),
        }
    }

    /// Takes steps for about this long, and says whether all are taken. Nothing here allocates.
    pub fn run_for(&mut self, turn: Duration) -> bool {
        let (began, spent, run) = (Instant::now(), thread_time(), self.block.run);
        let mut elapsed = Duration::ZERO;
        loop {
            let steps = self.slice();
            let before = std::mem::replace(&mut elapsed, began.elapsed());
            self.steps += steps;
            let steps = steps * self.block.chains as u64;
            self.pace
                .saturating_record(((elapsed - before).as_secs_f64() * 1e12 / steps as f64) as u64);
            self.steps_taken.fetch_add(steps, Ordering::Relaxed);
            let finished = self.steps == run.burn_in + run.steps;
            if finished || elapsed >= turn {
                self.busy += thread_time() - spent;
                return finished;
            }
        }
    }

    /// Takes about [`SLICE`] steps, and says how many.
    fn slice(&mut self) -> u64 {
        let (run, rows) = (self.block.run, Tile::ROWS as u64);
        let kept = self.steps.saturating_sub(run.burn_in) / run.thin;
        if self.steps < run.burn_in || kept == run.draws() {
            let end = run.burn_in + if self.steps < run.burn_in { 0 } else { run.steps };
            let steps = SLICE.min(end - self.steps);
            self.sampler.skip(steps);
            return steps;
        }
        let draws = (SLICE / run.thin).max(1).next_multiple_of(rows).min(run.draws() - kept);
        for first in (0..draws).step_by(Tile::ROWS) {
            self.keep(rows.min(draws - first) as usize);
        }
        draws * run.thin
    }

    /// Takes `rows` more draws into the statistics.
    fn keep(&mut self, rows: usize) {
        let (Block { level, chains, run, .. }, readout) = (self.block, self.cell.method.readout());
        let clock = || self.cell.is_probe().then(Instant::now);
        let began = clock();
        let tile = self.sampler.draw(rows, run.thin);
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
            }
        };
        BlockRecord {
            chains: (0..count).map(chain).collect(),
            histograms: self.histograms.into_iter().map(Histogram::into_counts).collect(),
            visits: self.visits.map(|(visits, _)| visits.totals),
            nanoseconds: (self.busy + thread_time() - began).as_nanos(),
            pace: self.pace,
            costs: self.costs,
            scouts,
        }
    }
}
