//! A formula of the state and fresh noise, worked out at every step.

use super::Block;
use super::walkers::Walkers;
use crate::formula::{Graph, Node, Program};
use crate::rng::{Noise, Streams};
use crate::simd::{Level, Pack, Tile};
use crate::state::state;

/// The noise, and the program that reads it after the coordinates.
pub struct Update {
    noise: Noise,
    program: Program,
}

impl Update {
    pub fn compile(graph: &Graph, noise: Noise, outputs: &[Node]) -> Self {
        Self { program: Program::compile(graph, noise.end(), outputs), noise }
    }

    pub fn numbers_per_step(&self) -> usize {
        self.noise.count()
    }

    /// Its working state for a block of chains.
    pub fn updater(&self, block: &Block) -> Updater<'_> {
        let tile = Tile::new(self.program.columns(), Tile::ROWS, block.width());
        Updater { update: self, level: block.level, tile }
    }
}

/// An [`Update`] at work on one block.
pub struct Updater<'a> {
    update: &'a Update,
    level: Level,
    /// The state, the noise, then room for the program.
    tile: Tile,
}

state!(for Updater<'_>: tile);

impl Updater<'_> {
    /// Draws the noise of the next [`Tile::ROWS`] steps.
    pub fn prepare(&mut self, streams: &mut dyn Streams) {
        self.update.noise.fill(self.level, streams, &mut self.tile);
    }

    /// Each output, for the current states and one `row` of the noise.
    pub fn run(
        &mut self,
        walkers: &Walkers,
        row: usize,
    ) -> impl Iterator<Item = &[Pack]> + use<'_> {
        walkers.copy_states(&mut self.tile, row);
        let (program, tile) = (&self.update.program, &mut self.tile);
        program.run(self.level, tile, row..row + 1);
        let tile = &*tile;
        program.outputs().iter().map(move |&output| tile.row(output, row))
    }
}
