//! One binary element, picked at random, changes its value. With `pairs`, half the steps flip two.

use super::dice::{self, Changes};
use super::kind::Kind;
use super::{Scheme, Shift, Shifts};
use crate::config::{Key, Takes, Type};
use crate::method::keys::UPDATE;
use crate::model::local::Edit;

const PAIRS: Key = Key::new("pairs", Takes::Switch, "Whether half the flips change two elements.");

pub const KIND: Kind = Kind {
    name: "flip",
    keys: &[UPDATE, PAIRS],
    types: &[Type::Binary],
    build: |method, target| {
        let (update, pairs) = (dice::update(method)?, PAIRS.switch(method)?);
        if update != "one" && pairs != Some(true) {
            return Ok(Scheme::Sweep(Shifts::of(target, update, Shift::Flip)));
        }
        // Exchanging one element for another gets annealing past a constraint that blocks single flips.
        let pairs = pairs.unwrap_or(target.model.distribution.goal.is_some());
        Ok(dice::proposal(Flips { size: target.dimension(), pairs }, target))
    },
};

struct Flips {
    size: usize,
    pairs: bool,
}

impl Changes for Flips {
    fn dice(&self) -> [usize; 2] {
        [self.size, if self.pairs { 2 * self.size } else { 1 }]
    }

    #[inline(always)]
    fn edit(
        &self,
        [first, second]: [usize; 2],
        mut position: impl FnMut(usize) -> f64,
    ) -> Option<Edit> {
        let second =
            std::hint::select_unpredictable(self.pairs & (second < self.size), second, first);
        Some(Edit {
            numbers: [first, second],
            values: [1.0 - position(first), 1.0 - position(second)],
        })
    }

    fn setting(&self) -> Option<(String, toml::Value)> {
        Some(PAIRS.setting(self.pairs))
    }
}
