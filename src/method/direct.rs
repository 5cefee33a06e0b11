//! What the methods with independent draws share: their sampler, and weighting their draws.

use std::collections::HashMap;
use std::sync::Arc;

use super::readout::{Reading, Readout};
use super::{Block, Method, Sampler};
use crate::config::{Aim, Density, RunDefaults};
use crate::formula::{Graph, Node, Op, Program};
use crate::model::Model;
use crate::rng::{self, Noise, Streams};
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::Dependence;

/// The pilot looks through at most this many tiles for a draw that has any weight.
const PILOT_TILES: usize = 1024;

/// Where the inputs of a draw come from.
pub struct Source {
    pub model: Arc<Model>,
    pub noise: Noise,
    /// Whether the noise is spread uniformly over the domain, to become the coordinates.
    pub spread: bool,
}

impl Source {
    fn fill(&self, level: Level, streams: &mut dyn Streams, tile: &mut Tile) {
        self.noise.fill(level, streams, tile);
        if self.spread {
            self.model.spread(level, tile);
        }
    }

    /// The largest log weight in a short run with a fixed seed, then the `values` at that draw.
    fn pilot(&self, graph: &Graph, log_weight: Node, values: &[Node]) -> Vec<f64> {
        let program = Program::compile(graph, self.noise.end(), &[&[log_weight], values].concat());
        let (mut tile, mut streams) =
            (Tile::new(program.columns(), Tile::ROWS, 1), rng::default().open(0, 0, 1));
        let mut best = vec![f64::NEG_INFINITY; values.len() + 1];
        for tried in 0..PILOT_TILES {
            if tried >= 16 && best[0].is_finite() {
                break;
            }
            self.fill(Level::best(), &mut *streams, &mut tile);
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

/// The logarithm of a `density` in the model's form.
pub fn logarithm(model: &Model, graph: &mut Graph, density: Node) -> Node {
    match model.target.form {
        Density::Linear => graph.apply(Op::Ln, &[density]),
        Density::Log => density,
    }
}

/// A method with independent draws.
pub struct Direct {
    source: Source,
    readout: Readout,
    estimates_target: bool,
    follows_target: bool,
}

impl Direct {
    /// The method whose means are under the model's density if `estimates_target`.
    pub fn build(source: Source, draw: Draw, estimates_target: bool) -> Box<dyn Method> {
        let Draw { mut graph, coordinates, values, weight, measure, violation } = draw;
        let quantities = &source.model.quantities;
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
                let relative = graph.with_constant(Op::Subtract, log_weight, pilot[0]);
                let half = graph.with_constant(Op::Multiply, relative, 0.5);
                (Some(graph.apply(Op::Exp, &[half])), pilot)
            }
        };
        let mut series: Vec<Node> = Vec::new();
        let mut numbers = HashMap::new();
        let mut add = |node: Node| {
            *numbers.entry(node).or_insert_with(|| {
                series.push(node);
                series.len() - 1
            })
        };
        let zero_or_one = matches!(weight, Weight::Accepted(_));
        let mut readings = Vec::new();
        for (at, (quantity, &value)) in quantities.iter().zip(&values).enumerate() {
            readings.push(match (quantity.aim, root) {
                (Aim::Integral, _) => {
                    let scaled = graph.apply(Op::Multiply, &[value, measure.1]);
                    Reading::Mean(add(graph.guard(measure.0, scaled, 0.0)))
                }
                (Aim::Mean, None) => Reading::Mean(add(value)),
                (Aim::Mean, Some(root)) => {
                    // The quantity need not be defined where the weight is zero.
                    let distance = graph.with_constant(Op::Subtract, value, origins[at + 1]);
                    let distance = graph.guard(root, distance, 0.0);
                    let nodes = if zero_or_one {
                        [root, distance, distance, distance]
                    } else {
                        let [w, root_wd] =
                            [root, distance].map(|other| graph.apply(Op::Multiply, &[root, other]));
                        let wd = graph.apply(Op::Multiply, &[root, root_wd]);
                        [w, wd, graph.apply(Op::Multiply, &[w, wd]), root_wd]
                    };
                    Reading::Weighted { origin: origins[at + 1], series: nodes.map(&mut add) }
                }
            });
        }
        let (accepted, violations) =
            (root.filter(|_| zero_or_one).map(&mut add), violation.map(&mut add));
        let readout = Readout {
            accepted,
            violations,
            ..Readout::new(&graph, source.noise.end(), &series, readings, &coordinates)
        };
        let follows_target = estimates_target && !matches!(weight, Weight::Log(_));
        Box::new(Self { source, readout, estimates_target, follows_target })
    }
}

impl Method for Direct {
    fn dependence(&self) -> Dependence {
        Dependence::Independent
    }

    fn defaults(&self) -> RunDefaults {
        RunDefaults::DIRECT
    }

    fn estimates_target(&self) -> bool {
        self.estimates_target
    }

    fn follows_target(&self) -> bool {
        self.follows_target
    }

    fn numbers_per_step(&self) -> usize {
        self.source.noise.count()
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        Box::new(Draws {
            source: &self.source,
            level: block.level,
            streams: block.streams(),
            tile: Tile::new(self.readout.program.columns(), Tile::ROWS, block.width()),
            reserve: Tile::new(self.source.noise.end(), Tile::ROWS, block.width()),
            used: Tile::ROWS,
        })
    }
}

struct Draws<'a> {
    source: &'a Source,
    level: Level,
    streams: Box<dyn Streams>,
    tile: Tile,
    /// Draws wait here when only some of a tile's rows are kept.
    reserve: Tile,
    used: usize,
}

state!(for Draws<'_>: streams, reserve, used);

impl Sampler for Draws<'_> {
    fn skip(&mut self, steps: u64) {
        for _ in 0..steps {
            if self.used == Tile::ROWS {
                self.source.fill(self.level, &mut *self.streams, &mut self.reserve);
                self.used = 0;
            }
            self.used += 1;
        }
    }

    fn draw(&mut self, rows: usize, thin: u64) -> &mut Tile {
        if (rows, thin, self.used) == (Tile::ROWS, 1, Tile::ROWS) {
            self.source.fill(self.level, &mut *self.streams, &mut self.tile);
            return &mut self.tile;
        }
        let noise = &self.source.noise;
        for row in 0..rows {
            self.skip(thin);
            for column in noise.end() - noise.count()..noise.end() {
                self.tile
                    .row_mut(column, row)
                    .copy_from_slice(self.reserve.row(column, self.used - 1));
            }
        }
        &mut self.tile
    }
}
