//! VEGAS (Lepage 1978): stratified points, moved by a grid that burn-in learns and then freezes.

use super::grid::MAX_AXES;
use super::method::{Design, Direct, from_cube};
use crate::method::keys::DRAW;
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::is_misdrawn;

pub const KIND: Kind = Kind {
    name: "vegas",
    serves: Serves::Density,
    keys: |_| vec![DRAW],
    build: |method, target| {
        if DRAW.entry(method).is_none() {
            target.domain.require_dimensions(
                "`vegas`",
                MAX_AXES,
                "give it a `draw`, or use `sobol` or `metropolis`",
            )?;
        }
        let draw = from_cube(KIND.name, method, target, true)?;
        Ok(Direct::build(draw, Design::Stratified, target, is_misdrawn(method, target, false)?))
    },
};
