//! The problem compiled and checked: its coordinates, its density and the quantities to estimate.
//!
//! Vectors are flattened here, so methods see only scalars. Coordinate `i` is input `i` of the graph.

mod coordinate;
mod scope;

pub use coordinate::Coordinate;
pub use scope::Scope;

use crate::config::{Aim, Density, EstimateSpec, Problem};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Formula, Node, Program};
use crate::simd::prelude::*;

/// A checked problem.
#[derive(Clone, Debug)]
pub struct Model {
    pub scope: Scope,
    pub coordinates: Vec<Coordinate>,
    pub target: Target,
    pub quantities: Vec<Quantity>,
}

/// The density that means are taken under.
#[derive(Clone, Debug)]
pub struct Target {
    pub form: Density,
    pub node: Node,
    /// Whether it is the same everywhere, as it is by default.
    pub uniform: bool,
    /// Its integral over the domain, if that is known.
    pub normalizer: Option<f64>,
    /// Where it was written, or else the first variable.
    pub place: Place,
}

/// One scalar to estimate.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: String,
    pub aim: Aim,
    pub node: Node,
    /// The true value, or NaN.
    pub exact: f64,
    pub place: Place,
}

impl Model {
    /// Resolves every name, and checks every type and range.
    pub fn new(problem: &Problem) -> Checked<Self> {
        let mut scope = Scope::new(problem)?;
        let mut coordinates = Vec::new();
        for variable in &problem.variables {
            coordinates.extend(Coordinate::of_variable(variable, &mut scope)?);
        }
        let target = Target::new(problem, &mut scope, &coordinates)?;
        let mut quantities: Vec<Quantity> = Vec::new();
        for estimate in &problem.estimates {
            quantities.extend(Quantity::of_estimate(estimate, &mut scope)?);
        }
        if quantities.is_empty() {
            quantities.extend(coordinates.iter().enumerate().map(|(column, coordinate)| {
                Quantity {
                    name: coordinate.name.clone(),
                    aim: Aim::Mean,
                    node: scope.graph.input(column),
                    exact: f64::NAN,
                    place: coordinate.place.clone(),
                }
            }));
        }
        Ok(Self { scope, coordinates, target, quantities })
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// The program for the density, on a tile whose first `inputs` columns are in use.
    pub fn density(&self, inputs: usize) -> Program {
        Program::compile(&self.scope.graph, inputs, &[self.target.node])
    }

    /// Refuses an unbounded domain, which `user` cannot draw from uniformly.
    pub fn require_bounds(&self, user: &str, alternative: &str) -> Checked<()> {
        match self.coordinates.iter().find(|coordinate| !coordinate.is_bounded()) {
            Some(open) => Err(open.place.error(
                format!("{user} needs a bounded domain, and `{}` is unbounded", open.name),
                format!("give it a finite `range`, or {alternative}"),
            )),
            None => Ok(()),
        }
    }

    /// Turns the uniform variates in the coordinates' columns into uniform draws from the domain.
    pub fn spread(&self, level: Level, tile: &mut Tile) {
        for (column, coordinate) in self.coordinates.iter().enumerate() {
            dispatch!(level, simd => coordinate.spread(simd, tile.column_mut(column)));
        }
    }

    /// The volume of the domain. It is infinite if the domain is unbounded.
    pub fn volume(&self) -> f64 {
        volume(&self.coordinates)
    }
}

fn volume(coordinates: &[Coordinate]) -> f64 {
    coordinates.iter().map(|coordinate| coordinate.high - coordinate.low).product()
}

impl Target {
    fn new(problem: &Problem, scope: &mut Scope, coordinates: &[Coordinate]) -> Checked<Self> {
        let (form, node, place) = match (&problem.density, &problem.normalizer) {
            (Some((form, formula)), _) => {
                let fix = "combine its elements with `prod(…)`, or `sum(…)` in a `log_density`";
                (*form, scope.scalar(formula, "the density", fix)?, formula.place())
            }
            (None, Some(normalizer)) => {
                let fix = "add the `density` whose integral this is, or remove it";
                return Err(normalizer
                    .place()
                    .error("`normalizer` is given without a density", fix));
            }
            (None, None) => (Density::Linear, scope.graph.constant(1.0), &coordinates[0].place),
        };
        let height = scope.graph.as_constant(node).map(|value| match form {
            Density::Linear => value,
            Density::Log => libm::exp(value),
        });
        let normalizer = match &problem.normalizer {
            Some(formula) => Some(scope.positive(formula, "`normalizer`")?),
            None => height.map(|height| height * volume(coordinates)).filter(|z| z.is_normal()),
        };
        Ok(Self { form, node, uniform: height.is_some(), normalizer, place: place.clone() })
    }
}

impl Quantity {
    /// One quantity for each element of the estimate's formula.
    fn of_estimate(estimate: &EstimateSpec, scope: &mut Scope) -> Checked<Vec<Self>> {
        let value = scope.lower(&estimate.formula)?;
        let read_exact = |formula: &Formula| match scope.constants(formula, "`exact`")? {
            exact if ![1, value.nodes.len()].contains(&exact.len()) => {
                let message = format!("`exact` has {} values for {}", exact.len(), value.shape);
                Err(formula.place().error(message, "give one value, or one for each element"))
            }
            exact if exact.iter().any(|value| value.is_infinite()) => Err(formula
                .place()
                .error("`exact` is infinite", "give a finite value, or remove it")),
            exact => Ok(exact),
        };
        let exact = estimate.exact.as_ref().map(read_exact).transpose()?.unwrap_or(vec![f64::NAN]);
        let elements =
            value.shape.subscripts().into_iter().zip(value.nodes).zip(exact.iter().cycle());
        let quantity = |((subscript, node), &exact): ((String, Node), &f64)| Self {
            name: format!("{}{subscript}", estimate.name),
            aim: estimate.aim,
            node,
            exact,
            place: estimate.place.clone(),
        };
        Ok(elements.map(quantity).collect())
    }
}
