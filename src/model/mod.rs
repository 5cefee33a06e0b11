//! The problem compiled and checked: its coordinates, its density and the quantities to estimate.
//!
//! Vectors are flattened here, so methods see only scalars. Coordinate `i` is input `i` of the graph.

mod chain;
mod coordinate;
mod domain;
mod mass;
mod quantity;
mod scope;
mod states;
mod target;

pub use chain::FiniteChain;
pub use coordinate::Coordinate;
pub use domain::Variable;
pub use quantity::Quantity;
pub use scope::Scope;
pub use states::{States, evaluate};
pub use target::{Goal, Target};

use std::sync::Arc;

use crate::config::{Density, Problem};
use crate::diagnostic::Checked;
use crate::formula::Program;

/// A checked problem.
#[derive(Clone, Debug)]
pub struct Model {
    pub scope: Scope,
    pub variables: Vec<Variable>,
    pub coordinates: Vec<Coordinate>,
    pub target: Target,
    pub quantities: Vec<Quantity>,
    /// The chain that [chain] gives.
    pub chain: Option<Arc<FiniteChain>>,
    /// Every possible state, if they are few.
    pub states: Option<Arc<States>>,
    /// Whether anything but the quantities reads the coordinates of the draws.
    pub observed: bool,
}

impl Model {
    /// Resolves every name, and checks every type and range.
    pub fn new(problem: &Problem, observed: bool) -> Checked<Self> {
        let mut scope = Scope::new(problem)?;
        let chain =
            problem.chain.as_ref().map(|chain| FiniteChain::new(chain, &mut scope)).transpose()?;
        let (mut variables, mut coordinates) = (Vec::new(), Vec::new());
        for spec in problem.variables.iter().chain(chain.as_ref().map(|chain| &chain.variable)) {
            let first = coordinates.len();
            coordinates.extend(Coordinate::of_variable(spec, &mut scope)?);
            variables.push(Variable::new(spec, first));
        }
        let target = Target::new(problem, &mut scope, &coordinates, chain.as_ref())?;
        let mut model = Self {
            scope,
            variables,
            coordinates,
            target,
            quantities: Vec::new(),
            chain: chain.map(Arc::new),
            states: None,
            observed,
        };
        model.quantities = quantity::read(problem, &mut model)?;
        quantity::identify(&mut model);
        model.states = States::enumerate(&model).map(Arc::new);
        Ok(model)
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// The same problem with a log density, for a method that changes the density or the states itself.
    pub fn with_log_density(&self) -> Self {
        let mut model = Self { observed: true, ..self.clone() };
        model.target.node = self.target.logarithm(&mut model.scope.graph, self.target.node);
        model.target.form = Density::Log;
        model
    }

    /// The program for the density, on a tile whose first `inputs` columns are in use.
    pub fn density(&self, inputs: usize) -> Program {
        Program::compile(&self.scope.graph, inputs, &[self.target.node])
    }
}
