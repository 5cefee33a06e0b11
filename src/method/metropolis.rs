//! Metropolis-Hastings: propose, weigh the densities, accept or stay.
//!
//! Whatever does not depend on the state is done for [`Tile::ROWS`] steps at once: the random
//! numbers, their transforms and, for a uniform independent proposal, the density too.

use std::sync::Arc;

use super::proposal::{self, Proposal, Proposer};
use super::readout::Readout;
use super::start::Starts;
use super::stepper::{self, Kernel, prepared_row};
use super::walkers::{Candidates, Walkers};
use super::{Block, Kind, Method, Sampler, Serves, Transitions};
use crate::config::{RunDefaults, Table};
use crate::diagnostic::Checked;
use crate::formula::Program;
use crate::markov::Chain;
use crate::model::{Model, States};
use crate::rng::Streams;
use crate::simd::{Level, Pack, Tile};
use crate::state::state;

pub(super) const KIND: Kind = Kind {
    name: "metropolis",
    serves: Serves::Density,
    keys: proposal::keys,
    build: |method, model| Ok(Box::new(Metropolis::new(method, model)?)),
};

pub(super) struct Metropolis {
    /// The model in the coordinates that the proposal works in.
    pub space: Arc<Model>,
    pub proposal: Box<dyn Proposal>,
    starts: Starts,
    density: Program,
    pub readout: Readout,
}

impl Metropolis {
    pub fn new(method: &Table, model: &Arc<Model>) -> Checked<Self> {
        let proposal = proposal::build(method, model)?;
        let space = Arc::clone(proposal.space().unwrap_or(model));
        Ok(Self {
            proposal,
            starts: Starts::new(model, true)?,
            density: space.density(space.dimension() + 1),
            readout: Readout::markov(&space, true)?,
            space,
        })
    }

    /// A block at its starts, whose proposal may tune itself for `tuning` steps.
    pub fn begin(&self, block: &Block, tuning: u64) -> (Hastings<'_>, Walkers) {
        let mut starts = self.starts.place(block);
        let kernel = Hastings {
            method: self,
            level: block.level,
            tuning,
            proposer: self.proposal.proposer(block, tuning, &mut starts),
            candidates: Tile::new(self.density.columns(), Tile::ROWS, block.width()),
        };
        (kernel, Walkers::new(&self.space, &starts, &self.readout, block))
    }
}

impl Method for Metropolis {
    fn defaults(&self) -> RunDefaults {
        RunDefaults {
            burn_in: RunDefaults::MARKOV.burn_in.max(Some(self.proposal.burn_in())),
            ..RunDefaults::MARKOV
        }
    }

    fn numbers_per_step(&self) -> usize {
        self.proposal.numbers_per_step()
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn settings(&self) -> toml::Table {
        self.proposal.settings()
    }

    fn has_transitions(&self) -> bool {
        self.proposal.chances().is_some()
    }

    fn transitions(&self, states: &States) -> Option<Transitions> {
        let offers = self.proposal.chances()?.between(states);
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

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        let (hastings, walkers) = self.begin(&block, block.run.burn_in);
        stepper::sampler(Alone { streams: block.streams(), hastings }, walkers, &block)
    }
}

/// The steps of one block, for any method that is built on them.
pub(super) struct Hastings<'a> {
    method: &'a Metropolis,
    level: Level,
    tuning: u64,
    pub proposer: Box<dyn Proposer + 'a>,
    /// A row for each of the coming steps: coordinates, threshold, then room for the density.
    candidates: Tile,
}

state!(for Hastings<'_>: proposer, candidates);

impl Hastings<'_> {
    /// Draws the random numbers of the next [`Tile::ROWS`] steps, after `steps` have been taken.
    pub fn prepare(&mut self, streams: &mut dyn Streams, walkers: &Walkers, steps: u64) {
        if (1..=self.tuning).contains(&steps) {
            self.proposer.adapt(walkers, steps);
        }
        self.proposer.prepare(streams, &mut self.candidates);
        if self.method.proposal.is_independent() {
            self.method.density.run(self.level, &mut self.candidates, 0..Tile::ROWS);
        }
    }

    /// Takes one step into row `keep`, once `adjust` has seen its thresholds.
    #[inline]
    pub fn step(
        &mut self,
        walkers: &mut Walkers,
        steps: u64,
        keep: usize,
        adjust: impl FnOnce(&mut [Pack]),
    ) {
        let (row, program) = (prepared_row(steps), &self.method.density);
        if !self.method.proposal.is_independent() {
            self.proposer.propose(walkers, &mut self.candidates, steps);
            program.run(self.level, &mut self.candidates, row..row + 1);
        }
        adjust(self.candidates.row_mut(self.method.space.dimension(), row));
        walkers.accept(
            Candidates { tile: &self.candidates, row, density: program.outputs()[0] },
            &[keep],
        );
        self.proposer.settle(walkers, steps);
    }
}

/// The kernel that takes those steps and no others.
struct Alone<'a> {
    streams: Box<dyn Streams>,
    hastings: Hastings<'a>,
}

state!(for Alone<'_>: streams, hastings);

impl Kernel for Alone<'_> {
    const PROPOSES: bool = true;

    fn prepare(&mut self, walkers: &mut Walkers, steps: u64) {
        self.hastings.prepare(&mut *self.streams, walkers, steps);
    }

    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]) {
        let own = &mut self.hastings;
        if own.method.proposal.is_independent() {
            let density = own.method.density.outputs()[0];
            walkers.accept(
                Candidates { tile: &own.candidates, row: prepared_row(steps), density },
                rows,
            );
        } else if !own.proposer.take_steps(
            &own.method.density,
            walkers,
            &mut own.candidates,
            steps,
            rows,
        ) {
            (steps..).zip(rows).for_each(|(steps, &keep)| own.step(walkers, steps, keep, |_| {}));
        }
    }
}
