//! A distribution with its parameters: its log density, and its draws as formulas of random inputs.

use super::calls::{bind, parsed};
use super::families::{FAMILIES, Family, Layout};
use super::lower::{Locals, Lowering};
use super::{Names, Value};
use crate::diagnostic::{Checked, Place};
use crate::formula::graph::{Graph, Node};
use crate::formula::syntax::{Formula, Shape, Term};
use crate::rng::Noise;

/// A distribution as the user wrote it, such as `normal(0, 2)`.
#[derive(Clone, Debug)]
pub struct Law {
    family: &'static Family,
    /// None is packed.
    arguments: Locals,
    place: Place,
}

impl Law {
    pub fn read(formula: &Formula, graph: &mut Graph, names: &Names) -> Checked<Self> {
        let Some(((Term::Call(name, _), span), arguments)) = formula.terms.split_last() else {
            return Err(formula
                .place()
                .error("this is not a distribution", "write one such as `\"normal(0, 2)\"`"));
        };
        let (known, place): (Vec<&str>, _) =
            (FAMILIES.iter().map(|family| family.name).collect(), formula.locate(span.clone()));
        let family = FAMILIES
            .iter()
            .find(|family| family.name == name)
            .ok_or_else(|| place.unknown("distribution", name, &known))?;
        let arguments = Lowering::new(graph, names).values(formula, arguments)?;
        let unpacked = |value: &Value| match value.unpacked(graph) {
            Ok(value) if value.nodes.is_empty() => {
                Err(place.error("a parameter has no elements", "give it a value"))
            }
            // Each element's draw should read only what it needs, since a Gibbs scan copies that.
            Ok(value) if value.nodes.len() > 1 => {
                Ok(Value { nodes: graph.unroll(&value.nodes).unwrap_or(value.nodes), ..value })
            }
            other => other.map_err(|(message, fix)| place.error(message, fix)),
        };
        let arguments = arguments.iter().map(unpacked).collect::<Checked<_>>()?;
        Ok(Self { family, arguments: bind(name, family.parameters, arguments, &place)?, place })
    }

    /// Whether it gives whole numbers.
    pub fn is_discrete(&self) -> bool {
        self.family.discrete
    }

    /// Whether its draw is a mean plus a multiple of normal variates.
    pub fn is_normal(&self) -> bool {
        ["normal", "multi_normal"].contains(&self.family.name)
    }

    /// Whether its draws sum to 1.
    pub fn is_on_simplex(&self) -> bool {
        self.family.name == "dirichlet"
    }

    /// The law of each of `count` elements, unless they must be drawn together.
    pub fn elements(&self, count: usize) -> Checked<Option<Vec<Self>>> {
        let element = |at: usize| {
            let pick = |(name, value): &(String, Value)| {
                (name.clone(), Value::scalar(value.nodes[at % value.nodes.len()]))
            };
            Self {
                arguments: self.arguments.iter().map(pick).collect(),
                family: self.family,
                place: self.place.clone(),
            }
        };
        match (
            &self.family.layout,
            self.arguments.iter().find(|(_, value)| ![1, count].contains(&value.nodes.len())),
        ) {
            (Layout::Joint, _) => Ok(None),
            (Layout::Shared, _) => Ok(Some(vec![self.clone(); count])),
            (Layout::Elementwise, None) => Ok(Some((0..count).map(element).collect())),
            (Layout::Elementwise, Some((_, odd))) => {
                let message =
                    format!("a parameter is {}, for a variable of size {count}", odd.shape);
                Err(self.place.error(message, "give a number, or one value for each element"))
            }
        }
    }

    /// The log density of `x`, summed over its elements.
    pub fn log_density(&self, graph: &mut Graph, x: &Value) -> Checked<Node> {
        let locals = [&[("x".into(), x.clone())], &self.arguments[..]].concat();
        Ok(Lowering::new(graph, &Names::default())
            .log_density(self.family, locals, &self.place)?
            .nodes[0])
    }

    /// A draw of this `shape`, from new columns of `noise`.
    pub fn draw(&self, graph: &mut Graph, shape: Shape, noise: &mut Noise) -> Checked<Vec<Node>> {
        let (used, mut locals) = (parsed(self.family.draw).needs(&[]), self.arguments.clone());
        for name in ["u", "v", "z"].map(String::from).into_iter().filter(|name| used.contains(name))
        {
            let nodes = (0..shape.count()).map(|_| graph.input(noise.add(name == "z"))).collect();
            locals.push((name, Value { shape, nodes }));
        }
        let drawn = Lowering::new(graph, &Names::default()).guarded(
            self.family,
            self.family.draw,
            locals,
            &self.place,
        )?;
        drawn.unpack(graph, 1).map_err(|(message, fix)| self.place.error(message, fix))
    }
}
