//! Proposals for Metropolis and annealing, one to a file.

mod bactrian;
mod cauchy;
mod custom;
mod drawn;
mod flip;
mod foreign;
mod independent;
mod laplace;
mod linear_flip;
mod matrix;
mod moves;
mod neighbor;
mod normal;
mod permute;
mod shape;
mod single;
mod tries;
mod uniform;
mod walk;

use std::sync::Arc;

use super::walkers::Walkers;
use super::{Block, Build};
use crate::config::{Table, Type};
use crate::diagnostic::{Checked, listing};
use crate::formula::Program;
use crate::model::{Model, States};
use crate::rng::Streams;
use crate::simd::Tile;
use crate::state::State;

/// Every proposal.
const KINDS: &[Kind] = &[
    normal::KIND,
    uniform::KIND,
    laplace::KIND,
    bactrian::KIND,
    cauchy::KIND,
    independent::KIND,
    custom::KIND,
    neighbor::KIND,
    flip::KIND,
    permute::SWAP,
    permute::REVERSE,
    matrix::KIND,
];

/// One value of `method.proposal`.
struct Kind {
    name: &'static str,
    keys: &'static [&'static str],
    build: Build<dyn Proposal>,
}

/// A proposal fitted to one model.
pub trait Proposal: Send + Sync {
    /// Whether [`Proposer::prepare`] alone makes the candidates, whatever the states are.
    fn is_independent(&self) -> bool {
        false
    }

    /// The model in the coordinates that it works in, if those are not the user's.
    fn space(&self) -> Option<&Arc<Model>> {
        None
    }

    /// The burn-in that its tuning needs.
    fn burn_in(&self) -> u64 {
        0
    }

    /// The random numbers that one chain uses in one step, with its threshold.
    fn numbers_per_step(&self) -> usize;

    /// Its exact chances, if it can tell them.
    fn chances(&self) -> Option<&dyn Chances> {
        None
    }

    /// Its keys with their defaults filled in.
    fn settings(&self) -> toml::Table;

    /// Its working state for a block of chains, which may tune itself for `tuning` steps. A proposal
    /// with its own [`Self::space`] puts the `starts` into it.
    fn proposer<'a>(
        &'a self,
        block: &Block,
        tuning: u64,
        starts: &mut Tile,
    ) -> Box<dyn Proposer + 'a>;
}

/// A proposal on finitely many states.
pub trait Chances {
    /// The chance of proposing each state from each.
    fn between(&self, states: &States) -> Vec<Vec<f64>>;
}

/// Makes candidates for a block of chains, in a tile with a column for each coordinate and then one
/// for the threshold that the ratio of densities must beat. The Hastings term goes into the threshold.
pub trait Proposer: State + Send {
    /// Draws its random numbers, and does what it can without the states, for every row.
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile);

    /// Finishes the candidates of the step after `steps`.
    fn propose(&mut self, _walkers: &Walkers, _candidates: &mut Tile, _steps: u64) {}

    /// Learns which of that step's candidates were accepted.
    fn settle(&mut self, _walkers: &mut Walkers, _steps: u64) {}

    /// Takes whole steps, one for each of `rows`, if it has a faster way than proposing one at a time.
    fn take_steps(
        &mut self,
        _density: &Program,
        _walkers: &mut Walkers,
        _candidates: &mut Tile,
        _steps: u64,
        _rows: &[usize],
    ) -> bool {
        false
    }

    /// Tunes itself after each tile of steps, for as long as it may.
    fn adapt(&mut self, _walkers: &Walkers, _steps: u64) {}

    /// One chain's current state, in the user's coordinates.
    fn read_state(&self, walkers: &Walkers, chain: usize, state: &mut [f64]) {
        for (column, value) in state.iter_mut().enumerate() {
            *value = walkers.trace.get(column, walkers.current, chain);
        }
    }
}

fn chosen(method: &Table) -> Checked<Option<&'static Kind>> {
    method.read("proposal", |entry| match entry.own_proposal() {
        Some(_) => Ok(&foreign::KIND),
        None => entry.choice("proposal", KINDS, |kind| kind.name),
    })
}

/// The values of `method.proposal`.
pub fn names() -> Vec<&'static str> {
    KINDS.iter().map(|kind| kind.name).collect()
}

/// The keys that the proposal of `method` takes, or else those of any proposal.
pub fn keys(method: Option<&Table>) -> Vec<&'static str> {
    let kinds = method.and_then(|method| chosen(method).ok()?).map_or(KINDS, std::slice::from_ref);
    let mut keys = vec!["proposal"];
    for key in kinds.iter().flat_map(|kind| kind.keys) {
        keys.extend((!keys.contains(key)).then_some(key));
    }
    keys
}

/// The same for a method that changes the thresholds, which several tries do not leave open.
pub fn single_try_keys(method: Option<&Table>) -> Vec<&'static str> {
    keys(method).into_iter().filter(|key| *key != "tries").collect()
}

/// Reads the proposal of a [method] table. The default suits the variables' types.
pub fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Proposal>> {
    let all =
        |types: &[Type]| model.variables.iter().all(|variable| types.contains(&variable.kind));
    let kind = match chosen(method)? {
        Some(kind) => kind,
        None if all(&[Type::Binary]) => &flip::KIND,
        None if all(&[Type::Integer, Type::Binary]) => &neighbor::KIND,
        None if all(&[Type::Permutation]) && model.target.goal.is_some() => &permute::REVERSE,
        None if all(&[Type::Permutation]) => &permute::SWAP,
        None => &normal::KIND,
    };
    for entry in method.entries.iter().filter(|entry| !kind.keys.contains(&&*entry.key)) {
        let takers: Vec<&str> = KINDS
            .iter()
            .filter(|other| other.keys.contains(&&*entry.key))
            .map(|other| other.name)
            .collect();
        if !takers.is_empty() {
            let message =
                format!("`{}` does not apply to the default proposal, `{}`", entry.key, kind.name);
            return Err(entry.key_place.error(
                message,
                format!("remove it, or set `proposal` to one of {}", listing(&takers)),
            ));
        }
    }
    (kind.build)(method, model)
}

/// Whether `update` asks for one coordinate at a time.
fn one_at_a_time(method: &Table) -> Checked<bool> {
    Ok(method.read("update", |entry| entry.choice("update", &["all", "one"], |name| name))?
        == Some(&"one"))
}

/// The settings of a proposal that has this `name` and these further `keys`.
fn settings<const N: usize>(name: &str, keys: [(&str, toml::Value); N]) -> toml::Table {
    [("proposal", name.into())]
        .into_iter()
        .chain(keys)
        .map(|(key, value)| (key.to_owned(), value))
        .collect()
}
