//! Randomised quasi-Monte Carlo: each chain is Sobol's sequence under a scramble of its own.

use super::direct::{Directions, Points};
use super::{Kind, Serves, cube};

pub(super) const KIND: Kind = Kind {
    name: "sobol",
    serves: Serves::Density,
    keys: |_| Vec::new(),
    build: |_, model| {
        let (limit, fix) =
            (Directions::MAX_DIMENSIONS, "use `plain`, `importance` or `metropolis`");
        model.require_dimensions("`sobol`", limit, fix)?;
        cube::build(KIND.name, model, Points::Sobol(Directions::new(model.dimension())), false)
    },
};
