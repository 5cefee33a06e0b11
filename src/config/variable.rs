//! One entry of [variables].

use super::{Entry, Key, Takes};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

/// The most scalars in all variables together.
pub(super) const MAX_COORDINATES: u64 = 100_000;

const RANGE: Key = Key::new("range", Takes::Range, "[low, high]; `inf` is allowed.");
const TYPE: Key =
    Key::new("type", Takes::Listed(|| TYPES.map(|own| own.0.into()).to_vec()), "Default: real.");
const SIZE: Key =
    Key::new("size", Takes::Count(1, MAX_COORDINATES), "Makes a vector of that many elements.");
/// Finer grids would have midpoints that a 32-bit generator cannot reach evenly.
const GRID: Key = Key::new(
    "grid",
    Takes::Count(1, 1_000_000_000),
    "Allows only the midpoints of that many equal parts of the range.",
);
const START: Key =
    Key::new("start", Takes::Formula, "Where Markov chains begin. Default: dispersed at random.");

/// The values that a variable takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Real,
    Integer,
    Binary,
    Permutation,
}

/// Each type, with the keys that only some types take.
const TYPES: [(&str, Type, &[&str]); 4] = [
    ("real", Type::Real, &[RANGE.name, GRID.name]),
    ("integer", Type::Integer, &[RANGE.name]),
    ("binary", Type::Binary, &[]),
    ("permutation", Type::Permutation, &[]),
];

/// A variable with its formulas parsed.
#[derive(Clone, Debug)]
pub struct VariableSpec {
    pub name: String,
    pub place: Place,
    pub kind: Type,
    pub range: Option<Formula>,
    /// The length of a vector.
    pub size: Option<usize>,
    pub grid: Option<(u64, Place)>,
    pub start: Option<Formula>,
}

impl VariableSpec {
    pub const KEYS: &[Key] = &[RANGE, TYPE, SIZE, GRID, START];

    /// Reads an entry, and takes its elements from the `room` that is left.
    pub(super) fn read(entry: &Entry, room: &mut u64) -> Checked<Self> {
        let table = entry.table().map_err(|_| {
            let fix = format!(
                "write `{0} = {{ range = [0, 1] }}`, or `{0} = {{}}` for no bounds",
                entry.key
            );
            entry.place.error("a variable is described by a table", fix)
        })?;
        Key::allow(Self::KEYS, table)?;
        let &(word, kind, own) = TYPE
            .read(table, |kind| kind.choice("type", &TYPES, |known| known.0))?
            .unwrap_or(&TYPES[0]);
        if let Some(foreign) =
            TYPES[0].2.iter().filter(|key| !own.contains(key)).find_map(|key| table.get(key))
        {
            return Err(foreign.key_place.error(
                format!("`{}` does not apply to the type `{word}`", foreign.key),
                "remove it",
            ));
        }
        let size = SIZE.count(table)?;
        if kind == Type::Permutation && size.is_none_or(|size| size < 2) {
            return Err(entry.place.error(
                "a permutation needs at least two elements",
                "give it a `size` of 2 or more",
            ));
        }
        *room = room.checked_sub(size.unwrap_or(1)).ok_or_else(|| {
            let message = format!("the variables have more than {MAX_COORDINATES} elements");
            entry.key_place.error(message, "use shorter vectors")
        })?;
        Ok(Self {
            name: entry.name()?,
            place: entry.key_place.clone(),
            kind,
            range: RANGE.read(table, Entry::range)?,
            size: size.map(|size| size as usize),
            grid: GRID.count(table)?.zip(GRID.entry(table).map(|grid| grid.key_place.clone())),
            start: START.formula(table)?,
        })
    }
}
