//! The exact facts of a cell's finite chain.

use std::sync::Arc;

use super::compiled::Compiled;
use crate::markov::Mixing;
use crate::method::Transitions;
use crate::model::States;

/// A method's exact chain, and how fast it mixes.
pub struct Analysis {
    pub states: Arc<States>,
    pub transitions: Transitions,
    pub mixing: Mixing,
}

/// Remembers the last analysis, which the next cell shares if it differs only in [run].
#[derive(Default)]
pub struct Analyses(Option<Arc<Analysis>>);

impl Analyses {
    /// The analysis of a method that has an exact chain.
    pub fn of(&mut self, compiled: &Compiled) -> Option<Arc<Analysis>> {
        let states = compiled.states.as_ref()?;
        if !self.0.as_ref().is_some_and(|last| Arc::ptr_eq(&last.states, states)) {
            let transitions = compiled.method.transitions(states)?;
            let mixing = Mixing::new(&transitions.chain);
            self.0 = Some(Arc::new(Analysis { states: Arc::clone(states), transitions, mixing }));
        }
        self.0.clone()
    }
}
