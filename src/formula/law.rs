//! A distribution with its parameters: its log density, and its draws as formulas of random inputs.

use std::collections::BTreeMap;

use super::families::{FAMILIES, Family, Layout};
use super::functions::INTERNAL;
use super::{Formula, Graph, Node, Op, Shape, Value};
use crate::diagnostic::{Checked, Place};
use crate::rng::Noise;

/// A distribution as the user wrote it, such as `normal(0, 2)`.
#[derive(Clone, Debug)]
pub struct Law {
    family: &'static Family,
    arguments: Vec<Value>,
    place: Place,
}

impl Law {
    /// The names that `draw` takes, or with `suffixed` those of the log densities.
    pub(super) fn names(suffixed: bool) -> Vec<String> {
        let suffix = |family: &Family| match (suffixed, family.discrete) {
            (false, _) => "",
            (true, false) => "_lpdf",
            (true, true) => "_lpmf",
        };
        FAMILIES.iter().map(|family| format!("{}{}", family.name, suffix(family))).collect()
    }

    /// The distribution at this position of [`Self::names`].
    pub(super) fn new(
        at: usize,
        suffixed: bool,
        arguments: &[Value],
        place: Place,
    ) -> Checked<Self> {
        let (family, leading) = (&FAMILIES[at], usize::from(suffixed));
        if arguments.len() != leading + family.parameters.len() {
            let name = &Self::names(suffixed)[at];
            let fix = format!(
                "write `{name}({})`",
                [&["x"][..leading], family.parameters].concat().join(", ")
            );
            return Err(place.error(
                format!("wrong number of arguments for `{name}`: {}", arguments.len()),
                fix,
            ));
        }
        Ok(Self { family, arguments: arguments[leading..].to_vec(), place })
    }

    /// Whether it gives whole numbers.
    pub fn is_discrete(&self) -> bool {
        self.family.discrete
    }

    /// Whether its draw is a mean plus a multiple of normal variates.
    pub fn is_normal(&self) -> bool {
        ["normal", "multi_normal"].contains(&self.family.name)
    }

    /// The law of each of `count` elements, unless they must be drawn together.
    pub fn elements(&self, count: usize) -> Checked<Option<Vec<Self>>> {
        let element = |at: usize| {
            let own = |value: &Value| Value::scalar(value.nodes[at % value.nodes.len()]);
            Self { arguments: self.arguments.iter().map(own).collect(), ..self.clone() }
        };
        match (
            &self.family.layout,
            self.arguments.iter().find(|a| ![1, count].contains(&a.nodes.len())),
        ) {
            (Layout::Joint, _) => Ok(None),
            (Layout::Shared, _) => Ok(Some(vec![self.clone(); count])),
            (Layout::Elementwise, None) => Ok(Some((0..count).map(element).collect())),
            (Layout::Elementwise, Some(odd)) => {
                let message =
                    format!("a parameter is {}, for a variable of size {count}", odd.shape);
                Err(self.place.error(message, "give a number, or one value for each element"))
            }
        }
    }

    /// The log density of `x`, summed over its elements.
    pub fn log_density(&self, graph: &mut Graph, x: &Value) -> Checked<Node> {
        let paired = match self.family.layout {
            Layout::Elementwise => &self.arguments[..],
            Layout::Joint => &self.arguments[..1],
            Layout::Shared => &[],
        };
        let terms = paired.iter().fold(x.nodes.len(), |most, value| most.max(value.nodes.len()));
        let terms = Value::scalar(graph.constant(terms as f64));
        Ok(self.expand(graph, self.family.log_density, vec![("x", x.clone()), ("n", terms)])?.nodes
            [0])
    }

    /// A draw of this `shape`, from new columns of `noise`.
    pub fn draw(&self, graph: &mut Graph, shape: Shape, noise: &mut Noise) -> Checked<Vec<Node>> {
        let template = Formula::parse(self.family.draw, &self.place)?;
        let mut variates = Vec::new();
        for name in ["u", "z"].into_iter().filter(|name| template.names().any(|used| used == *name))
        {
            let columns = shape.subscripts().into_iter().map(|_| noise.add(name == "z"));
            variates.push((
                name,
                Value { shape, nodes: columns.map(|column| graph.input(column)).collect() },
            ));
        }
        Ok(self.expand(graph, self.family.draw, variates)?.nodes)
    }

    /// Lowers one of the family's formulas. It is NaN wherever the parameters are not valid.
    fn expand(&self, graph: &mut Graph, text: &str, others: Vec<(&str, Value)>) -> Checked<Value> {
        let parameters = self.family.parameters.iter().copied().zip(self.arguments.iter().cloned());
        let names: BTreeMap<String, Value> =
            parameters.chain(others).map(|(name, value)| (name.to_owned(), value)).collect();
        let mut lower =
            |text: &str| Formula::parse(text, &self.place)?.lower_with(graph, &names, INTERNAL);
        let (checks, mut value) = (lower(self.family.requires)?, lower(text)?);
        if checks
            .nodes
            .iter()
            .any(|&check| graph.as_constant(check).is_some_and(|holds| holds != 1.0))
        {
            let message = format!("the parameters of `{}` are not valid", self.family.name);
            let usage = format!("`{}({})`", self.family.name, self.family.parameters.join(", "));
            return Err(self
                .place
                .error(message, format!("{usage} needs `{}`", self.family.requires)));
        }
        let valid = graph.combine(Op::And, &checks.nodes);
        value.nodes.iter_mut().for_each(|node| *node = graph.guard(valid, *node, f64::NAN));
        Ok(value)
    }
}
