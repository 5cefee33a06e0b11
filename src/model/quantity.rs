//! The scalars to estimate.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::chain_state::Columns;
use super::declaration::Variables;
use super::distribution::Distribution;
use super::{Coordinate, Domain, FiniteChain, Scope};
use crate::config::{Aim, EstimateSpec, Problem};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Formula, Node, Op};

/// One scalar to estimate.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: String,
    pub aim: Aim,
    pub(super) node: Node,
    /// What it estimates, where `node` is another way to do so.
    meaning: Node,
    /// The true value, or NaN.
    pub exact: f64,
    /// Equal for quantities of different models that must have the same value.
    pub question: u64,
    pub place: Place,
}

impl Quantity {
    /// The same quantity where means are under a `law` that is not the model's density.
    pub fn under(&self, law: Option<u64>) -> Self {
        let hash = |law| BuildHasherDefault::<DefaultHasher>::new().hash_one((self.question, law));
        let question = law.filter(|_| self.aim == Aim::Mean).map_or(self.question, hash);
        Self { question, ..self.clone() }
    }
}

/// The quantities of annealing, then those of [estimate], or else the defaults.
pub(super) fn read(
    problem: &Problem,
    scope: &mut Scope,
    variables: &Variables,
    distribution: &Distribution,
    chain: Option<&FiniteChain>,
) -> Checked<Vec<Quantity>> {
    let (mut quantities, domain) = (Vec::new(), &variables.domain);
    let mean = |name: &str, node, exact, place: &Place| Quantity {
        name: name.to_owned(),
        aim: Aim::Mean,
        node,
        meaning: node,
        exact,
        question: 0,
        place: place.clone(),
    };
    if let Some(goal) = distribution.goal {
        let graph = &mut scope.graph;
        let height = graph.input(Columns::after(domain.dimension()).best);
        quantities.push(mean(
            "best",
            graph.with_constant(Op::Multiply, height, goal.sense),
            goal.optimum,
            &distribution.place,
        ));
        if !goal.optimum.is_nan() {
            let reached = graph.with_constant(
                Op::GreaterEqual,
                height,
                goal.sense * goal.optimum - goal.tolerance(),
            );
            quantities.push(mean("reached", reached, f64::NAN, &distribution.place));
        }
    }
    let built_in = quantities.len();
    for estimate in &problem.estimates {
        if quantities[..built_in].iter().any(|quantity| quantity.name == estimate.name) {
            return Err(estimate.place.error(
                format!("annealing has a quantity `{}` of its own", estimate.name),
                "rename this one",
            ));
        }
        quantities.extend(of_estimate(estimate, scope)?);
    }
    if quantities.is_empty() {
        let graph = &mut scope.graph;
        for (&value, coordinate) in variables.values.iter().zip(&variables.shown.coordinates) {
            let Some(chain) = chain else {
                quantities.push(mean(&coordinate.name, value, f64::NAN, &coordinate.place));
                continue;
            };
            for (number, name) in (1..).zip(&chain.names) {
                quantities.push(mean(
                    name,
                    graph.with_constant(Op::Equal, value, f64::from(number)),
                    f64::NAN,
                    &coordinate.place,
                ));
            }
        }
    }
    let graph = &mut scope.graph;
    let log_jacobian = variables.log_jacobian(graph, |_| true);
    let jacobian = graph.apply(Op::Exp, &[log_jacobian]);
    for integral in quantities.iter_mut().filter(|quantity| quantity.aim == Aim::Integral) {
        [integral.node, integral.meaning] =
            [integral.node, integral.meaning].map(|node| graph.apply(Op::Scale, &[node, jacobian]));
    }
    identify(&mut quantities, scope, domain, distribution);
    Ok(quantities)
}

/// Fills in each quantity's `question`. An integral does not depend on the density.
fn identify(quantities: &mut [Quantity], scope: &Scope, domain: &Domain, target: &Distribution) {
    let hasher = BuildHasherDefault::<DefaultHasher>::new();
    let print = scope.graph.fingerprints();
    let ends = |own: &Coordinate| {
        (own.kind as u8, own.low.to_bits(), own.high.to_bits(), own.grid.map(f64::to_bits))
    };
    let constraint = target.constraint.as_ref().map(|(holds, _)| print(*holds));
    let domain =
        hasher.hash_one((domain.coordinates.iter().map(ends).collect::<Vec<_>>(), constraint));
    for quantity in quantities {
        let density = (quantity.aim == Aim::Mean).then(|| (target.form as u8, print(target.node)));
        quantity.question = hasher.hash_one((domain, density, print(quantity.meaning)));
    }
}

/// One quantity for each element of the estimate's formula.
fn of_estimate(estimate: &EstimateSpec, scope: &mut Scope) -> Checked<Vec<Quantity>> {
    let value = scope.lower(&estimate.formula)?;
    let meaning = estimate.same_as.as_ref().map_or(Ok(value.clone()), |formula| {
        match scope.lower(formula)? {
            other if other.shape == value.shape => Ok(other),
            other => Err(formula.place().error(
                format!("`same_as` is {}, for {}", other.shape, value.shape),
                "give them the same size",
            )),
        }
    })?;
    let read_exact = |formula: &Formula| match scope.constants(formula, "`exact`")? {
        exact if ![1, value.nodes.len()].contains(&exact.len()) => {
            let message = format!("`exact` has {} values for {}", exact.len(), value.shape);
            Err(formula.place().error(message, "give one value, or one for each element"))
        }
        exact if exact.iter().any(|value| value.is_infinite()) => {
            Err(formula.place().error("`exact` is infinite", "give a finite value, or remove it"))
        }
        exact => Ok(exact),
    };
    let exact = estimate.exact.as_ref().map(read_exact).transpose()?.unwrap_or(vec![f64::NAN]);
    let elements = value
        .shape
        .subscripts()
        .into_iter()
        .zip(value.nodes.into_iter().zip(meaning.nodes))
        .zip(exact.iter().cycle());
    let quantity =
        |((subscript, (node, meaning)), &exact): ((String, (Node, Node)), &f64)| Quantity {
            name: format!("{}{subscript}", estimate.name),
            aim: estimate.aim,
            node,
            meaning,
            exact,
            question: 0,
            place: estimate.place.clone(),
        };
    Ok(elements.map(quantity).collect())
}
