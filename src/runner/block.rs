//! Runs one block of chains from start to finish, streaming its draws into the accumulators.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::Cell;
use crate::method::{Block, Health, Sampler};
use crate::simd::Tile;
use crate::stats::{Autocorrelation, Histogram, Moments, Series};

/// Steps of each chain between looks at the clock.
const SLICE: u64 = 1024;

/// What one chain leaves behind.
pub struct ChainRecord {
    pub chain: usize,
    pub health: Health,
    /// One for each quantity.
    pub series: Vec<Series>,
    /// The coordinates of each kept draw in turn, if they were asked for.
    pub draws: Vec<f64>,
}

/// What one or more blocks of a cell leave behind.
pub struct BlockRecord {
    pub chains: Vec<ChainRecord>,
    pub histograms: Vec<Vec<u64>>,
    pub nanoseconds: u128,
    /// Picoseconds per step, for each slice of the run.
    pub pace: hdrhistogram::Histogram<u64>,
}

impl BlockRecord {
    /// Only integers are added here, so the order in which blocks finish changes nothing.
    pub fn merge(mut self, other: Self) -> Self {
        self.chains.extend(other.chains);
        let totals = self.histograms.iter_mut().flatten();
        totals.zip(other.histograms.iter().flatten()).for_each(|(total, count)| *total += count);
        self.nanoseconds += other.nanoseconds;
        self.pace += other.pace;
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
    draws: Vec<Vec<f64>>,
    steps_taken: &'a AtomicU64,
    /// The steps that each chain has taken, and the time spent so far.
    steps: u64,
    busy: Duration,
    pace: hdrhistogram::Histogram<u64>,
}

impl<'a> Stepping<'a> {
    /// Sets a block up. It will add its steps to `steps_taken` as it goes.
    pub fn new(cell: &'a Cell, block: Block<'a>, steps_taken: &'a AtomicU64) -> Self {
        let began = Instant::now();
        let (schedule, quantities) = (Arc::new(cell.schedule()), 0..cell.model.quantities.len());
        let stored =
            if cell.output.draws { cell.run.draws() as usize * cell.model.dimension() } else { 0 };
        let correlator = |_| Some(Autocorrelation::new(cell.lags()?, block.width()));
        Self {
            cell,
            block,
            sampler: cell.method.sampler(block),
            moments: quantities
                .clone()
                .map(|_| Moments::new(schedule.clone(), block.width()))
                .collect(),
            autocorrelations: quantities.filter_map(correlator).collect(),
            histograms: cell.histograms.iter().map(|plan| Histogram::new(plan.bins)).collect(),
            draws: (0..block.chains).map(|_| Vec::with_capacity(stored)).collect(),
            steps_taken,
            steps: 0,
            busy: began.elapsed(),
            pace: hdrhistogram::Histogram::new_with_max(1_000_000_000_000, 2)
                .expect("valid bounds"),
        }
    }

    /// Takes steps for about this long, and says whether all are taken. Nothing here allocates.
    pub fn run_for(&mut self, turn: Duration) -> bool {
        let (began, run) = (Instant::now(), self.block.run);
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
                self.busy += elapsed;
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
        let Block { level, chains, run, .. } = self.block;
        let tile = self.sampler.draw(rows, run.thin);
        let averaged = self.cell.method.averaged();
        averaged.run(level, tile, 0..rows);
        let kept = |column: usize| &tile.column(column)[..rows * tile.width()];
        for (quantity, &column) in averaged.outputs().iter().enumerate() {
            self.moments[quantity].add(level, kept(column));
            if let Some(autocorrelation) = self.autocorrelations.get_mut(quantity) {
                autocorrelation.add(level, &self.moments[quantity], kept(column));
            }
        }
        for (histogram, plan) in self.histograms.iter_mut().zip(self.cell.histograms.iter()) {
            histogram.add(level, kept(plan.coordinate), tile.width(), chains);
        }
        if self.cell.output.draws {
            for (lane, draws) in self.draws.iter_mut().enumerate() {
                for row in 0..rows {
                    draws.extend(
                        (0..self.cell.model.dimension()).map(|column| tile.get(column, row, lane)),
                    );
                }
            }
        }
    }

    /// The record of a block that has run.
    pub fn into_record(self) -> BlockRecord {
        let began = Instant::now();
        let series = |lane: usize, quantity: usize| {
            let moments = &self.moments[quantity];
            let mut series = moments.series(lane);
            if let Some(autocorrelation) = self.autocorrelations.get(quantity) {
                series.autocorrelations = autocorrelation.of_chain(moments, lane);
            }
            series
        };
        let chain = |(lane, draws)| ChainRecord {
            chain: self.block.first_chain + lane,
            health: self.sampler.health(lane),
            series: (0..self.moments.len()).map(|quantity| series(lane, quantity)).collect(),
            draws,
        };
        BlockRecord {
            chains: self.draws.into_iter().enumerate().map(chain).collect(),
            histograms: self.histograms.into_iter().map(Histogram::into_counts).collect(),
            nanoseconds: (self.busy + began.elapsed()).as_nanos(),
            pace: self.pace,
        }
    }
}
