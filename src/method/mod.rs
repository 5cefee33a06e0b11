//! Sampling methods, one to a file. A [`Method`] is a checked recipe, and its [`Sampler`] advances
//! one block of chains without allocating.

mod metropolis;
mod plain;
mod proposal;
mod start;
mod walkers;

use std::sync::Arc;

use crate::config::{Entry, MethodKeys, RunSpec, Table};
use crate::diagnostic::{Checked, listing};
use crate::formula::Program;
use crate::model::Model;
use crate::rng::Streams;
use crate::simd::{LANES, Level, Tile};
use crate::stats::Dependence;

/// Every method.
const KINDS: &[Kind] = &[plain::KIND, metropolis::KIND];

/// The most packs of chains in one block.
pub const MAX_WIDTH: usize = 8;

/// Reads a [method] table, and fits what it describes to a model.
type Build<T> = fn(&Table, &Arc<Model>) -> Checked<Box<T>>;

/// One value of `method.kind`.
struct Kind {
    name: &'static str,
    /// The keys it takes besides `kind` and `label`: with the settings in a table, or with any.
    keys: fn(Option<&Table>) -> Vec<&'static str>,
    build: Build<dyn Method>,
}

/// A method fitted to one model.
pub trait Method: Send + Sync {
    /// How its draws relate to each other.
    fn dependence(&self) -> Dependence;

    /// Whether its draws follow the model's density.
    fn follows_target(&self) -> bool {
        true
    }

    /// The random numbers that one chain uses in one step.
    fn numbers_per_step(&self) -> usize;

    /// The program that turns draws into the values to average, one output for each quantity.
    fn averaged(&self) -> &Program;

    /// Its keys with their defaults filled in.
    fn settings(&self) -> toml::Table {
        toml::Table::new()
    }

    /// Puts a block of chains at their starts.
    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a>;
}

/// A block of chains under way.
pub trait Sampler: Send {
    /// Takes `steps` steps and keeps none.
    fn skip(&mut self, steps: u64);

    /// Keeps every `thin`-th step until `rows` are kept. They fill the first rows of a tile that
    /// has a column for each coordinate, then room for [`Method::averaged`].
    fn draw(&mut self, rows: usize, thin: u64) -> &mut Tile;

    /// How one chain has fared since burn-in.
    fn health(&self, _lane: usize) -> Health {
        Health { acceptance: f64::NAN, stuck: false, non_finite: false }
    }
}

/// How one chain has fared.
#[derive(Clone, Copy, Debug)]
pub struct Health {
    /// The share of proposals accepted, or NaN for a method that makes none.
    pub acceptance: f64,
    pub stuck: bool,
    /// Whether it met a density that was NaN, infinite or negative.
    pub non_finite: bool,
}

/// Consecutive chains that advance together.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub run: &'a RunSpec,
    pub level: Level,
    pub first_chain: usize,
    pub chains: usize,
}

impl Block<'_> {
    /// Packs in a row. Spare lanes of the last run further chains, whose results are dropped.
    pub fn width(&self) -> usize {
        self.chains.div_ceil(LANES)
    }

    fn streams(&self) -> Box<dyn Streams> {
        (self.run.generator.open)(self.run.seed, self.first_chain, self.width())
    }
}

/// The table of all methods.
pub struct Catalogue;

impl Catalogue {
    /// Reads one [method] table, and returns its label and the method.
    pub fn build(table: &Table, model: &Arc<Model>) -> Checked<(String, Box<dyn Method>)> {
        table.allow(&Self::all_keys())?;
        let kind = Self::kind(table)?;
        if let Some(entry) = table.entries.iter().find(|entry| Self.is_foreign(table, &entry.key)) {
            let message = format!("`{}` does not apply to this `{}` method", entry.key, kind.name);
            let own = listing(&[vec!["kind", "label"], (kind.keys)(Some(table))].concat());
            return Err(entry
                .key_place
                .error(message, format!("remove it: the method takes {own}")));
        }
        let label = table.read("label", Entry::caption)?.unwrap_or(kind.name);
        Ok((label.to_owned(), (kind.build)(table, model)?))
    }

    fn kind(table: &Table) -> Checked<&'static Kind> {
        let kind = table.read("kind", |entry| entry.choice("method", KINDS, |kind| kind.name))?;
        kind.ok_or_else(|| {
            let names: Vec<&str> = KINDS.iter().map(|kind| kind.name).collect();
            table.place.error(
                "no method is chosen",
                format!("under [method], set `kind` to one of {}", listing(&names)),
            )
        })
    }

    fn all_keys() -> Vec<&'static str> {
        let mut keys = vec!["kind", "label"];
        for key in KINDS.iter().flat_map(|kind| (kind.keys)(None)) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }
}

impl MethodKeys for Catalogue {
    fn selectors(&self) -> &[&str] {
        &["kind", "proposal"]
    }

    fn is_foreign(&self, method: &Table, key: &str) -> bool {
        let is_own = |kind: &Kind| (kind.keys)(Some(method)).contains(&key);
        KINDS.iter().any(|kind| (kind.keys)(None).contains(&key))
            && Self::kind(method).is_ok_and(|kind| !is_own(kind))
    }
}
