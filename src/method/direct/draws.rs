//! The sampler of the direct methods.

use std::sync::Arc;

use super::grid::Grid;
use crate::method::{Block, Sampler};
use crate::model::draw::DirectDraw;
use crate::rng::Streams;
use crate::simd::{Level, Tile};
use crate::state::state;

pub struct Draws {
    source: Source,
    tile: Tile,
    /// Draws wait here when only some of a tile's rows are kept.
    reserve: Tile,
    used: usize,
}

state!(for Draws: source, reserve, used);

struct Source {
    draw: Arc<DirectDraw>,
    level: Level,
    points: Box<dyn Streams>,
    grid: Option<Grid>,
}

state!(for Source: points, grid);

impl Source {
    fn fill(&mut self, tile: &mut Tile) {
        self.draw.inputs.fill(self.level, &mut *self.points, tile, |variates, jacobians| {
            self.grid.iter_mut().for_each(|grid| grid.warp(self.level, variates, jacobians));
        });
    }
}

impl Draws {
    pub fn new(draw: &Arc<DirectDraw>, points: Box<dyn Streams>, block: &Block) -> Self {
        let (inputs, tile) = (&draw.inputs, || draw.readout.tile(block.width()));
        let grid = inputs.warped.then(|| Grid::new(inputs.count(), &draw.readout.readings, block));
        Self {
            reserve: if inputs.warped { tile() } else { inputs.tile(block.width()) },
            source: Source { draw: Arc::clone(draw), level: block.level, points, grid },
            tile: tile(),
            used: Tile::ROWS,
        }
    }

    fn refill(&mut self) {
        self.source.fill(&mut self.reserve);
        if let Some(grid) = self.source.grid.as_mut().filter(|grid| grid.is_learning()) {
            self.source.draw.readout.run(self.source.level, &mut self.reserve, Tile::ROWS);
            grid.learn(&self.source.draw.readout, &self.reserve);
        }
        self.used = 0;
    }
}

impl Sampler for Draws {
    fn skip(&mut self, steps: u64) {
        for _ in 0..steps {
            if self.used == Tile::ROWS {
                self.refill();
            }
            self.used += 1;
        }
    }

    fn draw(&mut self, rows: usize, thin: u64) -> &mut Tile {
        if (rows, thin, self.used) == (Tile::ROWS, 1, Tile::ROWS) {
            self.source.fill(&mut self.tile);
            return &mut self.tile;
        }
        for row in 0..rows {
            self.skip(thin);
            self.source.draw.inputs.copy((&self.reserve, self.used - 1), (&mut self.tile, row));
        }
        &mut self.tile
    }
}
