//! A formula of the state and fresh noise, worked out at every step.

use std::sync::Arc;

use crate::formula::{Graph, Node, Program};
use crate::model::{ChainState, prepared_row};
use crate::rng::{Noise, Streams};
use crate::simd::{Level, Pack, Tile};
use crate::state::state;

/// The noise, and the program that reads it after the coordinates.
pub struct Update {
    noise: Noise,
    program: Program,
}

impl Update {
    pub(in crate::model) fn compile(graph: &Graph, noise: Noise, outputs: &[Node]) -> Arc<Self> {
        Arc::new(Self { program: Program::compile(graph, noise.end(), outputs), noise })
    }

    pub fn numbers_per_step(&self) -> usize {
        self.noise.count()
    }

    /// The packs that it takes for each pack of chains.
    pub fn footprint(&self) -> usize {
        self.program.columns() * Tile::ROWS
    }

    /// Its working state for `width` packs of chains.
    pub fn updater(self: &Arc<Self>, level: Level, width: usize) -> Updater {
        let tile = Tile::new(self.program.columns(), Tile::ROWS, width);
        Updater { update: Arc::clone(self), level, tile }
    }
}

/// An [`Update`] at work on one block.
pub struct Updater {
    update: Arc<Update>,
    level: Level,
    /// The state, the noise, then room for the program.
    tile: Tile,
}

state!(for Updater: tile);

impl Updater {
    /// Draws the noise of the next [`Tile::ROWS`] steps.
    pub fn draw_noise(&mut self, streams: &mut dyn Streams) {
        self.update.noise.fill(self.level, streams, &mut self.tile);
    }

    /// Each output, for the current states and the noise of a `step`.
    pub fn run(
        &mut self,
        state: &ChainState,
        step: u64,
    ) -> impl Iterator<Item = &[Pack]> + use<'_> {
        let (program, tile, row) = (&self.update.program, &mut self.tile, prepared_row(step));
        for column in 0..self.update.noise.columns().start {
            tile.row_mut(column, row).copy_from_slice(state.trace.row(column, state.current));
        }
        program.run(self.level, tile, row..row + 1);
        let tile = &*tile;
        program.outputs().iter().map(move |&output| tile.row(output, row))
    }
}
