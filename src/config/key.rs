//! A key of a config, declared once for the parser, the schema, the journal's digests and the manual's test.

use super::{Entry, Table};
use crate::diagnostic::Checked;
use crate::formula::Formula;

/// The values that a key takes.
#[derive(Clone, Copy)]
pub enum Takes {
    Text,
    /// Text that matches a regular expression.
    Pattern(&'static str),
    Switch,
    /// A whole number from the first to the second.
    Count(u64, u64),
    /// A plain number above 0.
    Positive,
    /// A number, a formula, or a list of them.
    Formula,
    /// `[low, high]`.
    Range,
    /// Any list, and any table.
    List,
    AnyTable,
    Choice(&'static [&'static str]),
    /// One of the names on a list that is made at run time.
    Listed(fn() -> Vec<String>),
    /// A table with these keys.
    Table(&'static [Key]),
    /// A table whose keys are the user's names.
    Named(&'static Takes),
    Several(&'static Takes),
    Either(&'static [Takes]),
    /// A table of the keys that methods take, and of those that moves take.
    Method,
    Move,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    pub takes: Takes,
    /// A sentence or two for an editor to show.
    pub help: &'static str,
    /// Whether stored results stay valid when it changes. Any other key is part of their digest.
    pub neutral: bool,
}

impl Key {
    pub const fn new(name: &'static str, takes: Takes, help: &'static str) -> Self {
        Self { name, takes, help, neutral: false }
    }

    /// The same key, on which no stored block depends.
    pub const fn neutral(self) -> Self {
        Self { neutral: true, ..self }
    }

    /// Whether the key of this `name` among `keys` goes into a digest.
    pub fn is_hashed(keys: &[Self], name: &str) -> bool {
        !keys.iter().any(|key| key.neutral && key.name == name)
    }

    /// Refuses any entry of `table` that is not among `keys`.
    pub fn allow(keys: &[Self], table: &Table) -> Checked<()> {
        table.allow(&keys.iter().map(|key| key.name).collect::<Vec<_>>())
    }

    /// The same, and checks each value that is a name, a count or a switch.
    pub fn check_all(keys: &[Self], table: &Table) -> Checked<()> {
        Self::allow(keys, table)?;
        keys.iter().try_for_each(|key| match key.takes {
            Takes::Choice(_) => key.choice(table).map(drop),
            Takes::Count(..) => key.count(table).map(drop),
            Takes::Switch => key.switch(table).map(drop),
            Takes::Listed(names) => key
                .read(table, |entry| entry.choice(key.name, &names(), |name| name).map(drop))
                .map(drop),
            _ => Ok(()),
        })
    }

    pub fn entry<'a>(&self, table: &'a Table) -> Option<&'a Entry> {
        table.get(self.name)
    }

    /// Reads its entry, if `table` has one.
    pub fn read<'a, T>(
        &self,
        table: &'a Table,
        read: impl FnOnce(&'a Entry) -> Checked<T>,
    ) -> Checked<Option<T>> {
        table.read(self.name, read)
    }

    pub fn formula(&self, table: &Table) -> Checked<Option<Formula>> {
        self.read(table, Entry::formula)
    }

    pub fn switch(&self, table: &Table) -> Checked<Option<bool>> {
        self.read(table, Entry::boolean)
    }

    /// The value of a key that takes a [`Takes::Count`].
    pub fn count(&self, table: &Table) -> Checked<Option<u64>> {
        let Takes::Count(least, most) = self.takes else {
            unreachable!("`{}` is no count", self.name)
        };
        self.read(table, |entry| entry.count(least..=most))
    }

    /// The value of a key that takes a [`Takes::Choice`], whose first is the default.
    pub fn choice(&self, table: &Table) -> Checked<&'static str> {
        let Takes::Choice(names) = self.takes else { unreachable!("`{}` is no choice", self.name) };
        Ok(self
            .read(table, |entry| entry.choice(self.name, names, |name| name))?
            .unwrap_or(&names[0]))
    }

    /// An entry of a table of settings.
    pub fn setting(&self, value: impl Into<toml::Value>) -> (String, toml::Value) {
        (self.name.to_owned(), value.into())
    }
}
