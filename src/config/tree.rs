//! A TOML document as a tree whose keys and values know where they were written.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use xxhash_rust::xxh3::Xxh3;

use super::{DataFile, OwnProposal};
use crate::diagnostic::{Checked, Diagnostic, Place, closest};
use crate::rng::Generator;

/// A TOML value.
#[derive(Clone, Debug)]
pub enum Item {
    Text(String),
    Integer(i128),
    Float(f64),
    Boolean(bool),
    List(Vec<Entry>),
    Table(Table),
    /// Text that was the path of this file.
    File(Arc<DataFile>),
    /// Text that was the name of something of the library's user.
    Proposal(OwnProposal),
    Generator(Arc<dyn Generator>),
}

/// A key, its value, and where each was written.
#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub key_place: Place,
    pub(super) item: Item,
    pub place: Place,
}

impl Entry {
    pub(super) fn new(key: &str, item: Item, place: Place) -> Self {
        Self { key: key.to_owned(), key_place: place.clone(), item, place }
    }

    pub(super) fn expected(&self, what: &str, fix: impl Into<String>) -> Diagnostic {
        self.place.error(format!("`{}` must be {what}", self.key), fix)
    }

    /// The value as a table.
    pub fn table(&self) -> Checked<&Table> {
        match &self.item {
            Item::Table(table) => Ok(table),
            _ => Err(self.expected("a table", format!("write `{} = {{ key = value }}`", self.key))),
        }
    }
}

/// Entries in the order they were written.
#[derive(Clone, Debug)]
pub struct Table {
    pub entries: Vec<Entry>,
    /// The table's header, or the whole of an inline table.
    pub place: Place,
}

impl Table {
    /// A table with no entries.
    pub fn empty(place: &Place) -> Self {
        Self { entries: Vec::new(), place: place.clone() }
    }

    /// Parses all the text at `source`.
    pub fn parse(source: &Place) -> Checked<Self> {
        let root = DeTable::parse(source.text()).map_err(|error| syntax_error(source, &error))?;
        convert_table(root.get_ref(), source, source.part(0..0))
    }

    /// The same table with one more key, whose value is text.
    pub fn with_text(mut self, key: &str, text: &str) -> Self {
        self.entries.push(Entry::new(key, Item::Text(text.to_owned()), self.place.clone()));
        self
    }

    /// The entry with this key.
    pub fn get(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    /// Reads the entry with this key, if there is one.
    pub fn read<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Entry) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The table under this key, or an empty one.
    pub fn section(&self, key: &str) -> Checked<Self> {
        let section = self.read(key, Entry::table)?;
        Ok(section.cloned().unwrap_or_else(|| Self::empty(&self.place)))
    }

    /// Refuses any key that is not `known`.
    pub fn allow(&self, known: &[&str]) -> Checked<()> {
        match self.entries.iter().find(|entry| !known.contains(&entry.key.as_str())) {
            Some(entry) => Err(entry.key_place.unknown("key", &entry.key, known)),
            None => Ok(()),
        }
    }

    /// The one entry among `keys`, which exclude each other.
    pub fn one_of(&self, keys: &[&str]) -> Checked<Option<&Entry>> {
        let mut given = self.entries.iter().filter(|entry| keys.contains(&entry.key.as_str()));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                let message = format!("`{}` and `{}` are both given", first.key, second.key);
                Err(second.key_place.error(message, "keep one of them"))
            }
            (first, _) => Ok(first),
        }
    }

    /// Takes out the entry with this key.
    pub(super) fn remove(&mut self, key: &str) -> Option<Entry> {
        let at = self.entries.iter().position(|entry| entry.key == key)?;
        Some(self.entries.remove(at))
    }

    /// Puts `entry` in the table that `parents` lead to, in place of any with its key.
    pub(super) fn put(&mut self, parents: &[String], entry: Entry) -> Checked<()> {
        let key = parents.first().unwrap_or(&entry.key);
        let at = self.entries.iter().position(|entry| entry.key == *key).unwrap_or_else(|| {
            let item = Item::Table(Self::empty(&entry.key_place));
            self.entries.push(Entry { key: key.clone(), item, ..entry.clone() });
            self.entries.len() - 1
        });
        match (parents, &mut self.entries[at]) {
            ([], slot) => *slot = entry,
            ([_, rest @ ..], Entry { item: Item::Table(table), .. }) => table.put(rest, entry)?,
            ([parent, ..], _) => {
                let message = format!("`{parent}` is no table, so it has no key `{}`", entry.key);
                return Err(entry
                    .key_place
                    .error(message, format!("give `{parent}` itself a value")));
            }
        }
        Ok(())
    }

    /// Adds its entries to a digest, in order, if their depth and key are such as `counts`.
    pub fn feed(&self, hasher: &mut Xxh3, counts: &dyn Fn(usize, &str) -> bool) {
        self.feed_at(hasher, 0, counts);
    }

    fn feed_at(&self, hasher: &mut Xxh3, depth: usize, counts: &dyn Fn(usize, &str) -> bool) {
        hasher.update(b"{");
        for entry in self.entries.iter().filter(|entry| counts(depth, &entry.key)) {
            hasher.update(&[entry.key.as_bytes(), &[0xFF]].concat());
            entry.item.feed(hasher, depth, counts);
        }
        hasher.update(b"}");
    }

    /// The table without its places.
    pub fn to_toml(&self) -> toml::Table {
        self.entries.iter().map(|entry| (entry.key.clone(), entry.item.to_toml())).collect()
    }
}

impl Item {
    pub(super) fn to_toml(&self) -> toml::Value {
        match self {
            Item::Text(text) => text.as_str().into(),
            // TOML's integers are signed, and a seed can be larger.
            Item::Integer(n) => i64::try_from(*n).map_or_else(|_| n.to_string().into(), Into::into),
            Item::Float(number) => (*number).into(),
            Item::Boolean(truth) => (*truth).into(),
            Item::List(items) => {
                toml::Value::Array(items.iter().map(|e| e.item.to_toml()).collect())
            }
            Item::Table(table) => table.to_toml().into(),
            Item::File(file) => file.entry.clone(),
            Item::Proposal(own) => own.0.as_str().into(),
            Item::Generator(own) => own.words().map_or(own.name().into(), |words| {
                let entries = [
                    ("file", words.file.written.clone().into()),
                    ("bits", (8 * words.size as i64).into()),
                ];
                toml::Table::from_iter(entries.map(|(key, value)| (key.to_owned(), value))).into()
            }),
        }
    }

    /// `2` and `2.0` are fed alike, and a file by its contents.
    fn feed(&self, hasher: &mut Xxh3, depth: usize, counts: &dyn Fn(usize, &str) -> bool) {
        let mut tagged = |tag: u8, bytes: &[u8]| {
            [&[tag][..], bytes, &[0xFF]].iter().for_each(|part| hasher.update(part))
        };
        match self {
            Item::Text(text) => {
                tagged(b't', text.split_whitespace().collect::<Vec<_>>().join(" ").as_bytes())
            }
            Item::Integer(number) => tagged(b'n', &(*number as f64).to_le_bytes()),
            Item::Float(number) => tagged(b'n', &number.to_le_bytes()),
            Item::Boolean(truth) => tagged(b'b', &[u8::from(*truth)]),
            Item::Proposal(_) | Item::Generator(_) => {
                tagged(b'o', self.to_toml().to_string().as_bytes())
            }
            Item::File(file) => tagged(b'f', &file.key.to_le_bytes()),
            Item::List(items) => {
                tagged(b'l', &(items.len() as u64).to_le_bytes());
                items.iter().for_each(|entry| entry.item.feed(hasher, depth + 1, counts));
            }
            Item::Table(table) => table.feed_at(hasher, depth + 1, counts),
        }
    }

    /// Converts a parsed value. The entries of a list go by the list's `key`.
    pub(super) fn convert(key: &str, value: &Spanned<DeValue>, source: &Place) -> Checked<Self> {
        let place = source.part(value.span());
        let too_large = || place.error("the number is too large", "use a smaller one");
        Ok(match value.get_ref() {
            DeValue::String(text) => Item::Text(text.to_string()),
            DeValue::Integer(n) => {
                Item::Integer(i128::from_str_radix(n.as_str(), n.radix()).map_err(|_| too_large())?)
            }
            DeValue::Float(number) => match number.as_str().parse::<f64>() {
                Ok(value) if value.is_finite() || number.as_str().ends_with("inf") => {
                    Item::Float(value)
                }
                Ok(value) if value.is_nan() => {
                    return Err(place.error("`nan` is no value", "give a number"));
                }
                _ => return Err(too_large()),
            },
            DeValue::Boolean(truth) => Item::Boolean(*truth),
            DeValue::Datetime(_) => {
                return Err(place.error("no key takes a date", "put text in quotes"));
            }
            DeValue::Array(items) => {
                let entry = |item: &Spanned<DeValue>| {
                    Ok(Entry::new(key, Item::convert(key, item, source)?, source.part(item.span())))
                };
                Item::List(items.iter().map(entry).collect::<Checked<_>>()?)
            }
            DeValue::Table(table) => Item::Table(convert_table(table, source, place)?),
        })
    }
}

fn convert_table(table: &DeTable, source: &Place, place: Place) -> Checked<Table> {
    let mut entries = Vec::new();
    for (key, value) in table {
        let item = Item::convert(key.get_ref(), value, source)?;
        let entry = Entry::new(key.get_ref(), item, source.part(value.span()));
        entries.push(Entry { key_place: source.part(key.span()), ..entry });
    }
    Ok(Table { entries, place })
}

fn syntax_error(source: &Place, error: &toml::de::Error) -> Diagnostic {
    let span = error.span().unwrap_or(0..0);
    let (before, after) = source.text().split_at_checked(span.start).unwrap_or_default();
    let line =
        [before.rsplit('\n').next(), after.lines().next()].map(Option::unwrap_or_default).concat();
    let place = source.part(span);
    let fix = if line.contains(['“', '”', '‘', '’']) {
        "use straight quotes: \"…\""
    } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        "retype the spaces in this line: one of them is a special character"
    } else if error.message().contains("duplicate") {
        "keep one of the two; several methods are each headed [[method]]"
    } else if closest(place.text(), &["true", "false"]).is_some() {
        "write `true` or `false`"
    } else {
        "write `key = value`, with formulas and text in quotes and decimals as `0.5`"
    };
    place.error(format!("the TOML is not valid: {}", error.message()), fix)
}
