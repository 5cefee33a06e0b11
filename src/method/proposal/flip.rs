//! One binary element, picked at random, changes its value. With `pairs`, half the steps flip two.

use super::dice::{self, Changes};
use super::kind::Kind;
use super::linear_flip::{self, Sites};
use crate::config::{Key, Takes, Type};
use crate::method::keys::UPDATE;
use crate::model::Totals;
use crate::simd::Lane;

const PAIRS: Key = Key::new("pairs", Takes::Switch, "Whether half the flips change two elements.");

pub const KIND: Kind = Kind {
    name: "flip",
    keys: &[UPDATE, PAIRS],
    types: &[Type::Binary],
    build: |method, target| {
        dice::check_update(method)?;
        // Exchanging one element for another gets annealing past a constraint that blocks single flips.
        let pairs = PAIRS.switch(method)?.unwrap_or(target.model.distribution.goal.is_some());
        let sites = Sites { size: target.dimension(), pairs };
        Ok(match Totals::of(target) {
            Some(totals) => linear_flip::proposal(sites, totals, target, PAIRS.setting(pairs)),
            None => dice::proposal(sites, target),
        })
    },
};

impl Changes for Sites {
    fn dice(&self) -> [usize; 2] {
        self.sides()
    }

    #[inline]
    fn apply(&self, rolls: [usize; 2], position: &mut Lane) -> bool {
        for site in self.picked(rolls).into_iter().filter(|&site| site < self.size) {
            *position.at(site) = 1.0 - *position.at(site);
        }
        true
    }

    fn setting(&self) -> Option<(String, toml::Value)> {
        Some(PAIRS.setting(self.pairs))
    }
}
