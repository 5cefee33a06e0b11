//! Plain Monte Carlo: independent uniform draws from a bounded domain.

use super::direct::Points;
use super::{Kind, Serves, cube};

pub(super) const KIND: Kind = Kind {
    name: "plain",
    serves: Serves::Density,
    keys: |_| Vec::new(),
    build: |_, model| {
        model.require_bounds("`plain`", "use `kind = \"metropolis\"` or `\"vegas\"`")?;
        cube::build(KIND.name, model, Points::Random, false)
    },
};
