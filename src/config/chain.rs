//! The [chain] table: a finite Markov chain, in place of variables and a model.

use super::tree::Item;
use super::{Entry, MatrixSpec, Table};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

/// The [chain] table.
#[derive(Clone, Debug)]
pub struct ChainSpec {
    pub matrix: MatrixSpec,
    /// The states' names, if they have any, and where they were written.
    pub states: Option<(Vec<String>, Place)>,
    /// A state's number, or a distribution.
    pub start: Option<Formula>,
}

impl ChainSpec {
    pub(super) fn read(chain: &Table) -> Checked<Self> {
        chain.allow(&["matrix", "states", "start"])?;
        let missing = || {
            chain.place.error(
                "the chain has no `matrix`",
                "add its rows, as in `matrix = [[0.5, 0.5], [0.7, 0.3]]`",
            )
        };
        let states = chain.read("states", |entry| Ok((names(entry)?, entry.place.clone())))?;
        let start = |entry: &Entry| match (&states, entry.text()) {
            (Some((names, _)), Ok(name)) => {
                let state = entry
                    .choice("state", names, String::as_str)
                    .map(|_| names.iter().take_while(|known| *known != name).count());
                Ok(Formula::number(state? as f64 + 1.0, &entry.place))
            }
            _ => entry.formula(),
        };
        Ok(Self {
            matrix: chain.read("matrix", Entry::matrix)?.ok_or_else(missing)?,
            start: chain.read("start", start)?,
            states,
        })
    }
}

fn names(entry: &Entry) -> Checked<Vec<String>> {
    let Item::List(items) = &entry.item else {
        return Err(entry
            .place
            .error("`states` must be a list of names", "write `[\"dry\", \"wet\"]`"));
    };
    let mut names: Vec<String> = Vec::new();
    for item in items {
        let name = item.caption()?.to_owned();
        if names.contains(&name) {
            return Err(item.place.error(format!("two states are called `{name}`"), "rename one"));
        }
        names.push(name);
    }
    Ok(names)
}
