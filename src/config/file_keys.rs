//! The long form of a file's path.

use super::{Key, Takes};

pub const FILE: Key = Key::new("file", Takes::Text, "The path, from the config's folder.");
pub const HEADER: Key =
    Key::new("header", Takes::Switch, "Whether the first row names the columns.");
pub const SEPARATOR: Key = Key::new(
    "separator",
    Takes::Choice(&[",", ";", "\t", "\\t", "tab", " ", "|", ":"]),
    "What parts the fields.",
);
pub const DECIMAL: Key = Key::new(
    "decimal",
    Takes::Choice(&[".", ","]),
    "The decimal mark. The other may stand between thousands.",
);
pub const TOTAL: Key =
    Key::new("total", Takes::Switch, "Whether the last row is a total, to be left out.");

pub const KEYS: &[Key] = &[FILE, HEADER, SEPARATOR, DECIMAL, TOTAL];

/// What a key that names a table or JSON file takes, and one that gives a matrix.
pub const DATA: Takes = Takes::Either(&[Takes::Text, Takes::Table(KEYS)]);
pub const MATRIX: Takes = Takes::Either(&[Takes::Formula, Takes::Table(KEYS)]);
