//! One integer, picked at random, goes up or down by 1.

use super::moves::{self, Moves};
use super::{Kind, settings};
use crate::config::Type;
use crate::simd::Lane;

pub(super) const KIND: Kind = Kind {
    name: "neighbor",
    keys: &["update"],
    build: |method, model| {
        moves::check_update(method)?;
        model.require_types("`neighbor`", &[Type::Integer, Type::Binary])?;
        Ok(moves::proposal(
            Neighbor(model.coordinates.iter().map(|own| own.low..=own.high).collect()),
            model,
        ))
    },
};

/// The range of each coordinate.
struct Neighbor(Vec<std::ops::RangeInclusive<f64>>);

impl Moves for Neighbor {
    fn dice(&self) -> [usize; 2] {
        [self.0.len(), 2]
    }

    #[inline]
    fn apply(&self, [column, direction]: [usize; 2], state: &mut Lane) -> bool {
        let value = state.at(column);
        let next = *value + [-1.0, 1.0][direction];
        let inside = self.0[column].contains(&next);
        *value = if inside { next } else { *value };
        inside
    }

    fn settings(&self) -> toml::Table {
        settings(KIND.name, [])
    }
}
