//! The chains of one run, as they have been read.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::diagnostic::Diagnostic;

/// The chains of one run.
#[derive(Default)]
pub struct Draws {
    /// The `cell` and `method` of a run in our own file.
    pub cell: Option<[String; 2]>,
    pub variables: Vec<Variable>,
    /// Whether the sampler marked any draw as divergent.
    pub divergent: bool,
    /// For the first few variables with a value that is not finite, where that stands.
    pub faults: Vec<Diagnostic>,
}

/// One variable's draws.
pub struct Variable {
    pub name: String,
    pub chains: Vec<Vec<f64>>,
    /// The logarithms of each chain's weights, or nothing.
    pub log_weights: Vec<Arc<[f64]>>,
}

impl Draws {
    /// What all files of one run have in common.
    pub(super) fn shape(&self) -> (&Option<[String; 2]>, BTreeSet<(&str, bool)>) {
        (&self.cell, self.variables.iter().map(|v| (&*v.name, v.log_weights.is_empty())).collect())
    }

    /// Adds the chains of a run of the same shape.
    pub(super) fn append(&mut self, more: Self) {
        self.divergent |= more.divergent;
        self.faults.extend(more.faults);
        let mut more: HashMap<String, Variable> =
            more.variables.into_iter().map(|v| (v.name.clone(), v)).collect();
        for variable in &mut self.variables {
            more.remove(&variable.name).into_iter().for_each(|more| variable.append(more));
        }
    }

    /// Joins variables called `1.mu`, `2.mu`…, as R writes an array of draws, into the chains of `mu`.
    /// Says whether all were such.
    pub(super) fn join_chains(&mut self) -> bool {
        fn split(name: &str) -> Option<(usize, &str)> {
            let (chain, name) = name.strip_prefix('X').unwrap_or(name).split_once('.')?;
            Some((chain.parse().ok()?, name)).filter(|_| name.starts_with(char::is_alphabetic))
        }
        let names: Vec<_> =
            self.variables.iter().map_while(|variable| split(&variable.name)).collect();
        let chains = names.iter().map(|&(chain, _)| chain).max().unwrap_or(0);
        let is_whole =
            |own: &[(usize, &str)]| own.iter().copied().eq((1..=chains).map(|at| (at, own[0].1)));
        if chains < 2 || names.len() < self.variables.len() || !names.chunks(chains).all(is_whole) {
            return false;
        }
        let names: Vec<String> =
            names.iter().step_by(chains).map(|&(_, name)| name.into()).collect();
        let mut columns = std::mem::take(&mut self.variables).into_iter();
        for name in names {
            let mut variable = Variable { name, chains: Vec::new(), log_weights: Vec::new() };
            columns.by_ref().take(chains).for_each(|column| variable.append(column));
            self.variables.push(variable);
        }
        true
    }
}

impl Variable {
    fn append(&mut self, more: Self) {
        self.chains.extend(more.chains);
        self.log_weights.extend(more.log_weights);
    }
}
