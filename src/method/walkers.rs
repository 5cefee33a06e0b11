//! The states of a block of Markov chains, and the accept/reject rule that moves them.

use super::readout::Readout;
use super::{Block, Health, MAX_WIDTH};
use crate::config::Density;
use crate::model::Model;
use crate::simd::math::ln;
use crate::simd::prelude::*;
use crate::state::state;

/// A tile of [`Tile::ROWS`] rows that holds candidates from `row` on: their coordinates in the first
/// columns, and in the next a threshold from [`to_thresholds`].
#[derive(Clone, Copy)]
pub struct Candidates<'a> {
    pub tile: &'a Tile,
    pub row: usize,
    /// The column of the candidates' density.
    pub density: usize,
}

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

    /// Moves each chain to its candidate or leaves it, once for each of `rows`. Successive steps take
    /// successive rows of candidates, and leave their states in these rows of the trace.
    pub fn accept(&mut self, candidates: Candidates, rows: &[usize]) {
        // A full block gets loops of a known length, which need no counting and no bounds checks.
        dispatch!(self.level, simd => match (self.trace.width(), self.form) {
            (MAX_WIDTH, Density::Linear) => self.accept_rows(simd, MAX_WIDTH, Density::Linear, candidates, rows),
            (MAX_WIDTH, Density::Log) => self.accept_rows(simd, MAX_WIDTH, Density::Log, candidates, rows),
            (width, form) => self.accept_rows(simd, width, form, candidates, rows),
        });
    }

    #[inline(always)]
    fn accept_rows<S: Simd>(
        &mut self,
        simd: S,
        width: usize,
        form: Density,
        candidates: Candidates,
        rows: &[usize],
    ) {
        let (dimension, stride) = (self.dimension, Tile::ROWS * width);
        let (offers, trace) = (candidates.tile.packs(), self.trace.cells());
        let (accepted, faults) = (&mut self.accepted[..width], &mut self.faults[..width]);
        let mut verdicts = [Mask::splat(simd, false); MAX_WIDTH];
        let verdicts = &mut verdicts[..width];
        for (offer, &row) in (candidates.row..).zip(rows) {
            let from = std::mem::replace(&mut self.current, row);
            let offered = |column: usize| &offers[column * stride + offer * width..][..width];
            let state =
                |column: usize, row: usize| &trace[column * stride + row * width..][..width];

            let (thresholds, proposed) = (offered(dimension), offered(candidates.density));
            let (before, after) = (state(dimension, from), state(dimension, row));
            let mut all_valid = Mask::splat(simd, true);
            for pack in 0..width {
                let (old, new) = (before[pack].get().load(simd), proposed[pack].load(simd));
                let verdict = wins(form, old, new, thresholds[pack].load(simd));
                all_valid &= is_valid(form, new);
                after[pack].set(Pack(verdict.select(new, old).to_array()));
                let count = accepted[pack].load(simd);
                accepted[pack].store(verdict.select(count + 1.0, count));
                verdicts[pack] = verdict;
            }
            if !all_valid.all_true() {
                for (faults, new) in faults.iter_mut().zip(proposed) {
                    *faults |= (!is_valid(form, new.load(simd))).to_bitmask();
                }
            }
            for column in 0..dimension {
                let (before, after, proposed) =
                    (state(column, from), state(column, row), offered(column));
                for pack in 0..width {
                    let chosen = verdicts[pack]
                        .select(proposed[pack].load(simd), before[pack].get().load(simd));
                    after[pack].set(Pack(chosen.to_array()));
                }
            }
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

/// Turns uniform variates into thresholds for the ratio of densities. A linear density takes them
/// as they are, and needs no logarithm at all. An infinite threshold rejects.
pub fn to_thresholds(level: Level, form: Density, uniforms: &mut [Pack]) {
    if form == Density::Log {
        dispatch!(level, simd => logarithms(simd, uniforms));
    }
}

/// The Metropolis rule. A density that is not valid never wins.
#[inline(always)]
pub fn wins<S: Simd>(
    form: Density,
    old: Floats<S>,
    new: Floats<S>,
    threshold: Floats<S>,
) -> Mask<S> {
    let beats = match form {
        Density::Linear => (threshold * old).simd_lt(new),
        Density::Log => threshold.simd_lt(new - old),
    };
    beats & new.simd_le(f64::MAX)
}

/// The lanes where a density is not NaN, infinite or negative.
#[inline(always)]
pub fn is_valid<S: Simd>(form: Density, density: Floats<S>) -> Mask<S> {
    match form {
        Density::Linear => density.simd_le(f64::MAX) & density.simd_ge(0.0),
        Density::Log => density.simd_le(f64::MAX),
    }
}

#[inline(always)]
fn logarithms<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store(ln(pack.load(simd)));
    }
}
