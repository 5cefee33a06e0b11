//! Plain Monte Carlo: independent uniform draws from a bounded domain.

use super::method::{Design, Direct};
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::uniform;

pub const KIND: Kind = Kind {
    name: "plain",
    serves: Serves::Density,
    keys: |_| Vec::new(),
    build: |_, target| {
        target.domain.require_bounds("`plain`", "use `kind = \"metropolis\"` or `\"vegas\"`")?;
        Ok(Direct::build(uniform(KIND.name, target, false)?, Design::Random, target, false))
    },
};
