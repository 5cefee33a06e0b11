//! Randomised quasi-Monte Carlo (Sobol 1967; Owen 1995): each chain is Sobol's sequence under a scramble
//! of its own.

use super::method::{Design, Direct};
use super::sequence::Directions;
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::uniform;

pub const KIND: Kind = Kind {
    name: "sobol",
    serves: Serves::Density,
    keys: |_| Vec::new(),
    build: |_, target| {
        let fix = "use `plain`, `importance` or `metropolis`";
        target.domain.require_dimensions("`sobol`", Directions::MAX_DIMENSIONS, fix)?;
        let design = Design::Sobol(Directions::new(target.dimension()));
        Ok(Direct::build(uniform(KIND.name, target, false)?, design, target, false))
    },
};
