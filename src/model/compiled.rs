//! A problem with every name resolved, and every type and range checked.

use std::sync::Arc;

use super::distribution::Distribution;
use super::{Coordinate, Domain, FiniteChain, Quantity, Scope, Variable, quantity};
use crate::config::Problem;
use crate::diagnostic::Checked;
use crate::formula::{Node, Program};
use crate::rng::Variates;

/// Domains with more combinations of values than this are not gone through.
const MAX_CODES: f64 = 65_536.0;

/// A checked problem.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) scope: Scope,
    pub domain: Arc<Domain>,
    pub distribution: Distribution,
    pub quantities: Vec<Quantity>,
    /// The chain that [chain] gives.
    pub chain: Option<Arc<FiniteChain>>,
    /// Whether anything but the quantities reads the coordinates of the draws.
    pub(super) observed: bool,
}

impl Model {
    pub fn new(problem: &Problem, observed: bool, variates: Variates) -> Checked<Self> {
        let mut scope = Scope::new(problem)?;
        scope.graph.variates = variates;
        let chain =
            problem.chain.as_ref().map(|chain| FiniteChain::new(chain, &mut scope)).transpose()?;
        let mut domain = Domain::default();
        for spec in problem.variables.iter().chain(chain.as_ref().map(|chain| &chain.variable)) {
            let first = domain.dimension();
            domain.coordinates.extend(Coordinate::of_variable(spec, first, &mut scope)?);
            domain.variables.push(Variable::new(spec, first));
        }
        let distribution = Distribution::new(problem, &mut scope, &domain, chain.as_ref())?;
        let quantities =
            quantity::read(problem, &mut scope, &domain, &distribution, chain.as_ref())?;
        let (domain, chain) = (Arc::new(domain), chain.map(Arc::new));
        Ok(Self { scope, domain, distribution, quantities, chain, observed })
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.domain.dimension()
    }

    /// The operations in its formulas, which measure the cost of a step.
    pub fn operations(&self) -> usize {
        self.scope.graph.len()
    }

    /// The memory that it takes, counted in operations.
    pub fn weight(&self) -> usize {
        let chain = self.chain.as_ref().map_or(0, |chain| chain.names.len().pow(2) / 4);
        self.scope.size() + 4 * self.dimension() + 2 * self.quantities.len() + chain
    }

    /// How its files were read, where the user should know.
    pub fn notes(&self) -> Vec<crate::diagnostic::Diagnostic> {
        self.scope.notes()
    }

    /// Refuses a model that a method has grown beyond the capacity of a graph.
    pub fn require_capacity(&self) -> Checked<()> {
        if !self.scope.graph.has_overflowed() {
            return Ok(());
        }
        let limit = crate::formula::Graph::CAPACITY;
        let message = format!("with this method the formulas need more than {limit} operations");
        Err(self.distribution.place.error(message, "use shorter vectors, or `metropolis`"))
    }

    /// Whether its states are few enough to go through.
    pub fn is_enumerable(&self) -> bool {
        let coordinates = &self.domain.coordinates;
        self.distribution.goal.is_none()
            && coordinates.iter().all(Coordinate::is_whole)
            && coordinates.iter().map(Coordinate::extent).product::<f64>() <= MAX_CODES
    }

    /// The program for `outputs`, on a tile that opens with the coordinates.
    pub(super) fn program(&self, outputs: &[Node]) -> Program {
        Program::compile(&self.scope.graph, self.dimension(), outputs)
    }
}
