//! A density times a bias, and the weights that undo the bias.

use std::sync::Arc;

use super::chain_state::Columns;
use super::readout::{Averages, markov_values};
use super::{Readout, Target};
use crate::config::Density;
use crate::diagnostic::Checked;
use crate::formula::{Formula, Graph, Node, Op};

/// A biased target, and what to average over its draws.
pub struct Biased {
    pub target: Target,
    graph: Graph,
    log_weight: Node,
    values: Vec<Node>,
}

impl Biased {
    /// With the user's `bias` in its form, or else with the density to this `power` as the bias.
    pub fn new(target: &Target, bias: Option<(Density, Formula)>, power: f64) -> Checked<Self> {
        let mut model = target.in_logarithms();
        let (scope, own) = (&mut model.scope, &mut model.distribution);
        let fix = "combine its elements with `prod(…)`, or `sum(…)` in a `log_bias`";
        let log_bias = match &bias {
            Some((Density::Log, formula)) => scope.scalar(formula, "the bias", fix)?,
            Some((Density::Linear, formula)) => {
                let factor = scope.scalar(formula, "the bias", fix)?;
                scope.graph.stable(Op::Ln, &[factor])
            }
            None => scope.graph.with_constant(Op::Multiply, own.uncut, power),
        };
        let graph = &mut scope.graph;
        for log_density in [&mut own.node, &mut own.uncut] {
            // The bias need not be defined where the density is zero.
            let sum = graph.apply(Op::Add, &[*log_density, log_bias]);
            let possible = graph.with_constant(Op::Greater, *log_density, f64::NEG_INFINITY);
            *log_density = graph.guard(possible, sum, f64::NEG_INFINITY);
        }
        own.uniform = graph.as_constant(own.node).is_some();

        let (mut graph, plain) = (graph.clone(), &target.model);
        let log_weight = graph.apply(Op::Negate, &[log_bias]);
        let values = markov_values(plain, &mut graph, Some(plain.distribution.node))?;
        let target = Target { model: Arc::new(model), biased: true, ..target.clone() };
        Ok(Self { target, graph, log_weight, values })
    }

    /// A readout of the log weight, then of each quantity, with no weighting.
    pub fn unweighted(&self) -> Readout {
        let mut averages = Averages::default();
        [self.log_weight].iter().chain(&self.values).for_each(|&node| averages.mean(node));
        averages.compile(&self.graph, self.inputs(), &[])
    }

    /// The readout of the weighted means, given `usual` values of the [unweighted](Self::unweighted) one.
    pub fn weighted(mut self, usual: &[f64]) -> Readout {
        let (inputs, graph) = (self.inputs(), &mut self.graph);
        let (mut averages, root) =
            (Averages::default(), Averages::root(graph, self.log_weight, usual[0]));
        for (&value, &origin) in self.values.iter().zip(&usual[1..]) {
            averages.weighted(graph, value, origin, root, false);
        }
        averages.compile(graph, inputs, self.target.model.observed_values())
    }

    fn inputs(&self) -> usize {
        Columns::after(self.target.dimension()).end
    }
}
