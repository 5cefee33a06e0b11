//! The loops that move each chain to its Metropolis candidate, or leave it.

use std::cell::Cell;

use crate::config::Density;
use crate::method::accept::{is_valid, wins};
use crate::model::{ChainState, Points};
use crate::simd::prelude::*;

/// Successive steps take successive rows of `candidates` from the `first` on, and leave their states in `rows`.
pub fn select(
    level: Level,
    state: &mut ChainState,
    candidates: &Points,
    first: usize,
    rows: &[usize],
    accepted: &mut [Pack],
) {
    let (width, target) = (candidates.width(), candidates.target());
    match (target.dimension(), rows.len()) {
        (dimension @ (1 | 2), 2..) => dispatch!(level, simd => match (dimension, target.form()) {
            (1, Density::Linear) => select_run::<_, 1>(simd, Density::Linear, state, candidates, first, rows, accepted),
            (1, Density::Log) => select_run::<_, 1>(simd, Density::Log, state, candidates, first, rows, accepted),
            (_, Density::Linear) => select_run::<_, 2>(simd, Density::Linear, state, candidates, first, rows, accepted),
            (_, Density::Log) => select_run::<_, 2>(simd, Density::Log, state, candidates, first, rows, accepted),
        }),
        _ => dispatch!(level, simd => for (offer, &row) in (first..).zip(rows) {
            select_lanes(simd, target.form(), state, candidates, [offer, row], &mut accepted[..width]);
        }),
    }
}

/// Several steps in a few `DIMENSIONS`, during which each pack's state stays in registers.
#[inline(always)]
fn select_run<S: Simd, const DIMENSIONS: usize>(
    simd: S,
    form: Density,
    state: &mut ChainState,
    candidates: &Points,
    first: usize,
    rows: &[usize],
    accepted: &mut [Pack],
) {
    let (width, current, coordinates) =
        (candidates.width(), state.row(), candidates.target().coordinates());
    let (trace, faults) = state.write_to(rows[rows.len() - 1]);
    // Slices of one length share their checks of bounds.
    let stride = Tile::ROWS * width;
    let (thresholds, proposed) =
        (&candidates.thresholds()[..stride], &candidates.densities()[..stride]);
    let densities = &trace.density()[..stride];
    let mut columns = [(proposed, densities); DIMENSIONS];
    for (at, column) in columns.iter_mut().enumerate() {
        *column =
            (&candidates.coordinates(at)[..stride], &trace.position(&coordinates[at])[..stride]);
    }
    for (pack, (accepted, faults)) in accepted.iter_mut().zip(faults).enumerate() {
        let mut density = densities[current * width + pack].get().load(simd);
        let (mut position, mut count, mut valid) =
            ([density; DIMENSIONS], *accepted, Mask::splat(simd, true));
        for (value, (_, kept)) in position.iter_mut().zip(columns) {
            *value = kept[current * width + pack].get().load(simd);
        }
        for (offer, &row) in (first..).zip(rows) {
            let (offer, row) = (offer * width + pack, row * width + pack);
            let new = proposed[offer].load(simd);
            let verdict = wins(form, density, new, thresholds[offer].load(simd));
            valid &= is_valid(form, new);
            count.count(verdict);
            density = verdict.select(new, density);
            densities[row].set(Pack(density.to_array()));
            for (value, (offered, kept)) in position.iter_mut().zip(columns) {
                *value = verdict.select(offered[offer].load(simd), *value);
                kept[row].set(Pack(value.to_array()));
            }
        }
        *accepted = count;
        *faults |= (!valid).to_bitmask();
    }
}

/// One step from a row of the candidates into a row of the state, within a kernel that may know how many
/// packs have `accepted` counts.
#[inline(always)]
pub fn select_lanes<S: Simd>(
    simd: S,
    form: Density,
    state: &mut ChainState,
    candidates: &Points,
    [offer, row]: [usize; 2],
    accepted: &mut [Pack],
) {
    // A few coordinates move while their verdict is in a register. Any more wait for loops of their own.
    match candidates.target().coordinates() {
        [_] => decide::<S, 1>(simd, form, state, candidates, [offer, row], accepted, |_, _| {}),
        [_, _] => decide::<S, 2>(simd, form, state, candidates, [offer, row], accepted, |_, _| {}),
        coordinates => {
            let (width, current) = (accepted.len(), state.row());
            let verdicts = &mut [Mask::splat(simd, false); MAX_WIDTH][..width];
            decide::<S, 0>(
                simd,
                form,
                state,
                candidates,
                [offer, row],
                accepted,
                #[inline(always)]
                |pack, verdict| verdicts[pack] = verdict,
            );
            let (trace, _) = state.write_to(row);
            for (number, coordinate) in coordinates.iter().enumerate() {
                let lanes = Lanes::new(
                    candidates.coordinates(number),
                    trace.position(coordinate),
                    width,
                    [offer, current, row],
                );
                for (pack, &verdict) in verdicts.iter().enumerate() {
                    lanes.select(pack, verdict);
                }
            }
        }
    }
}

/// Moves the density and the first `MOVED` coordinates, and tells `note` each pack's verdict.
#[inline(always)]
fn decide<S: Simd, const MOVED: usize>(
    simd: S,
    form: Density,
    state: &mut ChainState,
    candidates: &Points,
    [offer, row]: [usize; 2],
    accepted: &mut [Pack],
    mut note: impl FnMut(usize, Mask<S>),
) {
    let (width, rows, coordinates) =
        (accepted.len(), [offer, state.row(), row], candidates.target().coordinates());
    let (trace, faults) = state.write_to(row);
    let thresholds = &candidates.thresholds()[offer * width..][..width];
    let density = Lanes::new(candidates.densities(), trace.density(), width, rows);
    let mut moved = [density; MOVED];
    for (at, lanes) in moved.iter_mut().enumerate() {
        *lanes =
            Lanes::new(candidates.coordinates(at), trace.position(&coordinates[at]), width, rows);
    }
    let mut all_valid = Mask::splat(simd, true);
    for pack in 0..width {
        let (old, new) = (density.before[pack].get().load(simd), density.offered[pack].load(simd));
        let verdict = wins(form, old, new, thresholds[pack].load(simd));
        all_valid &= is_valid(form, new);
        density.after[pack].set(Pack(verdict.select(new, old).to_array()));
        accepted[pack].count(verdict);
        for lanes in moved {
            lanes.select(pack, verdict);
        }
        note(pack, verdict);
    }
    if !all_valid.all_true() {
        for (faults, new) in faults.iter_mut().zip(density.offered) {
            *faults |= (!is_valid(form, new.load(simd))).to_bitmask();
        }
    }
}

/// One value of every chain: its candidate's, and its own before and after the step.
#[derive(Clone, Copy)]
struct Lanes<'a> {
    offered: &'a [Pack],
    before: &'a [Cell<Pack>],
    after: &'a [Cell<Pack>],
}

impl<'a> Lanes<'a> {
    #[inline(always)]
    fn new(
        offers: &'a [Pack],
        kept: &'a [Cell<Pack>],
        width: usize,
        [offer, before, after]: [usize; 3],
    ) -> Self {
        Self {
            offered: &offers[offer * width..][..width],
            before: &kept[before * width..][..width],
            after: &kept[after * width..][..width],
        }
    }

    #[inline(always)]
    fn select<S: Simd>(self, pack: usize, verdict: Mask<S>) {
        let simd = verdict.token();
        let chosen =
            verdict.select(self.offered[pack].load(simd), self.before[pack].get().load(simd));
        self.after[pack].set(Pack(chosen.to_array()));
    }
}
