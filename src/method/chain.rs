//! The [`Sampler`] of every Markov method: counts steps, ends burn-in, and places the kept draws.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::transition::Kernel;
use super::{Block, Sampler};
use crate::model::{ChainState, Domain, prepared_row};
use crate::record::{Field, Record};
use crate::rng::Streams;
use crate::simd::{LANES, Tile};
use crate::state::state;

/// How each chain has fared since burn-in, and its tuning statistics.
pub const HEALTH: Field<Vec<Health>> = Field::new("health");
pub const TUNING: Field<Vec<Vec<f64>>> = Field::new("tuning");

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Health {
    /// The share of proposals accepted, or NaN for a method that makes none.
    pub acceptance: f64,
    pub stuck: bool,
    /// Whether it met a density that was NaN, infinite or negative.
    pub non_finite: bool,
}

/// A block of Markov chains.
pub struct Chains {
    kernel: Box<dyn Kernel>,
    state: ChainState,
    streams: Box<dyn Streams>,
    domain: Arc<Domain>,
    burn_in: u64,
    steps: u64,
    /// The positions at the end of burn-in, and a bit for each lane that has been seen elsewhere.
    origin: Tile,
    moved: Vec<u64>,
}

state!(for Chains: kernel, state, streams, steps, origin, moved);

impl Chains {
    /// The chains that `kernel` moves over a `domain`, from a `state` that has room for kept draws.
    pub fn new(
        kernel: Box<dyn Kernel>,
        state: ChainState,
        streams: Box<dyn Streams>,
        domain: &Arc<Domain>,
        block: &Block,
    ) -> Self {
        Self {
            kernel,
            state,
            streams,
            domain: Arc::clone(domain),
            burn_in: block.run.burn_in,
            steps: 0,
            origin: Tile::new(domain.dimension(), 1, block.width()),
            moved: vec![0; block.width()],
        }
    }

    /// Takes `steps` steps. `keep` gives the row for each one's states in turn.
    fn advance(&mut self, steps: u64, mut keep: impl FnMut() -> usize) {
        let end = self.steps + steps;
        while self.steps < end {
            let row = prepared_row(self.steps);
            if row == 0 {
                self.kernel.draw_noise(&mut *self.streams, &self.state, self.steps);
            }
            if self.steps == self.burn_in {
                self.end_burn_in();
            }
            let stop = if self.steps < self.burn_in { end.min(self.burn_in) } else { end };
            let mut rows = [0; Tile::ROWS];
            let rows = &mut rows[..(stop - self.steps).min((Tile::ROWS - row) as u64) as usize];
            rows.fill_with(&mut keep);
            self.kernel.run(&mut self.state, self.steps, &mut *self.streams, rows);
            self.steps += rows.len() as u64;
        }
    }

    fn end_burn_in(&mut self) {
        self.kernel.end_burn_in();
        self.state.faults.fill(0);
        self.state.changes.iter_mut().for_each(|changes| changes.moved = 0);
        for (number, coordinate) in self.domain.coordinates.iter().enumerate() {
            self.origin[number].copy_from_slice(self.state.position(coordinate));
        }
    }

    /// Notes which chains have left their origin in the first `rows`. Acceptance cannot tell: a
    /// step too small to change the state is accepted every time.
    fn watch(&mut self, rows: usize) {
        const ALL: u64 = (1 << LANES) - 1;
        if let Some(changes) = &self.state.changes {
            return (0..)
                .zip(&mut self.moved)
                .for_each(|(pack, moved)| *moved = changes.moved >> (pack * LANES) & ALL);
        }
        for (pack, moved) in self.moved.iter_mut().enumerate().filter(|(_, moved)| **moved != ALL) {
            for (number, coordinate) in self.domain.coordinates.iter().enumerate() {
                let origin = self.origin[number][pack].0;
                for draw in (0..rows).map(|row| self.state.kept(coordinate, row)[pack].0) {
                    (0..LANES)
                        .for_each(|lane| *moved |= u64::from(draw[lane] != origin[lane]) << lane);
                }
            }
        }
    }
}

impl Sampler for Chains {
    fn skip(&mut self, steps: u64) {
        let row = self.state.row();
        self.advance(steps, || row);
    }

    fn draw(&mut self, rows: usize, thin: u64) -> &mut Tile {
        let (mut row, mut left) = (0, thin);
        self.advance(rows as u64 * thin, || {
            if left == 0 {
                (row, left) = (row + 1, thin);
            }
            left -= 1;
            row
        });
        self.watch(rows);
        self.state.draws()
    }

    fn record(&mut self, chains: usize, record: &mut Record) {
        let steps = self.steps - self.burn_in;
        let is_set = |bits: &[u64], chain: usize| bits[chain / LANES] >> (chain % LANES) & 1 == 1;
        let health = |chain| Health {
            acceptance: self.kernel.acceptance_rate(chain, steps),
            stuck: !is_set(&self.moved, chain),
            non_finite: is_set(&self.state.faults, chain),
        };
        record.put(&HEALTH, &(0..chains).map(health).collect());
        record.put(
            &TUNING,
            &(0..chains).map(|chain| self.kernel.tuning_stats(chain, steps)).collect(),
        );
        self.kernel.record(chains, record);
    }
}
