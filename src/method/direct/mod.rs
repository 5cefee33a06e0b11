//! What the methods without a Markov chain share: a draw is one formula of fresh points.

mod draws;
mod grid;
mod sequence;
mod source;
mod strata;

pub use sequence::Directions;
pub use source::{Points, Source};

use super::readout::{Averages, Readout};
use super::{Block, Method, Sampler};
use crate::config::{Aim, RunDefaults, RunSpec};
use crate::formula::{Graph, Node, Op};
use crate::stats::Dependence;
use draws::Draws;

/// The default burn-in of a method that learns a grid: so many steps for each axis, within limits.
const LEARNING: u64 = 3000;
const LEARNING_LIMITS: (u64, u64) = (8000, 60_000);

/// The default `steps` of Sobol's points.
const SOBOL_STEPS: u64 = 1 << 14;

/// How much a draw counts towards a mean.
#[derive(Clone, Copy)]
pub enum Weight {
    Equal,
    Log(Node),
    /// A node that is 1 or 0.
    Accepted(Node),
}

/// The nodes of one draw.
pub struct Draw {
    pub graph: Graph,
    pub coordinates: Vec<Node>,
    /// The formula of each quantity.
    pub values: Vec<Node>,
    pub weight: Weight,
    /// Whether the draw counts towards an integral, and by what factor.
    pub measure: (Node, Node),
    pub violation: Option<Node>,
}

impl Draw {
    /// Changes variables: replaces each old node by its new one, whose slopes multiply to `jacobian`.
    pub fn transform(&mut self, changes: &[(Node, Node)], jacobian: Node) {
        let (graph, changes) = (&mut self.graph, changes.iter().copied().collect());
        let log_weight = match self.weight {
            Weight::Equal => graph.constant(0.0),
            Weight::Log(log_weight) => log_weight,
            Weight::Accepted(accepted) => graph.apply(Op::Ln, &[accepted]),
        };
        let own = graph.substitute(&[log_weight, self.measure.0, self.measure.1], &changes);
        let log_jacobian = graph.apply(Op::Ln, &[jacobian]);
        self.weight = Weight::Log(graph.apply(Op::Add, &[own[0], log_jacobian]));
        self.measure = (own[1], graph.apply(Op::Multiply, &[own[2], jacobian]));
        self.coordinates = graph.substitute(&self.coordinates, &changes);
        self.values = graph.substitute(&self.values, &changes);
    }
}

/// A method that draws its points directly.
pub struct Direct {
    source: Source,
    readout: Readout,
    estimates_target: bool,
    follows_target: bool,
}

impl Direct {
    /// The method whose means are under the model's density if `estimates_target`.
    pub fn build(source: Source, mut draw: Draw, estimates_target: bool) -> Box<dyn Method> {
        if let Some(column) = source.jacobian() {
            let jacobian = draw.graph.input(column);
            draw.transform(&[], jacobian);
        }
        let Draw { mut graph, coordinates, values, weight, measure, violation } = draw;
        // Weights are taken relative to the largest that the pilot saw, and values relative to the
        // one that came with it, so that no sum of them overflows or cancels.
        let (root, origins) = match weight {
            Weight::Equal => (None, Vec::new()),
            Weight::Accepted(accepted) => {
                let log_weight = graph.apply(Op::Ln, &[accepted]);
                (Some(accepted), source.pilot(&graph, log_weight, &values))
            }
            Weight::Log(log_weight) => {
                let pilot = source.pilot(&graph, log_weight, &values);
                (Some(Averages::root(&mut graph, log_weight, pilot[0])), pilot)
            }
        };
        let (mut averages, zero_or_one) =
            (Averages::default(), matches!(weight, Weight::Accepted(_)));
        for (at, (quantity, &value)) in source.model.quantities.iter().zip(&values).enumerate() {
            match (quantity.aim, root) {
                (Aim::Integral, _) => {
                    let scaled = graph.apply(Op::Multiply, &[value, measure.1]);
                    averages.mean(graph.guard(measure.0, scaled, 0.0));
                }
                (Aim::Mean, None) => averages.mean(value),
                (Aim::Mean, Some(root)) => {
                    averages.weighted(&mut graph, value, origins[at + 1], root, zero_or_one)
                }
            }
        }
        let [accepted, violations] =
            [root.filter(|_| zero_or_one), violation].map(|node| Some(averages.add(node?)));
        let readout = Readout {
            accepted,
            violations,
            ..averages.compile(&graph, source.inputs(), &coordinates)
        };
        let follows_target = estimates_target && !matches!(weight, Weight::Log(_));
        Box::new(Self { source, readout, estimates_target, follows_target })
    }
}

impl Method for Direct {
    fn dependence(&self) -> Dependence {
        match self.source.points {
            Points::Random => Dependence::Independent,
            Points::Sobol(_) | Points::Stratified => Dependence::Replicated,
        }
    }

    fn defaults(&self) -> RunDefaults {
        let learning = (LEARNING * self.source.noise.count() as u64)
            .clamp(LEARNING_LIMITS.0, LEARNING_LIMITS.1);
        match self.source.points {
            Points::Sobol(_) => RunDefaults { steps: SOBOL_STEPS, burn_in: None },
            _ => RunDefaults {
                burn_in: self.source.adapts.then_some(learning),
                ..RunDefaults::DIRECT
            },
        }
    }

    fn estimates_target(&self) -> bool {
        self.estimates_target
    }

    fn follows_target(&self) -> bool {
        self.follows_target
    }

    fn numbers_per_step(&self) -> usize {
        if matches!(self.source.points, Points::Sobol(_)) { 0 } else { self.source.noise.count() }
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn advice(&self, run: &RunSpec) -> Option<String> {
        let (steps, more) = (run.steps, run.steps.next_power_of_two());
        match self.source.points {
            Points::Sobol(_) if run.thin > 1 || run.burn_in > 0 => {
                Some("`sobol` is far more precise with no `thin` and no `burn_in`".into())
            }
            Points::Sobol(_) if steps != more && run.tolerance.is_none() => Some(format!(
                "`steps` is {steps}, which is no power of two; `sobol` is far more precise with {} or {more}",
                more / 2
            )),
            _ => None,
        }
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        Box::new(Draws::new(&self.source, &self.readout, &block))
    }
}
