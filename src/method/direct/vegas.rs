//! VEGAS (Lepage 1978): stratified points, moved by a grid that burn-in learns and then freezes.

use super::grid::MAX_AXES;
use super::method::{Design, Direct};
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::uniform;

pub const KIND: Kind = Kind {
    name: "vegas",
    serves: Serves::Density,
    keys: |_| Vec::new(),
    build: |_, target| {
        target.domain.require_dimensions("`vegas`", MAX_AXES, "use `sobol` or `metropolis`")?;
        Ok(Direct::build(uniform(KIND.name, target, true)?, Design::Stratified, target, false))
    },
};
