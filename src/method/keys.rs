//! The keys that several methods take.

use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::model::Target;

pub const LABEL: Key = Key::new("label", Takes::Text, "Its name in the tables.").neutral();

pub const ADAPT: Key = Key::new(
    "adapt",
    Takes::Switch,
    "Whether burn-in tunes a walk's steps, or the draws of `importance`.",
);

pub const UPDATE: Key = Key::new(
    "update",
    Takes::Choice(&["all", "one", "sweep", "rows"]),
    "The coordinates that one step moves.",
);

/// A distribution for each variable.
pub const DISTRIBUTIONS: Takes =
    Takes::Named(&Takes::Either(&[Takes::Text, Takes::Table(&crate::model::draw::INVERSE)]));

pub const DRAW: Key =
    Key::new("draw", DISTRIBUTIONS, "A distribution for each variable, such as \"normal(0, 2)\".");

pub const ACCEPTANCE: Key = Key::new(
    "acceptance",
    Takes::Formula,
    "What the step size of a kernel that follows the gradient is tuned to.",
);

/// The value of [`ACCEPTANCE`], if it is given.
pub fn acceptance(method: &Table, target: &Target) -> Checked<Option<f64>> {
    ACCEPTANCE.read(method, |entry| match target.finite(entry)? {
        rate @ 0.1..=0.999 => Ok(rate),
        _ => Err(entry.place.error(
            "`acceptance` must lie between 0.1 and 0.999",
            "use 0.95 for smaller steps than the default",
        )),
    })
}

/// Each key once, in the order of their first mention.
pub fn distinct(keys: impl IntoIterator<Item = Key>) -> Vec<Key> {
    let mut distinct: Vec<Key> = Vec::new();
    for key in keys {
        distinct.extend((!has(&distinct, key.name)).then_some(key));
    }
    distinct
}

pub fn has(keys: &[Key], name: &str) -> bool {
    keys.iter().any(|key| key.name == name)
}
