//! Importance sampling (Kahn and Marshall 1953): independent draws from `draw`, weighted by the ratio of
//! densities.

use super::grid::MAX_AXES;
use super::method::{Design, Direct};
use crate::method::keys::{ADAPT, DRAW};
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::{importance, is_misdrawn};

pub const KIND: Kind = Kind {
    name: "importance",
    serves: Serves::Density,
    keys: |_| vec![DRAW, ADAPT],
    build: |method, target| {
        let adapts = ADAPT.switch(method)? == Some(true);
        if adapts {
            target.domain.require_dimensions(
                "`adapt`",
                MAX_AXES,
                "remove it, or use `metropolis`",
            )?;
        }
        let draw = importance(method, target, adapts)?;
        Ok(Direct::build(draw, Design::Random, target, is_misdrawn(method, target, false)?))
    },
};
