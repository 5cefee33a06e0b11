//! What is averaged at each draw, and how each quantity is read from those averages.

use crate::config::{Aim, Density};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::model::Model;

/// How one quantity follows from the series, which go by their numbers.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    Mean(usize),
    /// The series of a [`Weighted`](crate::stats::Weighted) mean.
    Weighted {
        origin: f64,
        series: [usize; 4],
    },
}

/// A program whose first outputs are the series to accumulate.
pub struct Readout {
    pub program: Program,
    pub series: usize,
    /// One for each quantity.
    pub readings: Vec<Reading>,
    /// The column of each coordinate.
    pub coordinates: Vec<usize>,
    /// A series that is 1 for each draw that counts, and 0 for each that was rejected.
    pub accepted: Option<usize>,
    /// A series that is 1 wherever the density passed its bound.
    pub violations: Option<usize>,
}

impl Readout {
    /// Compiles `series` and `coordinates` for a tile whose first `inputs` columns are in use.
    pub fn new(
        graph: &Graph,
        inputs: usize,
        series: &[Node],
        readings: Vec<Reading>,
        coordinates: &[Node],
    ) -> Self {
        let program = Program::compile(graph, inputs, &[series, coordinates].concat());
        let coordinates = program.outputs()[series.len()..].to_vec();
        Self {
            program,
            series: series.len(),
            readings,
            coordinates,
            accepted: None,
            violations: None,
        }
    }

    /// The readout of a Markov method. Its tile holds the coordinates, then the density if that is
    /// `stored`, then the best density so far.
    pub fn markov(model: &Model, stored: bool) -> Checked<Self> {
        let (mut graph, target) = (model.scope.graph.clone(), &model.target);
        let density = if stored { graph.input(model.dimension()) } else { target.node };
        let mut series: Vec<Node> = Vec::new();
        for quantity in &model.quantities {
            let normalizer = target.normalizer.filter(|_| stored || target.given);
            series.push(match (quantity.aim, normalizer, target.form) {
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
                    graph.with_constant(Op::Multiply, quantity.node, model.volume())
                }
                (Aim::Integral, Some(normalizer), Density::Linear) => {
                    let normalized = graph.with_constant(Op::Divide, density, normalizer);
                    graph.apply(Op::Divide, &[quantity.node, normalized])
                }
                (Aim::Integral, Some(normalizer), Density::Log) => {
                    let normalized =
                        graph.with_constant(Op::Subtract, density, libm::log(normalizer));
                    let normalized = graph.apply(Op::Exp, &[normalized]);
                    graph.apply(Op::Divide, &[quantity.node, normalized])
                }
            });
        }
        let coordinates: Vec<Node> =
            (0..model.dimension()).map(|column| graph.input(column)).collect();
        let readings = (0..series.len()).map(Reading::Mean).collect();
        Ok(Self::new(&graph, model.best_column() + 1, &series, readings, &coordinates))
    }

    /// The series that stands for a quantity in its autocorrelations.
    pub fn main_series(&self, quantity: usize) -> usize {
        match self.readings[quantity] {
            Reading::Mean(series) | Reading::Weighted { series: [_, series, ..], .. } => series,
        }
    }
}
