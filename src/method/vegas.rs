//! VEGAS: stratified points, moved by a grid that burn-in learns and then freezes.

use super::direct::Points;
use super::{Kind, Serves, cube};

/// Beyond this the noise of so many grids outweighs what they learn.
pub(super) const MAX_DIMENSIONS: usize = 100;

pub(super) const KIND: Kind = Kind {
    name: "vegas",
    serves: Serves::Density,
    keys: |_| Vec::new(),
    build: |_, model| {
        model.require_dimensions("`vegas`", MAX_DIMENSIONS, "use `sobol` or `metropolis`")?;
        cube::build(KIND.name, model, Points::Stratified, true)
    },
};
