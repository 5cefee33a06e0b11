//! One entry of [variables].

use super::{Entry, Key, Takes};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

/// The most scalars in all variables together.
pub const MAX_COORDINATES: usize = 2_000_000;

const RANGE: Key =
    Key::new("range", Takes::Range, "[low, high]; `inf` is allowed, and so are earlier variables.");
const TYPE: Key =
    Key::new("type", Takes::Listed(|| TYPES.map(|own| own.0.into()).to_vec()), "Default: real.");
const SIZE: Key =
    Key::new("size", Takes::Formula, "The length of a vector, or a list of up to four sizes.");
/// Finer grids would have midpoints that a 32-bit generator cannot reach evenly.
const GRID: Key = Key::new(
    "grid",
    Takes::Count(1, 1_000_000_000),
    "Allows only the midpoints of that many equal parts of the range.",
);
const LENGTH: Key = Key::new(
    "length",
    Takes::Text,
    "An integer variable: only that many elements exist, and the rest read as 0.",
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

/// A type whose values are worked out from coordinates of a plainer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    Spin,
    Simplex,
    Ordered,
}

/// Each type, with the keys that only some types take.
const TYPES: [(&str, Type, Option<Structure>, &[&str]); 7] = [
    ("real", Type::Real, None, &[RANGE.name, GRID.name, LENGTH.name]),
    ("integer", Type::Integer, None, &[RANGE.name, LENGTH.name]),
    ("binary", Type::Binary, None, &[LENGTH.name]),
    ("permutation", Type::Permutation, None, &[]),
    ("spin", Type::Integer, Some(Structure::Spin), &[]),
    ("simplex", Type::Real, Some(Structure::Simplex), &[]),
    ("ordered", Type::Real, Some(Structure::Ordered), &[RANGE.name]),
];

/// A variable with its formulas parsed.
#[derive(Clone, Debug)]
pub struct VariableSpec {
    pub name: String,
    pub place: Place,
    pub kind: Type,
    pub range: Option<Formula>,
    pub structure: Option<Structure>,
    pub size: Option<Formula>,
    pub grid: Option<(u64, Place)>,
    pub start: Option<Formula>,
    /// The variable that counts its elements.
    pub length: Option<(String, Place)>,
}

impl VariableSpec {
    pub const KEYS: &[Key] = &[RANGE, TYPE, SIZE, GRID, START, LENGTH];

    pub(super) fn read(entry: &Entry) -> Checked<Self> {
        let table = entry.table().map_err(|_| {
            let fix = format!(
                "write `{0} = {{ range = [0, 1] }}`, or `{0} = {{}}` for no bounds",
                entry.key
            );
            entry.place.error("a variable is described by a table", fix)
        })?;
        Key::allow(Self::KEYS, table)?;
        let &(word, kind, structure, own) = TYPE
            .read(table, |kind| kind.choice("type", &TYPES, |known| known.0))?
            .unwrap_or(&TYPES[0]);
        if let Some(foreign) =
            TYPES[0].3.iter().filter(|key| !own.contains(key)).find_map(|key| table.get(key))
        {
            return Err(foreign.key_place.error(
                format!("`{}` does not apply to the type `{word}`", foreign.key),
                "remove it",
            ));
        }
        Ok(Self {
            name: entry.name()?,
            place: entry.key_place.clone(),
            kind,
            range: RANGE.read(table, Entry::range)?,
            structure,
            size: SIZE.formula(table)?,
            grid: GRID.count(table)?.zip(GRID.entry(table).map(|grid| grid.key_place.clone())),
            start: START.formula(table)?,
            length: LENGTH
                .read(table, |entry| Ok((entry.text()?.to_owned(), entry.place.clone())))?,
        })
    }
}
