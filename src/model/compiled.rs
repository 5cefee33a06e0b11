//! A problem with every name resolved, and every type and range checked.

use std::sync::Arc;

use super::declaration::{Declared, Variables, arrange, declare};
use super::distribution::Distribution;
use super::{Coordinate, Domain, FiniteChain, Quantity, Scope, quantity};
use crate::config::Problem;
use crate::diagnostic::Checked;
use crate::formula::{Node, Program, Shape};
use crate::rng::Variates;

/// Domains with more combinations of values than this are not gone through.
const MAX_CODES: f64 = 65_536.0;

/// A checked problem.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) scope: Scope,
    pub domain: Arc<Domain>,
    pub(super) variables: Variables,
    pub distribution: Distribution,
    pub quantities: Vec<Quantity>,
    /// The chain that [chain] gives.
    pub chain: Option<Arc<FiniteChain>>,
    /// Whether anything but the quantities reads the coordinates of the draws.
    pub(super) observed: bool,
    operations: usize,
}

impl Model {
    pub fn new(problem: &Problem, observed: bool, variates: Variates) -> Checked<Self> {
        let mut scope = Scope::new(problem);
        scope.graph.variates = variates;
        let mut declared = declare(problem, &mut scope)?;
        let chain =
            problem.chain.as_ref().map(|chain| FiniteChain::new(chain, &mut scope)).transpose()?;
        declared.extend(
            chain
                .as_ref()
                .map(|chain| Declared::plain(&chain.variable, Shape::Scalar, 0..1, &mut scope)),
        );
        let variables = arrange(declared, &mut scope)?;
        let distribution = Distribution::new(problem, &mut scope, &variables, chain.as_ref())?;
        let quantities =
            quantity::read(problem, &mut scope, &variables, &distribution, chain.as_ref())?;
        let roots: Vec<Node> =
            quantities.iter().map(|quantity| quantity.node).chain([distribution.node]).collect();
        let operations = scope.graph.len().max(if scope.graph.has_arrays() {
            scope.graph.cost(&roots)
        } else {
            0
        });
        let (domain, chain) = (Arc::clone(&variables.domain), chain.map(Arc::new));
        Ok(Self { scope, domain, variables, distribution, quantities, chain, observed, operations })
    }

    /// Adds a quantity that a method brings with it.
    pub(super) fn add_quantity(&mut self, quantity: Quantity) -> Checked<()> {
        if let Some(taken) = self.quantities.iter().find(|other| other.name == quantity.name) {
            let message = format!("this method has a quantity `{}` of its own", quantity.name);
            return Err(taken.place.error(message, "rename this one"));
        }
        let mut added = [quantity];
        quantity::identify(&mut added, &self.scope, &self.domain, &self.distribution);
        self.quantities.extend(added);
        Ok(())
    }

    /// The variables as outputs show them. They differ from the `domain` where one has a transform.
    pub fn shown(&self) -> &Domain {
        &self.variables.shown
    }

    /// The nodes of their elements, if any output reads them.
    pub(super) fn observed_values(&self) -> &[Node] {
        if self.observed { &self.variables.values } else { &[] }
    }

    pub fn is_transformed(&self) -> bool {
        self.variables.are_transformed()
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.domain.dimension()
    }

    /// The operations in its formulas, which measure the cost of a step.
    pub fn operations(&self) -> usize {
        self.operations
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
