//! Proposals for Metropolis, one to a file.

mod independent;
mod normal;
mod uniform;
mod walk;

use std::sync::Arc;

use super::walkers::Walkers;
use super::{Block, Build};
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::model::Model;
use crate::simd::Tile;

/// Every proposal. The first is the default.
const KINDS: &[Kind] = &[normal::KIND, uniform::KIND, independent::KIND];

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

    /// Its keys with their defaults filled in.
    fn settings(&self) -> toml::Table;

    /// Its working state for a block of chains.
    fn proposer<'a>(&'a self, block: &Block) -> Box<dyn Proposer + 'a>;
}

/// Makes candidates for a block of chains, in a tile with a column for each coordinate and then one
/// for the threshold that the ratio of densities must beat.
pub trait Proposer: Send {
    /// Does what it can without the states, in every row. The coordinates hold uniform variates.
    fn prepare(&mut self, candidates: &mut Tile);

    /// Finishes the candidates of one row.
    fn propose(&mut self, _walkers: &Walkers, _candidates: &mut Tile, _row: usize) {}

    /// Tunes itself after each tile of burn-in, when `steps` steps have been taken.
    fn adapt(&mut self, _walkers: &Walkers, _steps: u64) {}
}

fn kind(method: &Table) -> Checked<&'static Kind> {
    let kind =
        method.read("proposal", |entry| entry.choice("proposal", KINDS, |kind| kind.name))?;
    Ok(kind.unwrap_or(&KINDS[0]))
}

/// The keys that the proposal of `method` takes, or else those of any proposal.
pub fn keys(method: Option<&Table>) -> Vec<&'static str> {
    let kinds = method.and_then(|method| kind(method).ok()).map_or(KINDS, std::slice::from_ref);
    ["proposal"].iter().chain(kinds.iter().flat_map(|kind| kind.keys)).copied().collect()
}

/// Reads the proposal of a [method] table.
pub fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Proposal>> {
    (kind(method)?.build)(method, model)
}
