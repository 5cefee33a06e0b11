//! Candidates that do not depend on the current state: from `draw`, or else uniform on the domain.

use std::sync::Arc;

use super::{Block, Chances, Kind, Proposal, Proposer, drawn, one_at_a_time, settings};
use crate::method::walkers::to_thresholds;
use crate::model::{Model, States};
use crate::rng::Streams;
use crate::simd::{Level, Tile};
use crate::state::state;

pub(super) const KIND: Kind = Kind {
    name: "independent",
    keys: &["draw", "update"],
    build: |method, model| {
        if method.get("draw").is_some() || one_at_a_time(method)? {
            return drawn::build(KIND.name, false, method, model);
        }
        model.require_bounds(
            "the `independent` proposal",
            "add `draw`, or use `proposal = \"normal\"`",
        )?;
        Ok(Box::new(Uniform(Arc::clone(model))))
    },
};

struct Uniform(Arc<Model>);

impl Proposal for Uniform {
    fn is_independent(&self) -> bool {
        true
    }

    fn numbers_per_step(&self) -> usize {
        self.0.dimension() + 1
    }

    fn chances(&self) -> Option<&dyn Chances> {
        Some(self)
    }

    fn settings(&self) -> toml::Table {
        settings(KIND.name, [])
    }

    fn proposer<'a>(&'a self, block: &Block, _: u64, _: &mut Tile) -> Box<dyn Proposer + 'a> {
        Box::new(Spreader { model: &self.0, level: block.level })
    }
}

impl Chances for Uniform {
    fn between(&self, states: &States) -> Vec<Vec<f64>> {
        vec![vec![1.0 / self.0.volume(); states.states.len()]; states.states.len()]
    }
}

struct Spreader<'a> {
    model: &'a Model,
    level: Level,
}

state!(for Spreader<'_>:);

impl Proposer for Spreader<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile) {
        let dimension = self.model.dimension();
        streams.fill(self.level, candidates, 0..dimension + 1, 0..Tile::ROWS);
        to_thresholds(self.level, self.model.target.form, candidates.column_mut(dimension));
        self.model.spread(self.level, candidates);
    }
}
