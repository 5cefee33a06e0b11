//! The accept/reject rule, and the loops that apply it.

use super::Walkers;
use crate::config::Density;
use crate::method::MAX_WIDTH;
use crate::simd::math::ln;
use crate::simd::prelude::*;

/// A tile of [`Tile::ROWS`] rows that holds candidates from `row` on: their coordinates in the first
/// columns, and in the next a threshold from [`to_thresholds`].
#[derive(Clone, Copy)]
pub struct Candidates<'a> {
    pub tile: &'a Tile,
    pub row: usize,
    /// The column of the candidates' density.
    pub density: usize,
}

impl Walkers {
    /// Moves each chain to its candidate or leaves it, once for each of `rows`. Successive steps take
    /// successive rows of candidates, and leave their states in these rows of the trace.
    pub fn accept(&mut self, candidates: Candidates, rows: &[usize]) {
        let (width, dimension) = (self.trace.width(), self.dimension);
        match (dimension, rows.len()) {
            (1 | 2, 2..) => dispatch!(self.level, simd => match (dimension, self.form) {
                (1, Density::Linear) => self.accept_run::<_, 1>(simd, Density::Linear, candidates, rows),
                (1, Density::Log) => self.accept_run::<_, 1>(simd, Density::Log, candidates, rows),
                (_, Density::Linear) => self.accept_run::<_, 2>(simd, Density::Linear, candidates, rows),
                (_, Density::Log) => self.accept_run::<_, 2>(simd, Density::Log, candidates, rows),
            }),
            _ => dispatch!(self.level, simd => for (row, &keep) in (candidates.row..).zip(rows) {
                self.accept_lanes(simd, width, Candidates { row, ..candidates }, keep);
            }),
        }
    }

    /// Several steps in a few `DIMENSIONS`, during which each pack's state stays in registers.
    #[inline(always)]
    fn accept_run<S: Simd, const DIMENSIONS: usize>(
        &mut self,
        simd: S,
        form: Density,
        candidates: Candidates,
        rows: &[usize],
    ) {
        let (width, stride) = (self.trace.width(), self.trace.stride());
        let (offers, trace) = (candidates.tile.packs(), self.trace.cells());
        let offered = |column: usize| &offers[column * stride..][..stride];
        let kept = |column: usize| &trace[column * stride..][..stride];
        let (thresholds, proposed, densities) =
            (offered(DIMENSIONS), offered(candidates.density), kept(DIMENSIONS));
        let columns: [_; DIMENSIONS] = std::array::from_fn(
            #[inline(always)]
            |at| (offered(at), kept(at)),
        );
        for (pack, (accepted, faults)) in self.accepted.iter_mut().zip(&mut self.faults).enumerate()
        {
            let mut density = densities[self.current * width + pack].get().load(simd);
            let (mut state, mut count, mut valid) =
                ([density; DIMENSIONS], *accepted, Mask::splat(simd, true));
            for (value, (_, kept)) in state.iter_mut().zip(columns) {
                *value = kept[self.current * width + pack].get().load(simd);
            }
            for (offer, &keep) in (candidates.row..).zip(rows) {
                let (offer, keep) = (offer * width + pack, keep * width + pack);
                let new = proposed[offer].load(simd);
                let verdict = wins(form, density, new, thresholds[offer].load(simd));
                valid &= is_valid(form, new);
                count.count(verdict);
                density = verdict.select(new, density);
                densities[keep].set(Pack(density.to_array()));
                for (value, (offered, kept)) in state.iter_mut().zip(columns) {
                    *value = verdict.select(offered[offer].load(simd), *value);
                    kept[keep].set(Pack(value.to_array()));
                }
            }
            *accepted = count;
            *faults |= (!valid).to_bitmask();
        }
        self.current = rows[rows.len() - 1];
    }

    /// One step, within a kernel that may know the block's `width`.
    #[inline(always)]
    pub fn accept_lanes<S: Simd>(
        &mut self,
        simd: S,
        width: usize,
        candidates: Candidates,
        keep: usize,
    ) {
        // A few coordinates move while their verdict is in a register. Any more wait for loops of their own.
        match self.dimension {
            1 => self.decide::<S, 1>(simd, width, candidates, keep, |_, _| {}),
            2 => self.decide::<S, 2>(simd, width, candidates, keep, |_, _| {}),
            dimension => {
                let (mut verdicts, from) = ([Mask::splat(simd, false); MAX_WIDTH], self.current);
                let verdicts = &mut verdicts[..width];
                self.decide::<S, 0>(
                    simd,
                    width,
                    candidates,
                    keep,
                    #[inline(always)]
                    |pack, verdict| verdicts[pack] = verdict,
                );
                let (offers, trace) = (candidates.tile.packs(), self.trace.cells());
                for column in 0..dimension {
                    let (before, after) =
                        (row(trace, width, column, from), row(trace, width, column, keep));
                    let proposed = row(offers, width, column, candidates.row);
                    for pack in 0..width {
                        let chosen = verdicts[pack]
                            .select(proposed[pack].load(simd), before[pack].get().load(simd));
                        after[pack].set(Pack(chosen.to_array()));
                    }
                }
            }
        }
    }

    /// Moves the density and the first `MOVED` coordinates, and tells `note` each pack's verdict.
    #[inline(always)]
    fn decide<S: Simd, const MOVED: usize>(
        &mut self,
        simd: S,
        width: usize,
        candidates: Candidates,
        keep: usize,
        mut note: impl FnMut(usize, Mask<S>),
    ) {
        let (dimension, form, from) =
            (self.dimension, self.form, std::mem::replace(&mut self.current, keep));
        let (offers, trace, accepted) =
            (candidates.tile.packs(), self.trace.cells(), &mut self.accepted[..width]);
        let offered = |column: usize| row(offers, width, column, candidates.row);
        let (thresholds, proposed) = (offered(dimension), offered(candidates.density));
        let (before, after) =
            (row(trace, width, dimension, from), row(trace, width, dimension, keep));
        let moved: [_; MOVED] = std::array::from_fn(
            #[inline(always)]
            |column| {
                (offered(column), row(trace, width, column, from), row(trace, width, column, keep))
            },
        );
        let mut all_valid = Mask::splat(simd, true);
        for pack in 0..width {
            let (old, new) = (before[pack].get().load(simd), proposed[pack].load(simd));
            let verdict = wins(form, old, new, thresholds[pack].load(simd));
            all_valid &= is_valid(form, new);
            after[pack].set(Pack(verdict.select(new, old).to_array()));
            accepted[pack].count(verdict);
            for (proposed, before, after) in moved {
                let chosen =
                    verdict.select(proposed[pack].load(simd), before[pack].get().load(simd));
                after[pack].set(Pack(chosen.to_array()));
            }
            note(pack, verdict);
        }
        if !all_valid.all_true() {
            for (faults, new) in self.faults.iter_mut().zip(proposed) {
                *faults |= (!is_valid(form, new.load(simd))).to_bitmask();
            }
        }
    }
}

/// One row of one column among the `packs` of a tile of [`Tile::ROWS`] rows.
#[inline(always)]
fn row<T>(packs: &[T], width: usize, column: usize, row: usize) -> &[T] {
    &packs[(column * Tile::ROWS + row) * width..][..width]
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
