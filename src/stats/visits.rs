//! How often a chain on finitely many states is seen in each.
//!
//! Chains are cut into enough stretches for the spread of their counts to give an error. Totals are
//! integers, so they can be merged in any order.

use serde::{Deserialize, Serialize};

use crate::state::state;

/// The stretches of all chains together are at least this many.
pub const STRETCHES: u64 = 32;

/// The counts of every finished stretch.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VisitTotals {
    stretches: u64,
    /// For each state, the sum of its counts and of their squares.
    sums: Vec<(u128, u128)>,
}

state!(for VisitTotals: stretches, sums);

impl VisitTotals {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.sums.len()
    }

    /// Adds the totals of other chains.
    pub fn merge(&mut self, other: &Self) {
        self.stretches += other.stretches;
        for (own, other) in self.sums.iter_mut().zip(&other.sums) {
            *own = (own.0 + other.0, own.1 + other.1);
        }
    }

    /// Each state's share of the draws, and its standard error.
    pub fn frequencies(&self) -> Vec<(f64, f64)> {
        let draws = self.sums.iter().map(|sums| sums.0).sum::<u128>() as f64;
        let stretches = self.stretches as f64;
        let frequency = |&(sum, squares): &(u128, u128)| {
            let scatter = (u128::from(self.stretches) * squares - sum * sum) as f64;
            (sum as f64 / draws, (scatter / (stretches - 1.0)).sqrt() / draws)
        };
        self.sums.iter().map(frequency).collect()
    }
}

/// The accumulator for one block of chains.
pub struct Visits {
    /// For each chain of the block, a count for each state.
    counts: Vec<u64>,
    draws: u64,
    length: u64,
    stretches: u64,
    finished: u64,
    pub totals: VisitTotals,
}

state!(for Visits: counts, draws, finished, totals);

impl Visits {
    /// An empty accumulator for `chains` out of `all_chains`, each of `length` draws.
    pub fn new(states: usize, chains: usize, all_chains: usize, length: u64) -> Self {
        Self {
            counts: vec![0; states * chains],
            draws: 0,
            length,
            stretches: STRETCHES.div_ceil(all_chains as u64).min(length),
            finished: 0,
            totals: VisitTotals { stretches: 0, sums: vec![(0, 0); states] },
        }
    }

    /// Adds one draw of each chain, given the state that each is in.
    pub fn add(&mut self, visited: &[usize]) {
        let states = self.totals.sums.len();
        for (counts, &state) in self.counts.chunks_exact_mut(states).zip(visited) {
            counts[state] += 1;
        }
        self.draws += 1;
        if self.draws == self.length * (self.finished + 1) / self.stretches {
            self.finished += 1;
            for counts in self.counts.chunks_exact_mut(states) {
                self.totals.stretches += 1;
                for (sums, count) in self.totals.sums.iter_mut().zip(counts) {
                    let count = u128::from(std::mem::take(count));
                    *sums = (sums.0 + count, sums.1 + count * count);
                }
            }
        }
    }
}
