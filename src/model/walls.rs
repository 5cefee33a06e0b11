//! Finds places where the density drops to zero by rounding alone, while it is still high.
//!
//! Each chain looks along the line through two of its draws. If it meets a zero, bisection finds the edge. That
//! edge is meant if any comparison, rounding or choice of the formula differs across it.

use std::sync::Arc;

use super::{Coordinate, Domain, Model};
use crate::config::Density;
use crate::formula::{Graph, Node, Program};
use crate::simd::prelude::*;

/// How far along the line it looks, in distances between the draws.
const REACHES: [f64; 2] = [4.0, -5.0];
const BISECTIONS: usize = 30;

/// A density is high down to this far below that of the draws, in logarithms.
const HIGH: f64 = 7.0;

/// A formula with more decisions than this goes unchecked.
const MAX_DECISIONS: usize = 20_000;

pub struct Walls {
    domain: Arc<Domain>,
    form: Density,
    /// The density, and the same with each decision.
    density: Program,
    decisions: Program,
}

impl Walls {
    /// The search for a model whose density could round to zero.
    pub fn of(model: &Model) -> Option<Self> {
        let (node, form) = (model.distribution.node, model.distribution.form);
        let can_round = form == Density::Linear || model.scope.graph.takes_logarithm(node);
        if !can_round
            || model.distribution.uniform
            || !model.domain.coordinates.iter().any(Coordinate::is_continuous)
        {
            return None;
        }
        let mut graph: Graph = model.scope.graph.clone();
        let outputs: Vec<Node> = [node].into_iter().chain(graph.decisions(node)).collect();
        (outputs.len() <= MAX_DECISIONS).then(|| Self {
            domain: Arc::clone(&model.domain),
            form,
            density: model.program(&[node]),
            decisions: Program::compile(&graph, model.dimension(), &outputs),
        })
    }

    /// For each lane, whether it finds a wall from its `first` and `last` draws, which are tiles of one row.
    pub fn search(&self, level: Level, first: &Tile, last: &Tile) -> Vec<bool> {
        let (lanes, width) = (0..last.width() * LANES, last.width());
        let mut tile = Tile::new(self.density.columns().max(self.decisions.columns()), 1, width);
        // The outputs of a program for each lane, that `share` of the way to the end of a `reach`.
        let mut at = |program: &Program, reach: f64, share: &[f64]| -> Vec<Vec<f64>> {
            for (column, coordinate) in self.domain.coordinates.iter().enumerate() {
                for lane in lanes.clone() {
                    let (from, to) = (last.get(column, 0, lane), first.get(column, 0, lane));
                    let end = (from + reach * (to - from))
                        .max(from.midpoint(coordinate.low))
                        .min(from.midpoint(coordinate.high));
                    tile.set(
                        column,
                        0,
                        lane,
                        if coordinate.is_continuous() {
                            from + share[lane] * (end - from)
                        } else {
                            from
                        },
                    );
                }
            }
            program.run(level, &mut tile, 0..1);
            lanes
                .clone()
                .map(|lane| {
                    program.outputs().iter().map(|&column| tile.get(column, 0, lane)).collect()
                })
                .collect()
        };
        let height = |outputs: &Vec<f64>| {
            if self.form == Density::Linear { libm::log(outputs[0]) } else { outputs[0] }
        };
        let is_zero = |outputs: &Vec<f64>| height(outputs) == f64::NEG_INFINITY;
        let mut found = vec![false; lanes.len()];
        for reach in REACHES {
            let (mut inside, mut outside) = (vec![0.0; lanes.len()], vec![1.0; lanes.len()]);
            let blocked: Vec<bool> =
                at(&self.density, reach, &outside).iter().map(is_zero).collect();
            if !blocked.contains(&true) {
                continue;
            }
            let usual = at(&self.density, reach, &inside);
            for _ in 0..BISECTIONS {
                let middle: Vec<f64> =
                    inside.iter().zip(&outside).map(|(a, b)| f64::midpoint(*a, *b)).collect();
                for (lane, outputs) in at(&self.density, reach, &middle).iter().enumerate() {
                    (if is_zero(outputs) { &mut outside } else { &mut inside })[lane] =
                        middle[lane];
                }
            }
            let (near, far) =
                (at(&self.decisions, reach, &inside), at(&self.decisions, reach, &outside));
            for lane in lanes.clone().filter(|&lane| blocked[lane]) {
                let is_meant = near[lane]
                    .iter()
                    .zip(&far[lane])
                    .skip(1)
                    .any(|(a, b)| a != b && !(a.is_nan() && b.is_nan()));
                found[lane] |= !is_meant && height(&near[lane]) > height(&usual[lane]) - HIGH;
            }
        }
        found
    }
}
