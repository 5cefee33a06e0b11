//! One entry of [variables].

use super::Entry;
use super::problem::name;
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

/// The most scalars in all variables together.
pub(super) const MAX_COORDINATES: u64 = 100_000;
/// Finer grids would have midpoints that a 32-bit generator cannot reach evenly.
const MAX_GRID: u64 = 1_000_000_000;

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
    ("real", Type::Real, &["range", "grid"]),
    ("integer", Type::Integer, &["range"]),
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
    /// Reads an entry, and takes its elements from the `room` that is left.
    pub(super) fn read(entry: &Entry, room: &mut u64) -> Checked<Self> {
        let table = entry.table().map_err(|_| {
            let fix = format!(
                "write `{0} = {{ range = [0, 1] }}`, or `{0} = {{}}` for no bounds",
                entry.key
            );
            entry.place.error("a variable is described by a table", fix)
        })?;
        table.allow(&["range", "type", "size", "grid", "start"])?;
        let &(word, kind, own) = table
            .read("type", |kind| kind.choice("type", &TYPES, |known| known.0))?
            .unwrap_or(&TYPES[0]);
        if let Some(foreign) =
            TYPES[0].2.iter().filter(|key| !own.contains(key)).find_map(|key| table.get(key))
        {
            return Err(foreign.key_place.error(
                format!("`{}` does not apply to the type `{word}`", foreign.key),
                "remove it",
            ));
        }
        let size = table.read("size", |size| size.count(1..=MAX_COORDINATES))?;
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
            name: name(entry)?,
            place: entry.key_place.clone(),
            kind,
            range: table.read("range", Entry::range)?,
            size: size.map(|size| size as usize),
            grid: table
                .read("grid", |grid| Ok((grid.count(1..=MAX_GRID)?, grid.key_place.clone())))?,
            start: table.read("start", Entry::formula)?,
        })
    }
}
