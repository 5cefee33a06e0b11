//! Vectors of which only the first elements exist.
//!
//! The others keep their coordinates, which follow a pseudo-prior (Carlin and Chib 1995) and read as 0. It
//! integrates to 1, so every method sees a density on a fixed box with the right mass for each length.

use std::ops::Range;

use super::{Coordinate, Domain, Scope};
use crate::config::{Problem, VariableSpec};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Formula, Graph, Node, Op, Shape, Value, expand};
use crate::rng::Noise;

/// A variable with a `length`.
#[derive(Clone, Debug)]
pub struct Length {
    pub variable: String,
    /// The coordinate that counts its rows.
    pub counter: usize,
    pub columns: Range<usize>,
    shape: Shape,
    place: Place,
}

impl Length {
    /// The `length` of a variable with these `columns`, if it has one. `others` gives every variable's.
    pub fn read<'a>(
        spec: &VariableSpec,
        shape: Shape,
        columns: Range<usize>,
        others: impl Iterator<Item = (&'a VariableSpec, usize)> + Clone,
    ) -> Checked<Option<Self>> {
        let Some((name, place)) = &spec.length else { return Ok(None) };
        let Some((_, counter)) = others.clone().find(|(other, _)| other.name == *name) else {
            return Err(place.unknown(
                "variable",
                name,
                &others.map(|(other, _)| &*other.name).collect::<Vec<_>>(),
            ));
        };
        if shape == Shape::Scalar {
            return Err(place.error(
                "only a vector has a `length`",
                "add `size`, the most elements that it can have",
            ));
        }
        Ok(Some(Self {
            variable: spec.name.clone(),
            counter,
            columns,
            shape,
            place: place.clone(),
        }))
    }

    fn rows(&self) -> usize {
        self.shape.sizes()[0]
    }

    /// Whether the element in a `column` exists.
    pub fn exists(&self, graph: &mut Graph, column: usize) -> Node {
        let (count, row) = (
            graph.input(self.counter),
            (column - self.columns.start) * self.rows() / self.columns.len(),
        );
        graph.with_constant(Op::Greater, count, row as f64)
    }

    /// The elements as formulas read them.
    pub fn values(&self, graph: &mut Graph) -> Vec<Node> {
        let value = |column: usize| {
            let (exists, own) = (self.exists(graph, column), graph.input(column));
            graph.guard(exists, own, 0.0)
        };
        self.columns.clone().map(value).collect()
    }

    /// The log density of the elements that do not exist. It refuses what cannot have one.
    pub fn log_pseudo_prior(&self, graph: &mut Graph, domain: &Domain) -> Checked<Node> {
        let (counter, element, rows) = (
            &domain.coordinates[self.counter],
            &domain.coordinates[self.columns.start],
            self.rows(),
        );
        let is_scalar = counter.name == counter.variable;
        if !(counter.is_whole() && is_scalar && counter.low >= 0.0 && counter.high <= rows as f64) {
            let message = format!(
                "`{}` cannot count the {rows} elements of `{}`",
                counter.variable, self.variable
            );
            return Err(self.place.error(
                message,
                format!("declare it as `{{ type = \"integer\", range = [1, {rows}] }}`"),
            ));
        }
        if element.grid.is_some() || (element.is_whole() && !element.is_bounded()) {
            let fix = "use real values, or whole numbers with a finite `range`";
            return Err(self
                .place
                .error("a vector with a `length` cannot have a grid, or unbounded integers", fix));
        }
        let mut terms = Vec::new();
        for column in self.columns.clone() {
            let (exists, own, zero) =
                (self.exists(graph, column), graph.input(column), graph.constant(0.0));
            let term = self.pseudo(graph, element, 0, own)?;
            terms.push(graph.apply(Op::If, &[exists, zero, term]));
        }
        Ok(graph.combine(Op::Add, &terms))
    }

    /// A draw of an `element` from its pseudo-prior, and the log density of an `offered` value.
    pub fn draw(
        &self,
        graph: &mut Graph,
        element: &Coordinate,
        offered: Node,
        noise: &mut Noise,
    ) -> Checked<[Node; 2]> {
        let variate =
            graph.input(noise.add(element.low.is_infinite() && element.high.is_infinite()));
        Ok([self.pseudo(graph, element, 1, variate)?, self.pseudo(graph, element, 0, offered)?])
    }

    /// One `formula` of the pseudo-prior: its log density at `x`, or its draw from the variate `x`. It is uniform,
    /// exponential on a half line, or normal.
    fn pseudo(
        &self,
        graph: &mut Graph,
        element: &Coordinate,
        formula: usize,
        x: Node,
    ) -> Checked<Node> {
        let formulas = match (element.low.is_finite(), element.high.is_finite()) {
            _ if element.is_whole() => ["-ln(high - low + 1)", "low + floor((high - low + 1)*x)"],
            (true, true) => ["-ln(high - low)", "low + (high - low)*x"],
            (true, false) => ["low - x", "low - log1p(-x)"],
            (false, true) => ["x - high", "high + log1p(-x)"],
            (false, false) => ["-(x^2 + ln(2*pi))/2", "x"],
        };
        let [x, low, high] =
            [x, graph.constant(element.low), graph.constant(element.high)].map(Value::scalar);
        Ok(expand(
            graph,
            formulas[formula],
            &[("x", x), ("low", low), ("high", high)],
            &self.place,
        )?
        .nodes[0])
    }

    /// Warns of a log density over the whole vector, which also counts the zeros.
    pub fn check_priors(&self, problem: &Problem, scope: &Scope) {
        let densities =
            problem.density.iter().map(|(_, formula)| formula).chain(&problem.log_prior);
        let formulas =
            densities.chain(problem.definitions.iter().map(|definition| &definition.formula));
        let is_whole = |formula: &&Formula| {
            let text: String = formula.place().text().split_whitespace().collect();
            ["lpdf", "lpmf"]
                .iter()
                .any(|kind| text.contains(&format!("_{kind}({},", self.variable)))
        };
        for formula in formulas.filter(is_whole) {
            let (name, rows) = (&self.variable, self.rows());
            let message = format!(
                "this density also counts the elements of `{name}` that do not exist, as zeros"
            );
            let fix = format!(
                "sum over those that do, as in `sum(if(j <= k, normal_lpdf({name}[j], 0, 1), 0) for j in 1:{rows})`"
            );
            scope.note(formula.place().error(message, fix).into_warning());
        }
    }
}
