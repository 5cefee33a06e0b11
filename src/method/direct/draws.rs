//! The sampler of the direct methods.

use super::Source;
use super::grid::Grid;
use crate::method::{Block, Readout, Sampler};
use crate::rng::Streams;
use crate::simd::{Level, Tile};
use crate::state::state;

pub struct Draws<'a> {
    source: &'a Source,
    readout: &'a Readout,
    level: Level,
    streams: Box<dyn Streams>,
    grid: Option<Grid>,
    tile: Tile,
    /// Draws wait here when only some of a tile's rows are kept.
    reserve: Tile,
    used: usize,
}

state!(for Draws<'_>: streams, grid, reserve, used);

impl<'a> Draws<'a> {
    pub fn new(source: &'a Source, readout: &'a Readout, block: &Block) -> Self {
        let tile = |columns| Tile::new(columns, Tile::ROWS, block.width());
        let columns = readout.program.columns();
        Self {
            source,
            readout,
            level: block.level,
            streams: source.open(block),
            grid: source.adapts.then(|| Grid::new(source.noise.columns(), readout, block)),
            tile: tile(columns),
            reserve: tile(if source.adapts { columns } else { source.inputs() }),
            used: Tile::ROWS,
        }
    }

    fn refill(&mut self) {
        self.source.fill(self.level, &mut *self.streams, self.grid.as_mut(), &mut self.reserve);
        if let Some(grid) = self.grid.as_mut().filter(|grid| grid.is_learning()) {
            self.readout.program.run(self.level, &mut self.reserve, 0..Tile::ROWS);
            grid.learn(&self.reserve);
        }
        self.used = 0;
    }
}

impl Sampler for Draws<'_> {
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
            self.source.fill(self.level, &mut *self.streams, self.grid.as_mut(), &mut self.tile);
            return &mut self.tile;
        }
        for row in 0..rows {
            self.skip(thin);
            for column in self.source.noise.columns().start..self.source.inputs() {
                self.tile
                    .row_mut(column, row)
                    .copy_from_slice(self.reserve.row(column, self.used - 1));
            }
        }
        &mut self.tile
    }
}
