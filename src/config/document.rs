//! A config file: its text decoded and parsed, with the command line's settings applied.

use super::axis::{Axis, CASE, read_axes};
use super::case;
use super::file_keys::DATA;
use super::tree::Item;
use super::{
    Assignment, ChainSpec, Entry, Key, MethodKeys, OutputSpec, Problem, RunSpec, Table, Takes,
    VariableSpec,
};
use crate::diagnostic::{Checked, Place, printable};
use crate::input::decode;

const TITLE: Key = Key::new("title", Takes::Text, "Shown above the results.");
const NOTE: Key =
    Key::new("note", Takes::Text, "Shown below the results, to say what to see in them.");

/// The keys at the top of a config.
const SECTIONS: &[Key] = &[
    TITLE,
    NOTE,
    Key::new(
        "variables",
        Takes::Named(&Takes::Table(VariableSpec::KEYS)),
        "One entry for each variable. `x = {}` is the whole real line.",
    ),
    Key::new(
        "define",
        Takes::Named(&Takes::Formula),
        "Numbers, lists and formulas by name, in any order.",
    ),
    Key::new(
        "data",
        Takes::Named(&DATA),
        "Tables and JSON files by name. `name.column` is a vector.",
    ),
    Key::new(
        "model",
        Takes::Table(Problem::MODEL_KEYS),
        "The density, or the objective for annealing.",
    ),
    Key::new(
        "chain",
        Takes::Table(ChainSpec::KEYS),
        "A finite chain, in place of variables and model.",
    ),
    Key::new(
        "estimate",
        Takes::Named(&Takes::Either(&[Takes::Formula, Takes::Table(Problem::ESTIMATE_KEYS)])),
        "What to estimate. A bare formula is a mean.",
    ),
    Key::new(
        "method",
        Takes::Either(&[Takes::Method, Takes::Several(&Takes::Method)]),
        "The method, or several to compare.",
    ),
    Key::new(
        "run",
        Takes::Table(RunSpec::KEYS),
        "How many chains, how long, and from which random numbers.",
    ),
    Key::new(
        "sweep",
        Takes::Named(&Takes::Either(&[Takes::List, Takes::AnyTable])),
        "Dotted keys, each with a list, or { from, to, step }, or { from, to, count, log }.",
    ),
    Key::new(
        CASE,
        Takes::Several(&Takes::AnyTable),
        "Dotted keys that change together, and a `label`.",
    ),
    Key::new("output", Takes::Table(OutputSpec::KEYS), "What to keep beyond the standard tables."),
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
    pub const KEYS: &[Key] = SECTIONS;

    /// Reads the bytes of a file that errors will call `name`.
    pub fn read(name: &str, bytes: &[u8]) -> Checked<Self> {
        let source = decode(name, bytes.to_vec())?;
        let mut root = Table::parse(&source)?;
        check_sections(&root)?;
        let mut axes: Vec<Axis> =
            root.remove(CASE).iter().map(case::read).collect::<Checked<_>>()?;
        axes.extend(read_axes(&root.section("sweep")?)?);
        root.remove("sweep");
        let methods = root
            .remove("method")
            .map_or(Ok(vec![Table::empty(&root.place)]), |entry| listed(&entry))?;
        Ok(Self { source, root, methods, axes })
    }

    /// The methods of a file that holds nothing else.
    pub fn read_methods(name: &str, bytes: Vec<u8>) -> Checked<Vec<Table>> {
        let root = Table::parse(&decode(name, bytes)?)?;
        if let Some(other) = root.entries.iter().find(|entry| entry.key != "method") {
            let message = format!("a file of methods has no `{}`", other.key);
            return Err(other.key_place.error(
                message,
                "keep only `[[method]]` tables here, and give other keys with `--set`",
            ));
        }
        listed(root.get("method").ok_or_else(|| {
            root.place.error(
                "this file lists no methods",
                "add `[[method]]`, and under it `kind = \"hmc\"`",
            )
        })?)
    }

    /// Applies a setting from the command line. It replaces the same key in any sweep or case.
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
        if target.first() == Some(&CASE) {
            return Err(assignment.entry.key_place.error(
                "a setting cannot change the cases",
                "edit them in the config, or set one of their keys",
            ));
        }
        self.axes.retain(|axis| axis.path != target);
        let (own, within) = (target.join("."), target.join(".") + ".");
        for case in
            self.axes.iter_mut().filter(|axis| axis.is_cases()).flat_map(|axis| &mut axis.values)
        {
            if let Item::Table(leaves) = &mut case.item {
                leaves.entries.retain(|leaf| leaf.key != own && !leaf.key.starts_with(&within));
            }
        }
        match path[..] {
            ["sweep", ..] => {
                let mut holder = Table::empty(&assignment.entry.place);
                assignment.apply(&mut holder)?;
                self.axes.extend(read_axes(&holder.section("sweep")?)?);
            }
            ["method"] if assignment.entry.list().is_some() => {
                self.methods = listed(&assignment.entry)?;
                self.axes.retain(|axis| axis.path[0] != "method");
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
        mut see: impl FnMut(&str, &str, &mut Entry) -> Checked<()>,
    ) -> Checked<()> {
        // The keys of a move count as those of a method.
        let mut visit =
            |section: &str, key: &str, entry: &mut Entry| match (section, key, &mut entry.item) {
                ("method", "moves", Item::List(moves)) => {
                    moves.iter_mut().try_for_each(|own| match &mut own.item {
                        Item::Table(table) => table
                            .entries
                            .iter_mut()
                            .try_for_each(|entry| see(section, &entry.key.clone(), entry)),
                        _ => Ok(()),
                    })
                }
                _ => see(section, key, entry),
            };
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
            for value in &mut axis.values {
                match (&axis.path[..], &mut value.item) {
                    ([section, key], _) => visit(section, key, value)?,
                    ([_], Item::Table(case)) => {
                        for leaf in &mut case.entries {
                            if let [section, key] =
                                leaf.key.clone().split('.').collect::<Vec<_>>()[..]
                            {
                                visit(section, key, leaf)?;
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// The `title`, if there is one.
    pub fn title(&self) -> Checked<Option<&str>> {
        TITLE.read(&self.root, Entry::caption)
    }

    /// The `note` as one line, if there is one.
    pub fn note(&self) -> Checked<Option<String>> {
        NOTE.read(&self.root, |entry| {
            Ok(printable(&entry.text()?.split_whitespace().collect::<Vec<_>>().join(" ")))
        })
    }

    /// The config as it stands, with every sweep written out as a list.
    pub fn to_toml(&self) -> toml::Table {
        let mut config = self.root.to_toml();
        let methods = self.methods.iter().map(Table::to_toml);
        config.insert("method".into(), methods.collect::<Vec<_>>().into());
        let list = |axis: &Axis| (axis.name(), Item::List(axis.values.clone()).to_toml());
        for cases in self.axes.iter().filter(|axis| axis.is_cases()) {
            let labelled = |case: &Entry| {
                case.table().map_or_else(
                    |_| toml::Table::new(),
                    |leaves| leaves.clone().with_text("label", &case.key).to_toml(),
                )
            };
            config
                .insert(CASE.into(), cases.values.iter().map(labelled).collect::<Vec<_>>().into());
        }
        config.insert(
            "sweep".into(),
            self.axes
                .iter()
                .filter(|axis| !axis.is_cases())
                .map(list)
                .collect::<toml::Table>()
                .into(),
        );
        config
    }
}

/// The tables of one method, or of a list of them.
fn listed(entry: &Entry) -> Checked<Vec<Table>> {
    let entries =
        entry.list().filter(|methods| !methods.is_empty()).unwrap_or(std::slice::from_ref(entry));
    entries.iter().map(|method| method.table().cloned()).collect()
}

pub(super) fn check_sections(root: &Table) -> Checked<()> {
    Key::allow(SECTIONS, root)
}

fn mentions(entry: &Entry, name: &str) -> bool {
    match &entry.item {
        Item::Text(_) => {
            entry.formula().is_ok_and(|formula| formula.needs(&[]).iter().any(|used| used == name))
        }
        Item::List(entries) | Item::Table(Table { entries, .. }) => {
            entries.iter().any(|e| mentions(e, name))
        }
        _ => false,
    }
}
