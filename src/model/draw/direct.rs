//! A draw that needs no Markov chain: one formula of fresh variates, with its weight.

use std::sync::Arc;

use crate::config::Aim;
use crate::formula::{Graph, Node, Op, Program};
use crate::model::readout::Averages;
use crate::model::{Model, Readout};
use crate::rng::{self, Noise, Streams};
use crate::simd::prelude::*;

/// The pilot looks through at most this many tiles for a draw that has any weight.
const PILOT_TILES: usize = 1024;

/// How much a draw counts towards a mean.
#[derive(Clone, Copy)]
pub(super) enum Weight {
    Equal,
    Log(Node),
    /// A node that is 1 or 0.
    Accepted(Node),
}

/// The nodes of one draw.
pub(super) struct Draw {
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
    /// Replaces each old node by its new one.
    pub fn substitute(&mut self, changes: &[(Node, Node)]) {
        let (graph, changes) = (&mut self.graph, changes.iter().copied().collect());
        let weight = match &mut self.weight {
            Weight::Equal => None,
            Weight::Log(node) | Weight::Accepted(node) => Some(node),
        };
        let singles = weight.into_iter().chain([&mut self.measure.0, &mut self.measure.1]);
        let nodes: Vec<&mut Node> =
            singles.chain(&mut self.coordinates).chain(&mut self.values).collect();
        let changed =
            graph.substitute(&nodes.iter().map(|node| **node).collect::<Vec<_>>(), &changes);
        nodes.into_iter().zip(changed).for_each(|(node, changed)| *node = changed);
    }

    /// Changes variables: the same, with slopes that multiply to `jacobian`.
    pub fn transform(&mut self, changes: &[(Node, Node)], jacobian: Node) {
        self.substitute(changes);
        let graph = &mut self.graph;
        let log_weight = match self.weight {
            Weight::Equal => graph.constant(0.0),
            Weight::Log(log_weight) => log_weight,
            Weight::Accepted(accepted) => graph.apply(Op::Ln, &[accepted]),
        };
        let log_jacobian = graph.apply(Op::Ln, &[jacobian]);
        self.weight = Weight::Log(graph.apply(Op::Add, &[log_weight, log_jacobian]));
        self.measure.1 = graph.apply(Op::Multiply, &[self.measure.1, jacobian]);
    }

    /// Compiles it for these `inputs`. Its means are under the model's density, or else under a `law`.
    pub fn compile(mut self, inputs: Inputs, law: Option<u64>) -> DirectDraw {
        if inputs.warped {
            let jacobian = self.graph.input(inputs.noise.end());
            self.transform(&[], jacobian);
        }
        let Self { mut graph, coordinates, values, weight, measure, violation } = self;
        // Weights are taken relative to the largest that the pilot saw, and values relative to the
        // one that came with it, so that no sum of them overflows or cancels.
        let (root, origins) = match weight {
            Weight::Equal => (None, Vec::new()),
            Weight::Accepted(accepted) => {
                let log_weight = graph.apply(Op::Ln, &[accepted]);
                (Some(accepted), inputs.pilot(&graph, log_weight, &values))
            }
            Weight::Log(log_weight) => {
                let pilot = inputs.pilot(&graph, log_weight, &values);
                (Some(Averages::root(&mut graph, log_weight, pilot[0])), pilot)
            }
        };
        let (mut averages, zero_or_one) =
            (Averages::default(), matches!(weight, Weight::Accepted(_)));
        for (at, (quantity, &value)) in inputs.model.quantities.iter().zip(&values).enumerate() {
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
        let mut readout = averages.compile(&graph, inputs.end(), &coordinates);
        (readout.readings.accepted, readout.readings.violations) = (accepted, violations);
        // The integral of a constant over a box varies by the rounding of a Jacobian alone.
        let boxed = inputs.spread
            && inputs.model.domain.volume().is_finite()
            && graph.as_constant(measure.0).is_some();
        for ((_, known), &value) in readout.readings.quantities.iter_mut().zip(&values) {
            *known |= boxed && graph.as_constant(value).is_some();
        }
        DirectDraw { inputs, readout, law, weighted: matches!(weight, Weight::Log(_)) }
    }
}

/// A direct draw, compiled.
pub struct DirectDraw {
    pub inputs: Inputs,
    pub readout: Readout,
    /// A digest of the distribution that its means are under, if that is not the model's density.
    pub law: Option<u64>,
    /// Whether its draws have weights other than 0 and 1.
    pub weighted: bool,
}

/// The variates that a draw is made from, in a tile of its readout.
pub struct Inputs {
    pub(super) model: Arc<Model>,
    pub(super) noise: Noise,
    /// Whether a map moves the variates, and leaves its Jacobian after them.
    pub warped: bool,
    /// Whether the variates are spread uniformly over the domain, to become the coordinates.
    pub(super) spread: bool,
}

impl Inputs {
    /// The variates of one draw.
    pub fn count(&self) -> usize {
        self.noise.count()
    }

    fn end(&self) -> usize {
        self.noise.end() + usize::from(self.warped)
    }

    /// A tile with room for them alone.
    pub fn tile(&self, width: usize) -> Tile {
        Tile::new(self.end(), Tile::ROWS, width)
    }

    /// Fills every row of a tile. `warp` gets all rows of each variate in turn, and those of the Jacobian.
    pub fn fill(
        &self,
        level: Level,
        streams: &mut dyn Streams,
        tile: &mut Tile,
        warp: impl FnOnce(&mut [Pack], &mut [Pack]),
    ) {
        self.noise.fill(level, streams, tile);
        if self.warped {
            let size = self.count() * tile.stride();
            let (variates, jacobians) =
                tile.columns_mut(self.noise.columns().start..self.end()).split_at_mut(size);
            jacobians.fill(Pack::splat(1.0));
            warp(variates, jacobians);
        }
        if self.spread {
            self.model.domain.spread(level, tile);
        }
    }

    /// Copies one draw from a row of one tile to a row of another.
    pub fn copy(&self, (from, source): (&Tile, usize), (to, row): (&mut Tile, usize)) {
        for column in self.noise.columns().start..self.end() {
            to.row_mut(column, row).copy_from_slice(from.row(column, source));
        }
    }

    /// The largest log weight in a short run with a fixed seed, then the `values` at that draw.
    fn pilot(&self, graph: &Graph, log_weight: Node, values: &[Node]) -> Vec<f64> {
        let program = Program::compile(graph, self.end(), &[&[log_weight], values].concat());
        let (mut tile, mut streams) =
            (Tile::new(program.columns(), Tile::ROWS, 1), rng::pilot().open(0, 0, 1));
        let mut best = vec![f64::NEG_INFINITY; values.len() + 1];
        for tried in 0..PILOT_TILES {
            if tried >= 16 && best[0].is_finite() {
                break;
            }
            self.fill(Level::best(), &mut *streams, &mut tile, |_, _| {});
            program.run(Level::best(), &mut tile, 0..Tile::ROWS);
            for (row, lane) in (0..Tile::ROWS * LANES).map(|at| (at / LANES, at % LANES)) {
                if tile.get(program.outputs()[0], row, lane) > best[0] {
                    best = program
                        .outputs()
                        .iter()
                        .map(|&column| tile.get(column, row, lane))
                        .collect();
                }
            }
        }
        best.into_iter().map(|value| if value.is_finite() { value } else { 0.0 }).collect()
    }
}
