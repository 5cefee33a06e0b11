//! Rejection sampling (von Neumann 1951): a draw from `draw` is kept with chance
//! density / (`bound` × its own density).
//!
//! A step is one try, so that the lanes stay in step. A rejected try has the weight 0.

use super::method::{Design, Direct};
use crate::config::{Key, Takes};
use crate::method::keys::DRAW;
use crate::method::sampler::{Kind, Serves};
use crate::model::draw::{is_misdrawn, rejection};

const BOUND: Key = Key::new(
    "bound",
    Takes::Formula,
    "For `rejection`: the most that the density over that of `draw` can be.",
);

pub const KIND: Kind = Kind {
    name: "rejection",
    serves: Serves::Density,
    keys: |_| vec![DRAW, BOUND],
    build: |method, target| {
        let bound = BOUND.read(method, |entry| target.positive(entry))?.ok_or_else(|| {
            let fix = "add `bound`, the most that the density over the density of `draw` can be";
            method.place.error("`rejection` has no `bound`", fix)
        })?;
        let draw = rejection(method, target, bound)?;
        Ok(Direct::build(draw, Design::Random, target, is_misdrawn(method, target, false)?))
    },
};
