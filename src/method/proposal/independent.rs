//! Candidates drawn uniformly from the whole domain, whatever the current state.

use std::sync::Arc;

use super::{Block, Kind, Proposal, Proposer};
use crate::model::Model;
use crate::simd::{Level, Tile};

pub(super) const KIND: Kind = Kind {
    name: "independent",
    keys: &[],
    build: |_, model| {
        model.require_bounds("the `independent` proposal", "use `proposal = \"normal\"`")?;
        Ok(Box::new(Independent(Arc::clone(model))))
    },
};

struct Independent(Arc<Model>);

impl Proposal for Independent {
    fn is_independent(&self) -> bool {
        true
    }

    fn settings(&self) -> toml::Table {
        toml::Table::from_iter([("proposal".into(), KIND.name.into())])
    }

    fn proposer<'a>(&'a self, block: &Block) -> Box<dyn Proposer + 'a> {
        Box::new(Spreader { model: &self.0, level: block.level })
    }
}

struct Spreader<'a> {
    model: &'a Model,
    level: Level,
}

impl Proposer for Spreader<'_> {
    fn prepare(&mut self, candidates: &mut Tile) {
        self.model.spread(self.level, candidates);
    }
}
