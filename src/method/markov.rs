//! The method that repeats one move from dispersed starts.

use std::sync::Arc;

use super::chain::Chains;
use super::transition::{Kernel, Move};
use super::{Block, Finding, Method, Profile, Sampler, Transitions, TuningStats};
use crate::diagnostic::Checked;
use crate::markov::Chain;
use crate::model::{ChainState, Domain, Readout, Starts, States, Target};
use crate::simd::Tile;

pub struct Markov {
    pub transition: Box<dyn Move>,
    domain: Arc<Domain>,
    starts: Starts,
    pub readout: Readout,
}

impl Markov {
    pub fn new(transition: Box<dyn Move>, target: &Target) -> Checked<Self> {
        let readout = match transition.readout() {
            Some(own) => Readout::clone(&own),
            None => Readout::markov(target, transition.profile().uses_density)?,
        };
        Self::with_readout(transition, target, readout)
    }

    pub fn with_readout(
        transition: Box<dyn Move>,
        target: &Target,
        readout: Readout,
    ) -> Checked<Self> {
        let starts = Starts::new(target, transition.profile().uses_density)?;
        let rows = if transition.profile().in_place { 1 } else { Tile::ROWS };
        Ok(Self {
            domain: Arc::clone(&target.domain),
            transition,
            starts,
            readout: Readout::with_rows(readout, rows),
        })
    }

    /// A block at its starts, whose kernel may tune itself for `tuning` steps.
    pub fn begin(&self, block: &Block, tuning: u64) -> (Box<dyn Kernel>, ChainState) {
        let mut state = self.starts.place(block.level, block.run.seed, block.lanes());
        (self.transition.kernel(block, &mut state, tuning), self.readout.keep(state))
    }

    /// The sampler that goes on from there.
    pub fn chains(
        &self,
        kernel: Box<dyn Kernel>,
        state: ChainState,
        block: &Block,
    ) -> Box<dyn Sampler> {
        Box::new(Chains::new(kernel, state, block.streams(), &self.domain, block))
    }
}

impl Method for Markov {
    fn profile(&self) -> Profile {
        self.transition.profile()
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn transitions(&self, states: &States) -> Option<Transitions> {
        let offers = self.transition.chances(states)?;
        let accepted = |from: usize, to: usize| {
            let log_ratio = states.log_densities[to] - states.log_densities[from];
            if offers[to][from] == 0.0 {
                0.0
            } else {
                offers[from][to].min(offers[to][from] * libm::exp(log_ratio))
            }
        };
        let all = 0..offers.len();
        let mut matrix: Vec<Vec<f64>> =
            all.clone().map(|from| all.clone().map(|to| accepted(from, to)).collect()).collect();
        let per_candidate = |chances: &[Vec<f64>]| -> Vec<f64> {
            let flow = |to: usize| {
                chances.iter().zip(&states.probabilities).map(|(row, share)| share * row[to]).sum()
            };
            all.clone().map(flow).collect()
        };
        let candidates = per_candidate(&matrix).into_iter().zip(per_candidate(&offers));
        let candidates =
            candidates.map(|(accepted, offered)| (accepted, offered - accepted)).collect();
        for (state, row) in matrix.iter_mut().enumerate() {
            // A remainder of mere rounding would hide that the chain is periodic.
            let rejected = 1.0 - row.iter().sum::<f64>();
            row[state] += if rejected > 1e-13 { rejected } else { 0.0 };
        }
        Some(Transitions {
            chain: Chain::new(matrix, self.starts.distribution(states)),
            candidates,
        })
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        self.transition.finding(stats)
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        let (kernel, state) = self.begin(&block, block.run.burn_in);
        self.chains(kernel, state, &block)
    }
}
