//! One binary element, picked at random, changes its value. With `pairs`, half the moves flip two.

use super::moves::{self, Moves};
use super::{Kind, linear_flip, settings};
use crate::config::{Entry, Type};
use crate::simd::Lane;

pub(super) const KIND: Kind = Kind {
    name: "flip",
    keys: &["update", "pairs"],
    build: |method, model| {
        moves::check_update(method)?;
        model.require_types("`flip`", &[Type::Binary])?;
        // Exchanging one element for another gets annealing past a constraint that blocks single flips.
        let pairs = method.read("pairs", Entry::boolean)?.unwrap_or(model.target.goal.is_some());
        let flip = Flip { size: model.dimension(), pairs };
        Ok(linear_flip::proposal(flip, model).unwrap_or_else(|| moves::proposal(flip, model)))
    },
};

#[derive(Clone, Copy)]
pub(super) struct Flip {
    pub size: usize,
    pub pairs: bool,
}

impl Flip {
    /// The elements to flip. The second is `size` if there is only one.
    #[inline(always)]
    pub fn sites(self, [first, second]: [usize; 2]) -> [usize; 2] {
        [first, if self.pairs && second != first { second.min(self.size) } else { self.size }]
    }
}

impl Moves for Flip {
    fn dice(&self) -> [usize; 2] {
        [self.size, if self.pairs { 2 * self.size } else { 1 }]
    }

    #[inline]
    fn apply(&self, rolls: [usize; 2], state: &mut Lane) -> bool {
        for site in self.sites(rolls).into_iter().filter(|&site| site < self.size) {
            *state.at(site) = 1.0 - *state.at(site);
        }
        true
    }

    fn settings(&self) -> toml::Table {
        settings(KIND.name, [("pairs", self.pairs.into())])
    }
}
