//! One entry of [estimate].

use super::entry::one_line;
use super::tree::Item;
use super::{Entry, Key, Table, Takes};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

const MEAN: Key =
    Key::new("mean", Takes::Formula, "A formula whose expectation under the density is wanted.");
const INTEGRAL: Key =
    Key::new("integral", Takes::Formula, "A formula to integrate over the domain.");
const QUANTILE: Key =
    Key::new("quantile", Takes::Formula, "A formula whose quantiles under the density are wanted.");
const AT: Key = Key::new("at", Takes::Formula, "The chance below a quantile, or a list of them.");
const DERIVED: Key = Key::new("derived", Takes::Formula, "A formula of other estimates.");
const SAME_AS: Key = Key::new(
    "same_as",
    Takes::Formula,
    "A formula that has the same value. Cells that share it are rivals.",
);
const EXACT: Key =
    Key::new("exact", Takes::Formula, "The true value, to test the estimate against.").neutral();
const LABEL: Key = Key::new("label", Takes::Text, "Its name on the axes of plots.").neutral();

#[derive(Clone, Debug)]
pub struct EstimateSpec {
    pub name: String,
    pub label: Option<String>,
    pub aim: Aim,
    /// The key that holds the formula.
    pub place: Place,
    pub formula: Formula,
    /// With these chances, quantiles are wanted in place of the mean.
    pub at: Option<Formula>,
    /// Whether the formula is one of other estimates.
    pub is_derived: bool,
    pub exact: Option<Formula>,
    pub same_as: Option<Formula>,
}

/// How the values of a formula count: by the density, or by the volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Mean,
    Integral,
}

impl EstimateSpec {
    pub const KEYS: &[Key] = &[MEAN, INTEGRAL, QUANTILE, AT, DERIVED, EXACT, SAME_AS, LABEL];

    pub(super) fn read(entry: &Entry) -> Checked<Self> {
        let bare = Table::empty(&entry.place);
        let (table, wanted, key) = match &entry.item {
            Item::Table(table) => {
                Key::allow(Self::KEYS, table)?;
                let wanted = table
                    .one_of(&[MEAN.name, INTEGRAL.name, QUANTILE.name, DERIVED.name])?
                    .ok_or_else(|| {
                        let message = format!("`{}` does not say what to estimate", entry.key);
                        entry.place.error(
                            message,
                            "add `mean = \"…\"`, or `integral`, `quantile` or `derived`",
                        )
                    })?;
                (table, wanted, &*wanted.key)
            }
            _ => (&bare, entry, MEAN.name),
        };
        table.one_of(&[DERIVED.name, SAME_AS.name])?;
        match (key == QUANTILE.name, AT.entry(table)) {
            (true, None) => {
                return Err(wanted.key_place.error(
                    "the quantile has no `at`",
                    "add `at = 0.99`, or `at = [0.025, 0.975]`",
                ));
            }
            (false, Some(at)) => {
                return Err(at.key_place.error("only a `quantile` takes `at`", "remove it"));
            }
            _ => {}
        }
        Ok(Self {
            name: one_line(&entry.key, &entry.key_place)?.to_owned(),
            label: LABEL.read(table, Entry::caption)?.map(str::to_owned),
            aim: if key == INTEGRAL.name { Aim::Integral } else { Aim::Mean },
            place: wanted.key_place.clone(),
            formula: wanted.formula()?,
            at: AT.formula(table)?,
            is_derived: key == DERIVED.name,
            exact: EXACT.formula(table)?,
            same_as: SAME_AS.formula(table)?,
        })
    }
}
