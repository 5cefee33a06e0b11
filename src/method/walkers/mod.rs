//! The states of a block of Markov chains.

mod accept;

pub use accept::{Candidates, is_valid, to_thresholds, wins};

use super::readout::Readout;
use super::{Block, Health};
use crate::config::Density;
use crate::model::Model;
use crate::simd::prelude::*;
use crate::state::state;

/// A block of chains. Their states live in the tile of kept draws, so keeping one costs nothing.
pub struct Walkers {
    level: Level,
    form: Density,
    pub dimension: usize,
    /// The coordinates, then the density.
    pub trace: Tile,
    /// The row of `trace` that holds the current states.
    pub current: usize,
    /// How many proposals each chain has accepted.
    pub accepted: Vec<Pack>,
    /// The same, when counting began.
    accepted_before: Vec<Pack>,
    /// For each pack, a bit for each lane that met a density that is no density.
    pub faults: Vec<u64>,
    /// The states when counting began, and a bit for each lane that has been seen elsewhere.
    origin: Tile,
    moved: Vec<u64>,
}

state!(for Walkers: trace, current, accepted, accepted_before, faults, origin, moved);

impl Walkers {
    /// Chains at their `starts`, in a tile with room for the `readout`.
    pub fn new(model: &Model, starts: &Tile, readout: &Readout, block: &Block) -> Self {
        let width = block.width();
        let mut trace = Tile::new(readout.program.columns(), Tile::ROWS, width);
        (0..=model.dimension())
            .for_each(|column| trace.row_mut(column, 0).copy_from_slice(starts.column(column)));
        Self {
            level: block.level,
            form: model.target.form,
            dimension: model.dimension(),
            trace,
            current: 0,
            accepted: vec![Pack::default(); width],
            accepted_before: vec![Pack::default(); width],
            faults: vec![0; width],
            origin: Tile::new(model.dimension(), 1, width),
            moved: vec![0; width],
        }
    }

    /// Forgets how the chains have fared so far.
    pub fn reset_health(&mut self) {
        self.accepted_before.copy_from_slice(&self.accepted);
        self.faults.fill(0);
        self.moved.fill(0);
        for column in 0..self.dimension {
            self.origin.column_mut(column).copy_from_slice(self.trace.row(column, self.current));
        }
    }

    /// Copies the current coordinates into one row of `tile`.
    pub fn copy_states(&self, tile: &mut Tile, row: usize) {
        for column in 0..self.dimension {
            tile.row_mut(column, row).copy_from_slice(self.trace.row(column, self.current));
        }
    }

    /// Notes the lanes of a pack whose density was not `valid`.
    #[inline(always)]
    pub fn note_faults<S: Simd>(&mut self, pack: usize, valid: Mask<S>) {
        if !valid.all_true() {
            self.faults[pack] |= (!valid).to_bitmask();
        }
    }

    /// Notes which chains have left their origin in the first `rows`. Acceptance cannot tell: a
    /// step too small to change the state is accepted every time.
    pub fn watch(&mut self, rows: usize) {
        const ALL: u64 = (1 << LANES) - 1;
        for (pack, moved) in self.moved.iter_mut().enumerate().filter(|(_, moved)| **moved != ALL) {
            for column in 0..self.dimension {
                let origin = self.origin.column(column)[pack].0;
                for row in 0..rows {
                    let state = self.trace.row(column, row)[pack].0;
                    (0..LANES)
                        .for_each(|lane| *moved |= u64::from(state[lane] != origin[lane]) << lane);
                }
            }
        }
    }

    /// How one chain has fared in the `steps` since the last reset.
    pub fn health(&self, chain: usize, steps: u64) -> Health {
        let (pack, lane) = (chain / LANES, chain % LANES);
        Health {
            acceptance: (self.accepted[pack].0[lane] - self.accepted_before[pack].0[lane])
                / steps as f64,
            stuck: self.moved[pack] >> lane & 1 == 0,
            non_finite: self.faults[pack] >> lane & 1 == 1,
        }
    }
}
