//! Randomised quasi-Monte Carlo (Sobol 1967; Owen 1995): each chain is Sobol's sequence under a scramble
//! of its own.

use super::method::{Design, Direct, from_cube};
use super::sequence::Directions;
use crate::method::keys::DRAW;
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::is_misdrawn;

pub const KIND: Kind = Kind {
    name: "sobol",
    serves: Serves::Density,
    keys: |_| vec![DRAW],
    build: |method, target| {
        let (most, fix) = (Directions::MAX_DIMENSIONS, "use `plain`, `importance` or `metropolis`");
        target.domain.require_dimensions("`sobol`", most, fix)?;
        let draw = from_cube(KIND.name, method, target, false)?;
        if draw.inputs.count() > most {
            return Err(method
                .place
                .error(format!("the draws need more than {most} dimensions"), fix));
        }
        let design = Design::Sobol(Directions::new(draw.inputs.count()));
        Ok(Direct::build(draw, design, target, is_misdrawn(method, target, false)?))
    },
};
