//! The points in a chain where its running totals are noted down.

use serde::{Deserialize, Serialize};

/// Batches in a Markov chain. Their means stand in for the draws when the error is worked out.
pub(super) const BATCHES: u64 = 128;

const SKETCHED_BATCHES: u64 = 32;

/// Independent draws need batches only for their extremes and for split R-hat, so theirs are no
/// shorter than this.
const INDEPENDENT_BATCH: u64 = 64;

/// How a chain's draws relate to each other, which decides how their error is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dependence {
    Independent,
    Markov,
    /// A chain's draws are spread evenly on purpose, so only the spread of the chains tells the error.
    Replicated,
    /// Only the latest draw of each chain counts, as in annealing.
    Latest,
}

/// Where batches end and checkpoints fall, in draws. It depends on the number of draws alone.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub dependence: Dependence,
    pub draws: u64,
    /// 10, 20, 50, 100 and so on, or the powers of two for replicated draws, then the last draw.
    pub checkpoints: Vec<u64>,
    pub batch_ends: Vec<u64>,
}

impl Schedule {
    /// The schedule for chains of at least one draw.
    pub fn new(dependence: Dependence, draws: u64) -> Self {
        let wanted = match dependence {
            Dependence::Independent | Dependence::Replicated => {
                (draws / INDEPENDENT_BATCH / 2 * 2).clamp(2, BATCHES)
            }
            Dependence::Markov => BATCHES,
            Dependence::Latest => 1,
        };
        let batches = wanted.min(draws);
        let round = |at: u32| match dependence {
            Dependence::Replicated => 16 << at,
            _ => [10, 20, 50][at as usize % 3] * 10u64.pow(at / 3),
        };
        Self {
            dependence,
            draws,
            checkpoints: (0..).map(round).take_while(|&at| at < draws).chain([draws]).collect(),
            batch_ends: (1..=batches).map(|end| draws * end / batches).collect(),
        }
    }

    /// The same with the fewer batches that a quantile is sketched in. Every checkpoint ends one.
    pub fn coarse(&self) -> Self {
        let batches = SKETCHED_BATCHES.min(self.draws);
        let batch_ends: Vec<u64> = (1..=batches).map(|end| self.draws * end / batches).collect();
        let is_kept = |&(at, &end): &(usize, &u64)| (at + 1).is_power_of_two() || end == self.draws;
        let checkpoints =
            batch_ends.iter().enumerate().filter(is_kept).map(|(_, &end)| end).collect();
        Self { checkpoints, batch_ends, ..*self }
    }

    /// The draws in each batch.
    pub(super) fn batch_sizes(&self) -> impl Iterator<Item = f64> {
        let starts = [0].iter().chain(&self.batch_ends);
        (self.batch_ends.iter().zip(starts)).map(|(end, start)| (end - start) as f64)
    }
}
