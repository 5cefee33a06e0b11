//! Where the inputs of a direct draw come from.

use std::sync::Arc;

use super::grid::Grid;
use super::sequence::{Directions, Sequence};
use super::strata::Strata;
use crate::formula::{Graph, Node, Program};
use crate::method::Block;
use crate::model::Model;
use crate::rng::{self, Noise, Streams};
use crate::simd::prelude::*;

/// The pilot looks through at most this many tiles for a draw that has any weight.
const PILOT_TILES: usize = 1024;

/// How a chain's points lie in the unit cube. Each alone is uniform.
pub enum Points {
    Random,
    Sobol(Directions),
    Stratified,
}

pub struct Source {
    pub model: Arc<Model>,
    pub noise: Noise,
    pub points: Points,
    /// Whether burn-in learns a grid that moves the points to where they matter.
    pub adapts: bool,
    /// Whether the noise is spread uniformly over the domain, to become the coordinates.
    pub spread: bool,
}

impl Source {
    /// The column for the grid's Jacobian.
    pub(super) fn jacobian(&self) -> Option<usize> {
        self.adapts.then_some(self.noise.end())
    }

    /// The columns that it fills, and those before them.
    pub(super) fn inputs(&self) -> usize {
        self.noise.end() + usize::from(self.adapts)
    }

    pub(super) fn open(&self, block: &Block) -> Box<dyn Streams> {
        match &self.points {
            Points::Random => block.streams(),
            Points::Sobol(directions) => Box::new(Sequence::new(directions, block)),
            Points::Stratified => Box::new(Strata::new(self.noise.count(), block)),
        }
    }

    pub(super) fn fill(
        &self,
        level: Level,
        streams: &mut dyn Streams,
        grid: Option<&mut Grid>,
        tile: &mut Tile,
    ) {
        self.noise.fill(level, streams, tile);
        if let Some(grid) = grid {
            grid.warp(level, tile);
        }
        if self.spread {
            self.model.spread(level, tile);
        }
    }

    /// The largest log weight in a short run with a fixed seed, then the `values` at that draw.
    pub(super) fn pilot(&self, graph: &Graph, log_weight: Node, values: &[Node]) -> Vec<f64> {
        let program = Program::compile(graph, self.inputs(), &[&[log_weight], values].concat());
        let (mut tile, mut streams) =
            (Tile::new(program.columns(), Tile::ROWS, 1), rng::default().open(0, 0, 1));
        self.jacobian().into_iter().for_each(|at| tile.column_mut(at).fill(Pack::splat(1.0)));
        let mut best = vec![f64::NEG_INFINITY; values.len() + 1];
        for tried in 0..PILOT_TILES {
            if tried >= 16 && best[0].is_finite() {
                break;
            }
            self.fill(Level::best(), &mut *streams, None, &mut tile);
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
