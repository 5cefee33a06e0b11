//! The list of methods, and reading a [method] table.

use std::sync::Arc;

use super::{
    Kind, Method, Serves, anneal, gibbs, hamiltonian, importance, metropolis, plain, rejection,
    simulate, slice, sobol, tempering, umbrella, vegas,
};
use crate::config::{Entry, MethodKeys, Table};
use crate::diagnostic::{Checked, listing};
use crate::model::Model;

/// Every method.
const KINDS: &[Kind] = &[
    plain::KIND,
    sobol::KIND,
    vegas::KIND,
    importance::KIND,
    rejection::KIND,
    metropolis::KIND,
    umbrella::KIND,
    tempering::KIND,
    hamiltonian::MALA,
    hamiltonian::HMC,
    gibbs::KIND,
    slice::KIND,
    simulate::KIND,
    anneal::KIND,
];

/// The table of all methods.
pub struct Catalogue;

impl Catalogue {
    /// Reads one [method] table, and returns its label and the method.
    pub fn build(table: &Table, model: &Arc<Model>) -> Checked<(String, Box<dyn Method>)> {
        let mut keys = vec!["kind", "label"];
        for key in KINDS.iter().flat_map(|kind| (kind.keys)(None)) {
            keys.extend((!keys.contains(&key)).then_some(key));
        }
        table.allow(&keys)?;
        let kind = Self::fitting_kind(table, model)?;
        let own = [vec!["kind", "label"], (kind.keys)(Some(table))].concat();
        if let Some(entry) = table.entries.iter().find(|entry| !own.contains(&&*entry.key)) {
            let message = format!("`{}` does not apply to this `{}` method", entry.key, kind.name);
            return Err(entry
                .key_place
                .error(message, format!("remove it: the method takes {}", listing(&own))));
        }
        let label = table.read("label", Entry::caption)?.unwrap_or(kind.name);
        Ok((label.to_owned(), (kind.build)(table, model)?))
    }

    /// The values of `method.kind`.
    pub fn kinds() -> Vec<&'static str> {
        KINDS.iter().map(|kind| kind.name).collect()
    }

    /// The values of `method.proposal`.
    pub fn proposals() -> Vec<&'static str> {
        super::proposal::names()
    }

    fn kind(table: &Table) -> Checked<Option<&'static Kind>> {
        table.read("kind", |entry| entry.choice("method", KINDS, |kind| kind.name))
    }

    /// The kind, which must serve the model. It may be left out when only one does.
    fn fitting_kind(table: &Table, model: &Model) -> Checked<&'static Kind> {
        let needed = match (&model.chain, model.target.goal) {
            (Some(_), _) => Serves::Chain,
            (_, Some(_)) => Serves::Goal,
            _ => Serves::Density,
        };
        let fitting: Vec<&Kind> = KINDS.iter().filter(|kind| kind.serves == needed).collect();
        let names = listing(&fitting.iter().map(|kind| kind.name).collect::<Vec<_>>());
        let fix = format!(
            "under [method], set `kind` to {}{names}",
            if fitting.len() > 1 { "one of " } else { "" }
        );
        match (Self::kind(table)?, &fitting[..]) {
            (Some(kind), _) if kind.serves == needed => Ok(kind),
            (None, &[only]) => Ok(only),
            (None, _) => Err(table.place.error("no method is chosen", fix)),
            (Some(kind), _) => {
                let wants = match kind.serves {
                    Serves::Density => "[variables] with a density, or with none",
                    Serves::Chain => "a [chain]",
                    Serves::Goal => "`minimize` or `maximize` in [model]",
                };
                let place = table.get("kind").map_or(&table.place, |entry| &entry.place);
                Err(place.error(format!("`{}` needs {wants}", kind.name), fix))
            }
        }
    }
}

impl MethodKeys for Catalogue {
    fn selectors(&self) -> &[&str] {
        &["kind", "proposal"]
    }

    fn is_foreign(&self, method: &Table, key: &str) -> bool {
        let is_own = |kind: &Kind| (kind.keys)(Some(method)).contains(&key);
        KINDS.iter().any(|kind| (kind.keys)(None).contains(&key))
            && Self::kind(method).is_ok_and(|kind| kind.is_some_and(|kind| !is_own(kind)))
    }
}
