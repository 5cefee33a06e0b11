//! A config file: its text decoded and parsed, with the command line's settings applied.

use super::axis::{Axis, read_axes};
use super::tree::Item;
use super::{Assignment, Entry, MethodKeys, Table};
use crate::diagnostic::{Checked, Place};
use crate::input::decode;

const SECTIONS: [&str; 11] = [
    "title",
    "variables",
    "define",
    "data",
    "model",
    "chain",
    "estimate",
    "method",
    "run",
    "sweep",
    "output",
];

/// One experiment, before its sweep is expanded.
#[derive(Clone, Debug)]
pub struct Document {
    /// Its decoded text.
    pub source: Place,
    /// Everything but the methods and the sweep.
    pub(super) root: Table,
    pub(super) methods: Vec<Table>,
    pub(super) axes: Vec<Axis>,
}

impl Document {
    /// Reads the bytes of a file that errors will call `name`.
    pub fn read(name: &str, bytes: &[u8]) -> Checked<Self> {
        let source = decode(name, bytes.to_vec())?;
        let mut root = Table::parse(&source)?;
        check_sections(&root)?;
        let axes = read_axes(&root.section("sweep")?)?;
        root.remove("sweep");
        let methods = match root.remove("method") {
            Some(Entry { item: Item::List(methods), .. }) if !methods.is_empty() => methods,
            Some(method) => vec![method],
            None => vec![Entry::new(
                "method",
                Item::Table(Table::empty(&root.place)),
                root.place.clone(),
            )],
        };
        let methods =
            methods.iter().map(|method| method.table().cloned()).collect::<Checked<_>>()?;
        Ok(Self { source, root, methods, axes })
    }

    /// Applies a setting from the command line. It replaces any sweep over the same key.
    pub fn set(&mut self, assignment: &Assignment, keys: &dyn MethodKeys) -> Checked<()> {
        let path = assignment.path();
        let path: Vec<&str> = path.iter().map(String::as_str).collect();
        let target = path.strip_prefix(&["sweep"]).unwrap_or(&path);
        let rival = match target {
            ["run", "steps"] => Some("draws"),
            ["run", "draws"] => Some("steps"),
            _ => None,
        };
        if let Some(rival) = rival {
            let mut run = self.root.section("run")?;
            run.remove(rival);
            let place = run.place.clone();
            self.root.put(&[], Entry::new("run", Item::Table(run), place))?;
            self.axes.retain(|axis| axis.path != ["run", rival]);
        }
        self.axes.retain(|axis| axis.path != target);
        match path[..] {
            ["sweep", ..] => {
                let mut holder = Table::empty(&assignment.entry.place);
                assignment.apply(&mut holder)?;
                self.axes.extend(read_axes(&holder.section("sweep")?)?);
            }
            ["method", ..] => {
                // A key that no method takes goes to them all, and is refused there.
                let anyone = self.methods.iter().any(|method| assignment.suits(method, keys));
                for method in &mut self.methods {
                    if !anyone || assignment.suits(method, keys) {
                        assignment.apply_to_method(method, keys)?;
                    }
                }
            }
            _ => {
                self.check_used(&assignment.path(), &assignment.entry.key_place)?;
                assignment.apply(&mut self.root)?;
            }
        }
        check_sections(&self.root)
    }

    /// Refuses a new `define.NAME` that no formula mentions, since a typo there changes nothing.
    pub(super) fn check_used(&self, path: &[String], place: &Place) -> Checked<()> {
        let defined = self.root.section("define")?;
        match path {
            [section, name] if section == "define" && defined.get(name).is_none() => {
                let tables = self.methods.iter().chain([&self.root]);
                let swept = self.axes.iter().flat_map(|axis| &axis.values);
                if tables
                    .flat_map(|table| &table.entries)
                    .chain(swept)
                    .any(|entry| mentions(entry, name))
                {
                    return Ok(());
                }
                let names: Vec<&str> =
                    defined.entries.iter().map(|entry| entry.key.as_str()).collect();
                Err(place.unknown("definition", name, &names))
            }
            _ => Ok(()),
        }
    }

    /// Hands `visit` every value that a key of a section can take, with their names.
    pub(super) fn visit(
        &mut self,
        mut visit: impl FnMut(&str, &str, &mut Entry) -> Checked<()>,
    ) -> Checked<()> {
        let swept =
            |section: &str, key: &str| self.axes.iter().any(|axis| axis.path == [section, key]);
        let sections = self.root.entries.iter_mut().filter_map(|entry| match &mut entry.item {
            Item::Table(table) => Some((entry.key.as_str(), table)),
            _ => None,
        });
        for (section, table) in
            sections.chain(self.methods.iter_mut().map(|method| ("method", method)))
        {
            for entry in table.entries.iter_mut().filter(|entry| !swept(section, &entry.key)) {
                visit(section, &entry.key.clone(), entry)?;
            }
        }
        for axis in &mut self.axes {
            if let [section, key] = &axis.path[..] {
                axis.values.iter_mut().try_for_each(|value| visit(section, key, value))?;
            }
        }
        Ok(())
    }

    /// The `title`, if there is one.
    pub fn title(&self) -> Checked<Option<&str>> {
        self.root.read("title", Entry::caption)
    }

    /// The config as it stands, with every sweep written out as a list.
    pub fn to_toml(&self) -> toml::Table {
        let mut config = self.root.to_toml();
        let methods = self.methods.iter().map(Table::to_toml);
        config.insert("method".into(), methods.collect::<Vec<_>>().into());
        let list = |axis: &Axis| (axis.name(), Item::List(axis.values.clone()).to_toml());
        config.insert("sweep".into(), self.axes.iter().map(list).collect::<toml::Table>().into());
        config
    }
}

pub(super) fn check_sections(root: &Table) -> Checked<()> {
    root.allow(&SECTIONS)
}

fn mentions(entry: &Entry, name: &str) -> bool {
    match &entry.item {
        Item::Text(_) => {
            entry.formula().is_ok_and(|formula| formula.names().any(|used| used == name))
        }
        Item::List(entries) | Item::Table(Table { entries, .. }) => {
            entries.iter().any(|e| mentions(e, name))
        }
        _ => false,
    }
}
