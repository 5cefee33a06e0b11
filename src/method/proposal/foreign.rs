//! A proposal that the library's user has written. It runs lane by lane.

use std::sync::Arc;

use super::walk::confine;
use super::{Block, Kind, Proposal, Proposer, Walkers, settings};
use crate::config::{Density, Entry, OwnProposal};
use crate::method::stepper::prepared_row;
use crate::method::walkers::to_thresholds;
use crate::model::Model;
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

pub(super) const KIND: Kind = Kind {
    name: "your own",
    keys: &[],
    build: |method, model| {
        let own = method
            .get("proposal")
            .and_then(Entry::own_proposal)
            .expect("this kind is chosen by one")
            .clone();
        Ok(Box::new(Foreign {
            uniforms: own.1.uniforms(model.dimension()),
            own,
            model: Arc::clone(model),
        }))
    },
};

struct Foreign {
    own: OwnProposal,
    uniforms: usize,
    model: Arc<Model>,
}

impl Proposal for Foreign {
    fn numbers_per_step(&self) -> usize {
        self.uniforms + 1
    }

    fn settings(&self) -> toml::Table {
        settings(&self.own.0, [])
    }

    fn proposer<'a>(&'a self, block: &Block, _: u64, _: &mut Tile) -> Box<dyn Proposer + 'a> {
        Box::new(Caller {
            proposal: self,
            level: block.level,
            noise: Tile::new(self.uniforms + 1, Tile::ROWS, block.width()),
            values: vec![0.0; 2 * self.model.dimension() + self.uniforms],
        })
    }
}

struct Caller<'a> {
    proposal: &'a Foreign,
    level: Level,
    /// The proposal's variates, then the thresholds.
    noise: Tile,
    /// One chain's state, candidate and variates.
    values: Vec<f64>,
}

state!(for Caller<'_>: noise);

impl Proposer for Caller<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, _: &mut Tile) {
        let last = self.proposal.uniforms;
        streams.fill(self.level, &mut self.noise, 0..last + 1, 0..Tile::ROWS);
        to_thresholds(self.level, self.proposal.model.target.form, self.noise.column_mut(last));
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let (model, row, dimension) =
            (&self.proposal.model, prepared_row(steps), walkers.dimension);
        let (state, rest) = self.values.split_at_mut(dimension);
        let (candidate, uniforms) = rest.split_at_mut(dimension);
        for chain in 0..candidates.width() * LANES {
            (0..).zip(&mut *state).for_each(|(column, value)| {
                *value = walkers.trace.get(column, walkers.current, chain)
            });
            (0..)
                .zip(&mut *uniforms)
                .for_each(|(column, value)| *value = self.noise.get(column, row, chain));
            candidate.copy_from_slice(state);
            let (log_ratio, threshold) = (
                self.proposal.own.1.propose(state, uniforms, candidate),
                self.noise.get(uniforms.len(), row, chain),
            );
            (0..)
                .zip(&*candidate)
                .for_each(|(column, &value)| candidates.set(column, row, chain, value));
            let threshold = match model.target.form {
                Density::Linear => threshold * libm::exp(-log_ratio),
                Density::Log => threshold - log_ratio,
            };
            candidates.set(dimension, row, chain, threshold);
        }
        let (width, stride) = (candidates.width(), candidates.stride());
        let (columns, thresholds) =
            candidates.packs_mut()[row * width..].split_at_mut(dimension * stride);
        for (column, coordinate) in model.coordinates.iter().enumerate() {
            let (moved, states) = (
                &mut columns[column * stride..][..width],
                walkers.trace.row(column, walkers.current),
            );
            dispatch!(self.level, simd => confine(simd, coordinate, moved, states, thresholds));
        }
    }
}
