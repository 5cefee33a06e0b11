//! One integer, picked at random, goes up or down by 1.

use super::dice::{self, Changes};
use super::kind::{Kind, WHOLE_NUMBERS};
use crate::method::keys::UPDATE;
use crate::simd::Lane;

pub const KIND: Kind = Kind {
    name: "neighbor",
    keys: &[UPDATE],
    types: WHOLE_NUMBERS,
    build: |method, target| {
        dice::check_update(method)?;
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

    #[inline]
    fn apply(&self, [element, direction]: [usize; 2], position: &mut Lane) -> bool {
        let value = position.at(element);
        let next = *value + [-1.0, 1.0][direction];
        let inside = self.0[element].contains(&next);
        *value = if inside { next } else { *value };
        inside
    }
}
