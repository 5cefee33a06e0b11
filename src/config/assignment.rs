//! Giving a dotted key a new value, as `--set` and each cell of a sweep do.

use toml::de::DeValue;

use super::tree::Item;
use super::{Entry, Table};
use crate::diagnostic::{Checked, Place};

/// What the config needs to know about methods.
pub trait MethodKeys: Sync {
    /// The keys that decide which others a method takes, the most decisive first.
    fn selectors(&self) -> &[&str];
    /// Whether `key` belongs to other methods, and not to the one that `method` describes.
    fn is_foreign(&self, method: &Table, key: &str) -> bool;
}

/// A value for a dotted key.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// As the command line gave it, if it did.
    pub text: String,
    pub(super) parents: Vec<String>,
    pub(super) entry: Entry,
}

impl Assignment {
    /// Parses `KEY=VALUE`. A value that is not TOML is taken as text.
    pub fn parse(text: &str) -> Checked<Self> {
        Self::parse_as("--set", text)
    }

    /// The same for text that errors will call `name`.
    pub fn parse_as(name: &str, text: &str) -> Checked<Self> {
        let source = Place::whole(name, text);
        let Some((key, value)) = text.split_once('=').filter(|(_, value)| !value.trim().is_empty())
        else {
            return Err(source.error("the setting has no value", "write it as `run.steps=1e6`"));
        };
        let place = source.part(text.len() - value.trim_start().len()..text.trim_end().len());
        let mut parents: Vec<String> = key.split('.').map(|part| part.trim().to_owned()).collect();
        let last = parents.pop().unwrap_or_default();
        let item = match DeValue::parse(place.text()) {
            Ok(value) => Item::convert(&last, &value, &place)?,
            Err(_) => Item::Text(place.text().to_owned()),
        };
        let entry =
            Entry { key_place: source.part(0..key.len()), ..Entry::new(&last, item, place) };
        Ok(Self { text: text.to_owned(), parents, entry })
    }

    /// The setting that makes these `tables` the config's list of methods.
    pub fn methods(tables: &[Table], place: &Place) -> Self {
        let entries = tables
            .iter()
            .map(|table| Entry::new("method", Item::Table(table.clone()), table.place.clone()));
        let item = Item::List(entries.collect());
        Self {
            text: format!("method={}", item.to_toml()),
            parents: Vec::new(),
            entry: Entry::new("method", item, place.clone()),
        }
    }

    pub(super) fn path(&self) -> Vec<String> {
        self.parents.iter().chain([&self.entry.key]).cloned().collect()
    }

    /// The key within [method] that this sets, if it sets one.
    pub(super) fn method_key(&self) -> Option<&str> {
        match &self.parents[..] {
            [section, rest @ ..] if section == "method" => {
                Some(rest.first().unwrap_or(&self.entry.key))
            }
            _ => None,
        }
    }

    /// Whether it has any bearing on `method`.
    pub(super) fn suits(&self, method: &Table, keys: &dyn MethodKeys) -> bool {
        self.method_key().is_none_or(|key| !keys.is_foreign(method, key))
    }

    pub(super) fn apply(&self, root: &mut Table) -> Checked<()> {
        root.put(&self.parents, self.entry.clone())
    }

    /// Sets a `method.` key. A new kind or proposal sheds the keys that it does not take.
    pub(super) fn apply_to_method(&self, method: &mut Table, keys: &dyn MethodKeys) -> Checked<()> {
        let Some(key) = self.method_key() else {
            *method = self.entry.table()?.clone();
            return Ok(());
        };
        method.put(&self.parents[1..], self.entry.clone())?;
        if keys.selectors().contains(&key) {
            let before = method.clone();
            method
                .entries
                .retain(|entry| entry.key == key || !keys.is_foreign(&before, &entry.key));
        }
        Ok(())
    }
}
