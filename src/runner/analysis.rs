//! The exact facts of a cell's finite chain.

use std::sync::Arc;

use super::Cell;
use crate::markov::Mixing;
use crate::method::{Method, Transitions};

/// A method's exact chain, and how fast it mixes.
pub struct Analysis {
    pub transitions: Transitions,
    pub mixing: Mixing,
}

/// Remembers the last analysis, which the next cell shares if it differs only in [run].
#[derive(Default)]
pub struct Analyses(Option<(Arc<dyn Method>, Arc<Analysis>)>);

impl Analyses {
    /// The analysis of a cell that has an exact chain.
    pub fn of(&mut self, cell: &Cell) -> Option<Arc<Analysis>> {
        let states = cell.finite_states()?;
        if !self.0.as_ref().is_some_and(|(method, _)| Arc::ptr_eq(method, &cell.method)) {
            let transitions = cell.method.transitions(states)?;
            let analysis = Analysis { mixing: Mixing::new(&transitions.chain), transitions };
            self.0 = Some((Arc::clone(&cell.method), Arc::new(analysis)));
        }
        self.0.as_ref().map(|(_, analysis)| Arc::clone(analysis))
    }
}
