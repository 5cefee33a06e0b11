//! The Metropolis method: propose, weigh the densities, accept or stay.
//!
//! Whatever does not depend on the state is done for [`Tile::ROWS`] steps at once: the random
//! numbers, their transforms and, for an independent proposal, the density too.

use std::sync::Arc;

use super::proposal::{self, Proposal, Proposer};
use super::start::Starts;
use super::walkers::{self, Candidates, Walkers};
use super::{Block, Health, Kind, Method, Sampler};
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::formula::Program;
use crate::model::Model;
use crate::rng::Streams;
use crate::simd::{Level, Tile};
use crate::stats::Dependence;

pub(super) const KIND: Kind = Kind { name: "metropolis", keys: proposal::keys, build };

struct Metropolis {
    model: Arc<Model>,
    proposal: Box<dyn Proposal>,
    starts: Starts,
    density: Program,
    averaged: Program,
}

fn build(table: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    Ok(Box::new(Metropolis {
        model: Arc::clone(model),
        proposal: proposal::build(table, model)?,
        starts: Starts::new(model)?,
        density: model.density(model.dimension() + 1),
        averaged: walkers::averaged(model)?,
    }))
}

impl Method for Metropolis {
    fn dependence(&self) -> Dependence {
        Dependence::Markov
    }

    fn numbers_per_step(&self) -> usize {
        self.model.dimension() + 1
    }

    fn averaged(&self) -> &Program {
        &self.averaged
    }

    fn settings(&self) -> toml::Table {
        self.proposal.settings()
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        Box::new(Chains {
            method: self,
            level: block.level,
            burn_in: block.run.burn_in,
            steps: 0,
            streams: block.streams(),
            proposer: self.proposal.proposer(&block),
            independent: self.proposal.is_independent(),
            candidates: Tile::new(self.density.columns(), Tile::ROWS, block.width()),
            walkers: Walkers::new(&self.model, &self.starts, &self.averaged, &block),
        })
    }
}

struct Chains<'a> {
    method: &'a Metropolis,
    level: Level,
    burn_in: u64,
    steps: u64,
    streams: Box<dyn Streams>,
    proposer: Box<dyn Proposer + 'a>,
    independent: bool,
    /// A row for each of the coming steps: coordinates, threshold, then room for the density.
    candidates: Tile,
    walkers: Walkers,
}

impl Chains<'_> {
    fn prepare(&mut self) {
        let dimension = self.method.model.dimension();
        if (1..=self.burn_in).contains(&self.steps) {
            self.proposer.adapt(&self.walkers, self.steps);
        }
        self.streams.fill(self.level, &mut self.candidates, dimension + 1, 0..Tile::ROWS);
        self.walkers.to_thresholds(self.candidates.column_mut(dimension));
        self.proposer.prepare(&mut self.candidates);
        if self.independent {
            self.method.density.run(self.level, &mut self.candidates, 0..Tile::ROWS);
        }
    }

    /// Takes `steps` steps. `keep` gives the row of the trace for each one's states in turn.
    fn advance(&mut self, steps: u64, mut keep: impl FnMut() -> usize) {
        let (end, density) = (self.steps + steps, self.method.density.outputs()[0]);
        while self.steps < end {
            let row = (self.steps % Tile::ROWS as u64) as usize;
            if row == 0 {
                self.prepare();
            }
            if self.steps == self.burn_in {
                self.walkers.reset_health();
            }
            if self.independent {
                let stop = if self.steps < self.burn_in { end.min(self.burn_in) } else { end };
                let mut rows = [0; Tile::ROWS];
                let rows =
                    &mut rows[row..][..(stop - self.steps).min((Tile::ROWS - row) as u64) as usize];
                rows.fill_with(&mut keep);
                self.walkers.accept(Candidates { tile: &self.candidates, row, density }, rows);
                self.steps += rows.len() as u64;
            } else {
                self.proposer.propose(&self.walkers, &mut self.candidates, row);
                self.method.density.run(self.level, &mut self.candidates, row..row + 1);
                self.walkers.accept(Candidates { tile: &self.candidates, row, density }, &[keep()]);
                self.steps += 1;
            }
        }
    }
}

impl Sampler for Chains<'_> {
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
        self.walkers.health(lane, self.steps - self.burn_in)
    }
}
