//! What the list of kernels knows of each.

use crate::config::{Key, Table};
use crate::diagnostic::{Checked, listing};
use crate::method::keys::has;
use crate::method::transition::Move;
use crate::model::{Target, Variable};

/// One value of `kind`, in a [method] table or among its `moves`.
#[derive(Clone, Copy)]
pub struct Kind {
    pub name: &'static str,
    /// The keys it takes: with the settings in a table, or with any.
    pub keys: fn(Option<&Table>) -> Vec<Key>,
    /// Whether it moves a variable when `on` is left out.
    pub can_move: fn(&Table, &Target, &Variable) -> bool,
    pub build: fn(&Table, &Target) -> Checked<Box<dyn Move>>,
}

impl Kind {
    /// The [`Self::can_move`] of a kernel that needs every value of a range.
    pub fn continuous(_: &Table, target: &Target, variable: &Variable) -> bool {
        target.domain.element(variable).is_continuous()
    }
}

/// Refuses a key that is not among the `own` ones of a `kind` of method or move, which is the `noun`.
pub fn require_own_keys(table: &Table, kind: &str, noun: &str, own: &[Key]) -> Checked<()> {
    let Some(entry) = table.entries.iter().find(|entry| !has(own, &entry.key)) else {
        return Ok(());
    };
    let message = format!("`{}` does not apply to this `{kind}` {noun}", entry.key);
    let names: Vec<&str> = own.iter().map(|key| key.name).collect();
    Err(entry.key_place.error(message, format!("remove it: the {noun} takes {}", listing(&names))))
}
