//! The scalars to estimate.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use super::chain_state::Columns;
use super::declaration::Variables;
use super::distribution::Distribution;
use super::{Coordinate, Derived, Domain, FiniteChain, Scope};
use crate::config::{Aim, EstimateSpec, Problem};
use crate::diagnostic::{Checked, Place};
use crate::double_double::DoubleDouble;
use crate::formula::{Formula, Node, Op, Shape, Value};

/// One scalar to estimate.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: String,
    /// Its name on the axes of plots, if it has one.
    pub label: Option<String>,
    pub aim: Aim,
    pub statistic: Statistic,
    pub(super) node: Node,
    /// What it estimates, where `node` is another way to do so.
    pub(super) meaning: Node,
    /// The true value, or NaN.
    pub exact: f64,
    /// Equal for quantities of different models that must have the same value.
    pub question: u64,
    pub place: Place,
}

/// What is made of a quantity's values.
#[derive(Clone, Debug)]
pub enum Statistic {
    Average,
    /// The least value that has this chance at or below it.
    Quantile(f64),
    /// It has no values of its own.
    Derived(Arc<Derived>),
    /// The logarithm of the mean of some weights, plus this. It has no values either.
    Logarithm(f64),
}

impl Statistic {
    /// Its value from the `means` that it reads.
    pub fn of(&self, means: &[DoubleDouble]) -> DoubleDouble {
        match self {
            Self::Derived(derived) => derived.at(means),
            Self::Logarithm(offset) => DoubleDouble::sum(*offset, libm::log(means[0].into())),
            Self::Average | Self::Quantile(_) => means[0],
        }
    }
}

impl Quantity {
    /// The average of a `node` that [estimate] has not asked for.
    pub(super) fn built_in(name: &str, aim: Aim, node: Node, place: &Place) -> Self {
        Self {
            name: name.to_owned(),
            label: None,
            aim,
            statistic: Statistic::Average,
            node,
            meaning: node,
            exact: f64::NAN,
            question: 0,
            place: place.clone(),
        }
    }

    /// Whether each draw gives it a value.
    pub fn has_values(&self) -> bool {
        matches!(self.statistic, Statistic::Average | Statistic::Quantile(_))
    }

    pub fn caption(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }

    pub fn has_formula_of(&self, other: &Self) -> bool {
        self.node == other.node
    }

    pub fn is_average(&self) -> bool {
        matches!(self.statistic, Statistic::Average)
    }

    /// Whether its values follow a distribution.
    pub fn is_distributed(&self) -> bool {
        self.aim == Aim::Mean && self.has_values()
    }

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
        exact,
        ..Quantity::built_in(name, Aim::Mean, node, place)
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
        if estimate.at.is_some() && distribution.goal.is_some() {
            return Err(estimate.place.error(
                "annealing draws from no distribution",
                "read the chains' values in best.csv",
            ));
        }
    }
    quantities = of_estimates(&problem.estimates, quantities, scope)?;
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

/// Completes each quantity's `question`, which so far tells only its statistic. An integral does not depend on the density.
pub(super) fn identify(
    quantities: &mut [Quantity],
    scope: &Scope,
    domain: &Domain,
    target: &Distribution,
) {
    let hasher = BuildHasherDefault::<DefaultHasher>::new();
    let print = scope.graph.fingerprints();
    let ends = |own: &Coordinate| {
        (own.kind as u8, own.low.to_bits(), own.high.to_bits(), own.grid.map(f64::to_bits))
    };
    let constraint = target.constraint.as_ref().map(|(holds, _)| print(*holds));
    let domain =
        hasher.hash_one((domain.coordinates.iter().map(ends).collect::<Vec<_>>(), constraint));
    for quantity in quantities.iter_mut() {
        let density = quantity.is_distributed().then(|| (target.form as u8, print(target.node)));
        quantity.question =
            hasher.hash_one((domain, density, print(quantity.meaning), quantity.question));
    }
    for at in 0..quantities.len() {
        if let Statistic::Derived(derived) = &quantities[at].statistic {
            let inputs: Vec<u64> =
                derived.inputs.iter().map(|&input| quantities[input].question).collect();
            quantities[at].question = hasher.hash_one((quantities[at].question, inputs));
        }
    }
}

/// The `built_in` quantities, and then those of the `estimates` in their order.
fn of_estimates(
    estimates: &[EstimateSpec],
    built_in: Vec<Quantity>,
    scope: &mut Scope,
) -> Checked<Vec<Quantity>> {
    let mut lists = vec![built_in];
    // A derived estimate reads each other as stand-ins, which are known by their list and their place in it.
    let (mut places, mut shapes) = (Vec::new(), vec![Shape::Scalar]);
    for estimate in estimates {
        let (shape, list) = if estimate.is_derived {
            (Shape::Scalar, Vec::new())
        } else {
            of_formula(estimate, scope)?
        };
        lists.push(list);
        shapes.push(shape);
    }
    if estimates.iter().all(|estimate| !estimate.is_derived) {
        return Ok(lists.concat());
    }
    let (mut outer, mut stand_ins) = (scope.clone(), HashMap::new());
    for (list, estimate) in (1..).zip(estimates).filter(|(_, estimate)| !estimate.is_derived) {
        let mut stand_in = |at: usize| {
            let node = outer.graph.stand_in(places.len());
            stand_ins.insert(node, places.len());
            places.push((list, at));
            node
        };
        let nodes = (0..lists[list].len()).map(&mut stand_in).collect();
        outer.bind(&estimate.name, Value { shape: shapes[list], nodes });
    }
    let mut values = Vec::new();
    for (list, estimate) in (1..).zip(estimates).filter(|(_, estimate)| estimate.is_derived) {
        let (value, zero) = (outer.lower(&estimate.formula)?, scope.graph.constant(0.0));
        let blank = value
            .shape
            .subscripts()
            .into_iter()
            .map(|subscript| (subscript, Statistic::Average, [zero; 2]));
        lists[list] = listed(estimate, blank.collect(), value.shape, scope)?;
        outer.bind(&estimate.name, value.clone());
        values.push((list, value));
    }
    let number =
        |(list, at): (usize, usize)| lists[..list].iter().map(Vec::len).sum::<usize>() + at;
    let (mut quantities, print) = (lists.concat(), outer.graph.fingerprints());
    for (list, value) in values {
        for (at, node) in value.nodes.into_iter().enumerate() {
            let derived = Derived::new(&mut outer.graph, node, |input| {
                Some(number(places[*stand_ins.get(&input)?]))
            });
            let is_sound = |derived: &Derived| {
                !derived.inputs.is_empty()
                    && derived.inputs.iter().all(|&input| quantities[input].is_average())
            };
            let derived = derived.filter(is_sound).ok_or_else(|| {
                estimates[list - 1].formula.place().error(
                    "a derived estimate must be a formula of means, integrals and earlier derived estimates",
                    "give each mean that it needs an entry in [estimate], and use its name; use no variable, quantile or `scan`",
                )
            })?;
            let quantity = &mut quantities[number((list, at))];
            (quantity.statistic, quantity.question) =
                (Statistic::Derived(Arc::new(derived)), print(node));
        }
    }
    Ok(quantities)
}

/// One quantity for each element of the estimate's formula, and for each chance of a quantile.
fn of_formula(estimate: &EstimateSpec, scope: &mut Scope) -> Checked<(Shape, Vec<Quantity>)> {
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
    let (mut statistics, mut sizes) = (vec![Statistic::Average], value.shape.sizes().to_vec());
    if let Some(at) = &estimate.at {
        let chances = scope.constants(at, "`at`")?;
        if !chances.iter().all(|&chance| chance > 0.0 && chance < 1.0) {
            return Err(at.place().error("`at` must lie between 0 and 1", "write 99% as 0.99"));
        }
        sizes.extend((scope.lower(at)?.shape != Shape::Scalar).then_some(chances.len()));
        statistics = chances.into_iter().map(Statistic::Quantile).collect();
    }
    let shape = Shape::of(&sizes).ok_or_else(|| {
        estimate
            .place
            .error("the quantiles have more than four indices", "give one chance for `at`")
    })?;
    let nodes = value
        .nodes
        .into_iter()
        .zip(meaning.nodes)
        .flat_map(|nodes| statistics.iter().map(move |statistic| (statistic.clone(), nodes)));
    let elements = shape
        .subscripts()
        .into_iter()
        .zip(nodes)
        .map(|(subscript, (statistic, nodes))| (subscript, statistic, nodes.into()));
    Ok((shape, listed(estimate, elements.collect(), shape, scope)?))
}

/// The quantities for some `elements`, each with its subscript, its node and what that means.
fn listed(
    estimate: &EstimateSpec,
    elements: Vec<(String, Statistic, [Node; 2])>,
    shape: Shape,
    scope: &mut Scope,
) -> Checked<Vec<Quantity>> {
    let read_exact = |formula: &Formula| match scope.constants(formula, "`exact`")? {
        exact if ![1, elements.len()].contains(&exact.len()) => {
            let message = format!("`exact` has {} values for {shape}", exact.len());
            Err(formula.place().error(message, "give one value, or one for each element"))
        }
        exact if exact.iter().any(|value| value.is_infinite()) => {
            Err(formula.place().error("`exact` is infinite", "give a finite value, or remove it"))
        }
        exact => Ok(exact),
    };
    let exact = estimate.exact.as_ref().map(read_exact).transpose()?.unwrap_or(vec![f64::NAN]);
    let quantities = elements.into_iter().zip(exact.iter().cycle()).map(
        |((subscript, statistic, [node, meaning]), &exact)| Quantity {
            name: format!("{}{subscript}", estimate.name),
            label: estimate.label.as_ref().map(|label| format!("{label}{subscript}")),
            aim: estimate.aim,
            question: if let Statistic::Quantile(chance) = statistic {
                chance.to_bits()
            } else {
                0
            },
            statistic,
            node,
            meaning,
            exact,
            place: estimate.place.clone(),
        },
    );
    Ok(quantities.collect())
}
