//! The [`Sampler`] of every Markov method: counts steps, ends burn-in, and places the kept draws.

use super::walkers::Walkers;
use super::{Best, Block, Health, Sampler};
use crate::simd::Tile;
use crate::state::{State, state};

/// One Markov method's way of taking steps.
pub trait Kernel: State + Send {
    /// Whether it proposes and rejects, so that it has an acceptance.
    const PROPOSES: bool = false;

    /// Draws the random numbers of the next [`Tile::ROWS`] steps, after `steps` have been taken.
    fn prepare(&mut self, walkers: &mut Walkers, steps: u64);

    /// Takes one of the prepared steps for each of `rows`, after `steps` have been taken. Each leaves
    /// the states in its row of the trace.
    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]);

    /// The best state that one chain has seen, for a method that looks for one.
    fn best(&self, _lane: usize) -> Option<Best> {
        None
    }

    /// One chain's [figures](Sampler::figures), so many `steps` after burn-in.
    fn figures(&self, _lane: usize, _steps: u64) -> Vec<f64> {
        Vec::new()
    }
}

/// The row of the prepared tile for the step after `steps`.
pub fn prepared_row(steps: u64) -> usize {
    (steps % Tile::ROWS as u64) as usize
}

struct Stepper<K> {
    kernel: K,
    walkers: Walkers,
    burn_in: u64,
    steps: u64,
}

state!([K: Kernel] for Stepper<K>: kernel, walkers, steps);

/// The sampler that moves `walkers` with `kernel`.
pub fn sampler<'a>(
    kernel: impl Kernel + 'a,
    walkers: Walkers,
    block: &Block,
) -> Box<dyn Sampler + 'a> {
    Box::new(Stepper { kernel, walkers, burn_in: block.run.burn_in, steps: 0 })
}

impl<K: Kernel> Stepper<K> {
    /// Takes `steps` steps. `keep` gives the row of the trace for each one's states in turn.
    fn advance(&mut self, steps: u64, mut keep: impl FnMut() -> usize) {
        let end = self.steps + steps;
        while self.steps < end {
            let row = prepared_row(self.steps);
            if row == 0 {
                self.kernel.prepare(&mut self.walkers, self.steps);
            }
            if self.steps == self.burn_in {
                self.walkers.reset_health();
            }
            let stop = if self.steps < self.burn_in { end.min(self.burn_in) } else { end };
            let mut rows = [0; Tile::ROWS];
            let rows = &mut rows[..(stop - self.steps).min((Tile::ROWS - row) as u64) as usize];
            rows.fill_with(&mut keep);
            self.kernel.advance(&mut self.walkers, self.steps, rows);
            self.steps += rows.len() as u64;
        }
    }
}

impl<K: Kernel> Sampler for Stepper<K> {
    fn skip(&mut self, steps: u64) {
        let row = self.walkers.current;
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
        self.walkers.watch(rows);
        &mut self.walkers.trace
    }

    fn health(&self, lane: usize) -> Health {
        let health = self.walkers.health(lane, self.steps - self.burn_in);
        Health { acceptance: if K::PROPOSES { health.acceptance } else { f64::NAN }, ..health }
    }

    fn best(&self, lane: usize) -> Option<Best> {
        self.kernel.best(lane)
    }

    fn figures(&self, lane: usize) -> Vec<f64> {
        self.kernel.figures(lane, self.steps - self.burn_in)
    }
}
