//! What is averaged at each draw, and how each quantity is read from those averages.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::chain_state::Columns;
use super::{ChainState, Model, Target};
use crate::config::{Aim, Density};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::simd::{Level, Pack, Tile};

/// How one quantity follows from the series, which go by their numbers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Reading {
    Mean(usize),
    /// The series of a [`Weighted`](crate::stats::Weighted) mean.
    Weighted {
        origin: f64,
        series: [usize; 4],
    },
}

/// What the series of a readout mean. The journal stores it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Readings {
    pub series: usize,
    /// For each quantity, how it is read and whether its value is known without any draw.
    pub quantities: Vec<(Reading, bool)>,
    /// A series that is 1 for each draw that counts, and 0 for each that was rejected.
    pub accepted: Option<usize>,
    /// A series that is 1 wherever the density passed its bound.
    pub violations: Option<usize>,
}

impl Readings {
    /// The series that stands for a quantity in its autocorrelations.
    pub fn main_series(&self, quantity: usize) -> usize {
        match self.quantities[quantity].0 {
            Reading::Mean(series) | Reading::Weighted { series: [_, series, ..], .. } => series,
        }
    }

    pub fn are_weighted(&self) -> bool {
        self.quantities.iter().any(|(reading, _)| matches!(reading, Reading::Weighted { .. }))
    }
}

/// Works out the series, and the coordinates, of a tile of kept draws.
#[derive(Clone)]
pub struct Readout {
    program: Program,
    pub readings: Readings,
    /// The outputs that hold each quantity's own values, and any weights of those that are means.
    values: Vec<usize>,
    weights: Option<usize>,
    /// The draws that its tile holds. States that move in place have one row, so that none is ever copied.
    pub rows: usize,
}

/// The series of a readout that is being put together. Quantities may share them.
#[derive(Default)]
pub(super) struct Averages {
    series: Vec<Node>,
    numbers: HashMap<Node, usize>,
    readings: Vec<Reading>,
    values: Vec<Node>,
    weights: Option<usize>,
}

impl Averages {
    /// The square root of a weight, taken relative to the one whose logarithm is `usual`.
    pub fn root(graph: &mut Graph, log_weight: Node, usual: f64) -> Node {
        let relative = graph.with_constant(Op::Subtract, log_weight, usual);
        let half = graph.with_constant(Op::Multiply, relative, 0.5);
        graph.apply(Op::Exp, &[half])
    }

    /// The number of the series for `node`.
    pub fn add(&mut self, node: Node) -> usize {
        *self.numbers.entry(node).or_insert_with(|| {
            self.series.push(node);
            self.series.len() - 1
        })
    }

    /// Adds a quantity that is the mean of `value`.
    pub fn mean(&mut self, value: Node) {
        let series = self.add(value);
        self.values.push(value);
        self.readings.push(Reading::Mean(series));
    }

    /// Adds one that is the mean of `value`, which lies near `origin`, under weights with this square `root`.
    pub fn weighted(
        &mut self,
        graph: &mut Graph,
        value: Node,
        origin: f64,
        root: Node,
        zero_or_one: bool,
    ) {
        // The quantity need not be defined where the weight is zero.
        let distance = graph.with_constant(Op::Subtract, value, origin);
        let distance = graph.guard(root, distance, 0.0);
        let nodes = if zero_or_one {
            [root, distance, distance, distance]
        } else {
            let [w, root_wd] =
                [root, distance].map(|other| graph.apply(Op::Multiply, &[root, other]));
            let wd = graph.apply(Op::Multiply, &[root, root_wd]);
            [w, wd, graph.apply(Op::Multiply, &[w, wd]), root_wd]
        };
        let series = nodes.map(|node| self.add(node));
        self.values.push(value);
        self.weights = Some(series[0]);
        self.readings.push(Reading::Weighted { origin, series });
    }

    /// Compiles the series and the `coordinates` for a tile whose first `inputs` columns are in use.
    pub fn compile(self, graph: &Graph, inputs: usize, coordinates: &[Node]) -> Readout {
        let Self { series, readings, numbers, values, weights } = self;
        let mut outputs = [&series[..], coordinates].concat();
        let output = |value: Node| {
            numbers.get(&value).copied().unwrap_or_else(|| {
                outputs.push(value);
                outputs.len() - 1
            })
        };
        let values = values.into_iter().map(output).collect();
        let program = Program::compile(graph, inputs, &outputs);
        let quantities = readings.into_iter().map(|reading| (reading, false)).collect();
        let mut readings =
            Readings { series: series.len(), quantities, accepted: None, violations: None };
        for at in 0..readings.quantities.len() {
            readings.quantities[at].1 = program.is_constant(readings.main_series(at));
        }
        Readout { program, readings, values, weights, rows: Tile::ROWS }
    }
}

impl Readout {
    /// The readout of a Markov method, whose states have their density if it is `stored`.
    pub fn markov(target: &Target, stored: bool) -> Checked<Self> {
        let (model, columns) = (&target.model, Columns::after(target.dimension()));
        let (mut graph, mut averages) = (model.scope.graph.clone(), Averages::default());
        let density = match stored {
            true => Some(graph.input(columns.density)),
            false => model.distribution.given.then_some(model.distribution.node),
        };
        markov_values(model, &mut graph, density)?
            .into_iter()
            .for_each(|value| averages.mean(value));
        Ok(averages.compile(&graph, columns.end, model.observed_values()))
    }

    pub fn with_rows(self, rows: usize) -> Self {
        Self { rows, ..self }
    }

    /// The packs that its tile takes for each pack of chains.
    pub fn footprint(&self) -> usize {
        self.program.columns() * self.rows
    }

    /// An empty tile of draws.
    pub fn tile(&self, width: usize) -> Tile {
        Tile::new(self.program.columns(), Tile::ROWS, width)
    }

    /// The same states in such a tile.
    pub fn keep(&self, state: ChainState) -> ChainState {
        state.widened(self.program.columns(), self.rows)
    }

    /// Works out the first `rows` of a tile.
    pub fn run(&self, level: Level, tile: &mut Tile, rows: usize) {
        self.program.run(level, tile, 0..rows);
    }

    /// Every row of a series.
    pub fn series<'a>(&self, tile: &'a Tile, series: usize) -> &'a [Pack] {
        tile.column(self.program.outputs()[series])
    }

    /// Every row of a quantity's own values, and of any weights that the draws have.
    pub fn values<'a>(&self, tile: &'a Tile, quantity: usize) -> &'a [Pack] {
        self.series(tile, self.values[quantity])
    }

    pub fn weights<'a>(&self, tile: &'a Tile) -> Option<&'a [Pack]> {
        Some(self.series(tile, self.weights?))
    }

    /// Every row of a coordinate.
    pub fn coordinate<'a>(&self, tile: &'a Tile, coordinate: usize) -> &'a [Pack] {
        self.series(tile, self.readings.series + coordinate)
    }
}

/// For each quantity, what has it as its mean under the model's `density`, if draws follow that.
pub(super) fn markov_values(
    model: &Model,
    graph: &mut Graph,
    density: Option<Node>,
) -> Checked<Vec<Node>> {
    let target = &model.distribution;
    let mut series: Vec<Node> = Vec::new();
    for quantity in &model.quantities {
        series.push(match (quantity.aim, target.normalizer.zip(density), target.form) {
            (Aim::Mean, ..) => quantity.node,
            (Aim::Integral, ..) if model.chain.is_some() || target.goal.is_some() => {
                return Err(quantity
                    .place
                    .error("this method cannot estimate an integral", "ask for a `mean`"));
            }
            (Aim::Integral, None, _) => {
                return Err(quantity.place.error(
                    "a Markov method estimates an integral as the mean of \
                         integrand × normalizer / density, so it needs `normalizer`",
                    "add `normalizer`, the density's integral, to [model], or ask for a `mean`",
                ));
            }
            (Aim::Integral, Some(_), _) if target.uniform => {
                graph.with_constant(Op::Multiply, quantity.node, model.domain.volume())
            }
            (Aim::Integral, Some((normalizer, density)), Density::Linear) => {
                let normalized = graph.with_constant(Op::Divide, density, normalizer);
                graph.apply(Op::Divide, &[quantity.node, normalized])
            }
            (Aim::Integral, Some((normalizer, density)), Density::Log) => {
                let normalized = graph.with_constant(Op::Subtract, density, libm::log(normalizer));
                let normalized = graph.apply(Op::Exp, &[normalized]);
                graph.apply(Op::Divide, &[quantity.node, normalized])
            }
        });
    }
    Ok(series)
}
