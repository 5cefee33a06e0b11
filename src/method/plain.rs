//! Plain Monte Carlo: independent uniform draws from a bounded domain.

use std::ops::Range;
use std::sync::Arc;

use super::{Block, Kind, Method, Sampler};
use crate::config::{Aim, Density, Table};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::model::{Model, Quantity};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::stats::Dependence;

pub(super) const KIND: Kind = Kind { name: "plain", keys: |_| Vec::new(), build };

struct Plain {
    model: Arc<Model>,
    averaged: Program,
}

fn build(_: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    model.require_bounds("`plain`", "use `kind = \"metropolis\"`")?;
    let mut graph = model.scope.graph.clone();
    let values = model.quantities.iter().map(|quantity| averaged(model, &mut graph, quantity));
    let values = values.collect::<Checked<Vec<Node>>>()?;
    let averaged = Program::compile(&graph, model.dimension(), &values);
    Ok(Box::new(Plain { model: Arc::clone(model), averaged }))
}

/// The value whose mean under uniform draws is the quantity.
fn averaged(model: &Model, graph: &mut Graph, quantity: &Quantity) -> Checked<Node> {
    let (target, volume) = (&model.target, model.volume());
    match (quantity.aim, target.normalizer) {
        (Aim::Mean, _) if target.uniform => Ok(quantity.node),
        _ if !volume.is_normal() => Err(quantity
            .place
            .error("the domain's volume does not fit a float", "rescale the variables")),
        (Aim::Integral, _) => Ok(graph.with_constant(Op::Multiply, quantity.node, volume)),
        (Aim::Mean, Some(normalizer)) => {
            let [zero, undefined] = [0.0, f64::NAN].map(|value| graph.constant(value));
            let weight = match target.form {
                Density::Linear => {
                    let negative = graph.apply(Op::Less, &[target.node, zero]);
                    let density = graph.apply(Op::If, &[negative, undefined, target.node]);
                    graph.with_constant(Op::Divide, density, normalizer / volume)
                }
                Density::Log => {
                    let shift = libm::log(normalizer) - libm::log(volume);
                    let log_weight = graph.with_constant(Op::Subtract, target.node, shift);
                    graph.apply(Op::Exp, &[log_weight])
                }
            };
            // The quantity need not be defined where the density is zero.
            let weighted = graph.apply(Op::Multiply, &[quantity.node, weight]);
            Ok(graph.apply(Op::If, &[weight, weighted, zero]))
        }
        (Aim::Mean, None) => Err(quantity.place.error(
            "`plain` draws uniformly, so a mean under the density needs the density's integral",
            "add `normalizer` to [model], or use `kind = \"metropolis\"`",
        )),
    }
}

impl Method for Plain {
    fn dependence(&self) -> Dependence {
        Dependence::Independent
    }

    fn follows_target(&self) -> bool {
        self.model.target.uniform
    }

    fn numbers_per_step(&self) -> usize {
        self.model.dimension()
    }

    fn averaged(&self) -> &Program {
        &self.averaged
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        Box::new(Draws {
            model: &self.model,
            level: block.level,
            streams: block.streams(),
            tile: Tile::new(self.averaged.columns(), Tile::ROWS, block.width()),
        })
    }
}

struct Draws<'a> {
    model: &'a Model,
    level: Level,
    streams: Box<dyn Streams>,
    tile: Tile,
}

impl Draws<'_> {
    fn fill(&mut self, rows: Range<usize>) {
        self.streams.fill(self.level, &mut self.tile, self.model.dimension(), rows);
    }
}

impl Sampler for Draws<'_> {
    fn skip(&mut self, steps: u64) {
        (0..steps).for_each(|_| self.fill(0..1));
    }

    fn draw(&mut self, rows: usize, thin: u64) -> &mut Tile {
        if thin == 1 {
            self.fill(0..rows);
        } else {
            for row in 0..rows {
                (0..thin).for_each(|_| self.fill(row..row + 1));
            }
        }
        self.model.spread(self.level, &mut self.tile);
        &mut self.tile
    }
}
