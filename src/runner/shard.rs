//! Splits a plan's chains evenly among machines.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use super::{Cell, Plan};
use crate::simd::{LANES, MAX_WIDTH};
use crate::store::Shard;

/// Chains are handed out in lots small enough for each shard to get about this many.
const LOTS: f64 = 16.0;

/// A `shard`'s chains of each cell and probe.
pub fn share(plan: &Plan, shard: Shard) -> Vec<Range<usize>> {
    let mut share = vec![0..0; plan.work().count()];
    deal(plan, shard.count, |taker, cell, chains| {
        if taker == shard.index {
            share[cell.index] = chains;
        }
    });
    share
}

/// Tells `visit` the chains of a cell that each of `count` shards takes. They depend on the plan alone.
///
/// The longest chains go first, lot by lot to whichever shard has the fewest steps. A shard's lots of one
/// cell are then put side by side, so that its blocks are wide.
pub fn deal(plan: &Plan, count: usize, mut visit: impl FnMut(usize, &Cell, Range<usize>)) {
    let length = |cell: &Cell| u128::from(cell.run.burn_in + cell.run.steps);
    let mut cells: Vec<&Cell> = plan.work().collect();
    cells.sort_by_key(|cell| Reverse(length(cell)));
    let mut loads: BinaryHeap<_> = (0..count).map(|shard| Reverse((0, shard))).collect();
    let lot_steps = plan.total_steps() as f64 / count as f64 / LOTS;
    for cell in cells {
        let lot = LANES * ((lot_steps / length(cell) as f64) as usize / LANES).clamp(1, MAX_WIDTH);
        let mut taken: BTreeMap<usize, usize> = BTreeMap::new();
        for first in (0..cell.run.chains).step_by(lot) {
            let (Reverse((load, shard)), chains) = (
                &mut *loads.peek_mut().expect("one shard or more"),
                lot.min(cell.run.chains - first),
            );
            *load += chains.next_multiple_of(LANES) as u128 * length(cell);
            *taken.entry(*shard).or_default() += chains;
        }
        let mut first = 0;
        for (shard, chains) in taken {
            visit(shard, cell, first..first + chains);
            first += chains;
        }
    }
}
