//! One integer, picked at random, goes up or down by 1.

use super::dice::{self, Changes};
use super::kind::{Kind, WHOLE_NUMBERS};
use super::step::Step;
use super::{Scheme, Shift, Shifts};
use crate::method::keys::UPDATE;
use crate::model::local::Edit;
use crate::simd::prelude::*;

pub const KIND: Kind = Kind {
    name: "neighbor",
    keys: &[UPDATE],
    types: WHOLE_NUMBERS,
    build: |method, target| {
        let update = dice::update(method)?;
        if update != "one" {
            let step = Step::new(if update == "rows" { to_steps::<3> } else { to_steps::<2> });
            let shift = Shift::Walk { step, scale: Some(1.0), adapt: false };
            return Ok(Scheme::Sweep(Shifts::of(target, update, shift)));
        }
        let ranges = target.coordinates().iter().map(|coordinate| coordinate.low..=coordinate.high);
        Ok(dice::proposal(Neighbor(ranges.collect()), target))
    },
};

/// The range of each coordinate.
struct Neighbor(Vec<std::ops::RangeInclusive<f64>>);

impl Changes for Neighbor {
    fn dice(&self) -> [usize; 2] {
        [self.0.len(), 2]
    }

    #[inline(always)]
    fn edit(
        &self,
        [element, direction]: [usize; 2],
        mut position: impl FnMut(usize) -> f64,
    ) -> Option<Edit> {
        let next = position(element) + [-1.0, 1.0][direction];
        self.0[element].contains(&next).then_some(Edit::single(element, next))
    }
}

/// Steps of −1 or 1. The elements of a row have three `CHOICES`, since each may also stay.
fn to_steps<const CHOICES: u8>(level: Level, packs: &mut [Pack], _: usize) {
    let choices = f64::from(CHOICES);
    dispatch!(level, simd => for pack in packs {
        pack.store((pack.load(simd) * choices).floor() * (2.0 / (choices - 1.0)) - 1.0);
    });
}
