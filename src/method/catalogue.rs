//! The list of methods, and reading a [method] table.

use std::sync::LazyLock;

use super::keys::{LABEL, distinct, has};
use super::markov::Markov;
use super::sampler::{Kind, Serves};
use super::{Method, compose, direct, kernel, proposal, simulate};
use crate::config::{Entry, Key, MethodKeys, Table, Takes};
use crate::diagnostic::{Checked, listing};
use crate::model::Target;

const KIND: Key = Key::new(
    "kind",
    Takes::Listed(|| Catalogue::kinds().into_iter().map(String::from).collect()),
    "The method.",
);

/// A value of `method.kind`.
#[derive(Clone, Copy)]
enum Listed {
    Kernel(kernel::Kind),
    Other(Kind),
}

impl Listed {
    fn all() -> Vec<Self> {
        let (before, after) =
            (direct::KINDS.into_iter(), compose::KINDS.into_iter().chain([simulate::KIND]));
        // A kernel that needs other moves beside it is listed as a composition.
        let is_alone =
            |kind: &kernel::Kind| compose::KINDS.iter().all(|other| other.name != kind.name);
        let kernels = kernel::KINDS.iter().copied().filter(is_alone).map(Self::Kernel);
        before.map(Self::Other).chain(kernels).chain(after.map(Self::Other)).collect()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Kernel(kind) => kind.name,
            Self::Other(kind) => kind.name,
        }
    }

    fn serves(self) -> Serves {
        if let Self::Other(kind) = self { kind.serves } else { Serves::Density }
    }

    /// The keys that it takes with the settings in a table, or with any.
    fn keys(self, method: Option<&Table>) -> Vec<Key> {
        let own = match self {
            Self::Kernel(kind) => (kind.keys)(method),
            Self::Other(kind) => (kind.keys)(method),
        };
        [vec![KIND, LABEL], own].concat()
    }

    fn chosen(table: &Table) -> Checked<Option<Self>> {
        KIND.read(table, |entry| entry.choice("method", &Self::all(), |kind| kind.name()).copied())
    }
}

/// The table of all methods.
pub struct Catalogue;

impl Catalogue {
    /// Reads one [method] table, and returns its kind, its label and the method.
    pub fn build(
        table: &Table,
        target: &Target,
    ) -> Checked<(&'static str, String, Box<dyn Method>)> {
        Key::allow(Self::keys(), table)?;
        let kind = Self::fitting_kind(table, target)?;
        kernel::require_own_keys(table, kind.name(), "method", &kind.keys(Some(table)))?;
        let label = LABEL.read(table, Entry::caption)?.unwrap_or(kind.name());
        let method = match kind {
            Listed::Kernel(kind) => (kind.build)(table, target).and_then(|transition| {
                Ok(Box::new(Markov::new(transition, target)?) as Box<dyn Method>)
            }),
            Listed::Other(kind) => (kind.build)(table, target),
        };
        target.model.require_capacity()?;
        Ok((kind.name(), label.to_owned(), method?))
    }

    /// Finds the mistakes in a table that would be mistakes for any model, and gives its label.
    pub fn check(table: &Table) -> Checked<String> {
        Key::allow(Self::keys(), table)?;
        let kind = Listed::chosen(table)?.ok_or_else(|| {
            table.place.error("the method has no `kind`", "add one, such as `kind = \"hmc\"`")
        })?;
        kernel::require_own_keys(table, kind.name(), "method", &kind.keys(Some(table)))?;
        let moves = compose::MOVES.entry(table).and_then(Entry::list).unwrap_or_default();
        moves.iter().try_for_each(|own| Key::check_all(&Self::move_keys(), own.table()?))?;
        Key::check_all(Self::keys(), table)?;
        Ok(LABEL.read(table, Entry::caption)?.unwrap_or(kind.name()).to_owned())
    }

    /// The keys that any method takes.
    pub fn keys() -> &'static [Key] {
        static KEYS: LazyLock<Vec<Key>> =
            LazyLock::new(|| distinct(Listed::all().into_iter().flat_map(|kind| kind.keys(None))));
        &KEYS
    }

    /// The keys that any entry of `moves` takes.
    pub fn move_keys() -> Vec<Key> {
        compose::move_keys()
    }

    /// The values of `method.kind`.
    pub fn kinds() -> Vec<&'static str> {
        Listed::all().into_iter().map(Listed::name).collect()
    }

    /// The values of `method.proposal`.
    pub fn proposals() -> Vec<&'static str> {
        proposal::names()
    }

    /// The kind, which must serve the model. It may be left out when only one does.
    fn fitting_kind(table: &Table, target: &Target) -> Checked<Listed> {
        let needed = match (&target.model.chain, target.model.distribution.goal) {
            (Some(_), _) => Serves::Chain,
            (_, Some(_)) => Serves::Goal,
            _ => Serves::Density,
        };
        let fitting: Vec<Listed> =
            Listed::all().into_iter().filter(|kind| kind.serves() == needed).collect();
        let names = listing(&fitting.iter().map(|kind| kind.name()).collect::<Vec<_>>());
        let fix = format!(
            "under [method], set `kind` to {}{names}",
            if fitting.len() > 1 { "one of " } else { "" }
        );
        match (Listed::chosen(table)?, &fitting[..]) {
            (Some(kind), _) if kind.serves() == needed => Ok(kind),
            (None, &[only]) => Ok(only),
            (None, _) => Err(table.place.error("no method is chosen", fix)),
            (Some(kind), _) => {
                let wants = match kind.serves() {
                    Serves::Density => "[variables] with a density, or with none",
                    Serves::Chain => "a [chain]",
                    Serves::Goal => "`minimize` or `maximize` in [model]",
                };
                let place = KIND.entry(table).map_or(&table.place, |entry| &entry.place);
                Err(place.error(format!("`{}` needs {wants}", kind.name()), fix))
            }
        }
    }
}

impl MethodKeys for Catalogue {
    fn selectors(&self) -> &[&str] {
        &[KIND.name, proposal::PROPOSAL.name, compose::MOVES.name]
    }

    fn is_foreign(&self, method: &Table, key: &str) -> bool {
        Listed::chosen(method)
            .is_ok_and(|kind| kind.is_some_and(|kind| !has(&kind.keys(Some(method)), key)))
            && has(Self::keys(), key)
    }
}
