//! Sets a plan against its journal: which blocks are stored, and which chains are still to run.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::shard::{deal, share};
use super::{Cell, Plan};
use crate::store::{Entry, Journal, Shard};

/// The state of one cell.
pub struct Task {
    /// Blocks that do not overlap.
    pub stored: Vec<Entry>,
    /// The chains that no stored block has.
    pub gaps: Vec<Range<usize>>,
    /// Those of them that this process runs.
    pub todo: Vec<Range<usize>>,
}

/// A task for each cell and probe.
pub struct Agenda<'a> {
    pub plan: &'a Plan,
    pub shard: Option<Shard>,
    pub tasks: Vec<Task>,
}

impl<'a> Agenda<'a> {
    /// With no `shard`, nothing is to be run.
    pub fn new(plan: &'a Plan, journal: Option<&Journal>, shard: Option<Shard>) -> Self {
        let shares = shard.map(|shard| share(plan, shard));
        let task = |cell: &Cell| {
            let (stored, gaps) = cover(
                0..cell.run.chains,
                journal.map_or(&[], |journal| journal.blocks(cell.key())),
                Entry::chains,
            );
            let share = shares.as_ref().map_or(0..0, |shares| shares[cell.index].clone());
            // No block is ever added to those of another revision.
            let share = if cell.earlier.is_some() { 0..0 } else { share };
            Task {
                todo: gaps.iter().filter_map(|gap| overlap(gap, &share)).collect(),
                stored,
                gaps,
            }
        };
        Self { plan, shard, tasks: plan.work().map(task).collect() }
    }

    /// The steps that this process has to take.
    pub fn steps(&self) -> u64 {
        let steps = self.plan.work().zip(&self.tasks).map(|(cell, task)| {
            task.todo.iter().map(|chains| chains.len() as u64).sum::<u64>()
                * (cell.run.burn_in + cell.run.steps)
        });
        steps.fold(0, u64::saturating_add)
    }

    /// The cells whose header this process should add to the `journal`. The first shard adds them all.
    pub fn undescribed(&self, journal: &Journal) -> Vec<&'a Cell> {
        let first = self.shard.is_some_and(|shard| shard.index == 0);
        let lacks = |cell: &&Cell| {
            let heading = cell.heading();
            cell.earlier.is_none()
                && (first || !self.tasks[cell.index].todo.is_empty())
                && journal.headings(heading.written).iter().all(|(stored, _)| *stored != heading)
        };
        self.plan.work().filter(lacks).collect()
    }

    /// Those of `count` shards that have chains left to run.
    pub fn unfinished_shards(&self, count: usize) -> BTreeSet<usize> {
        let mut unfinished = BTreeSet::new();
        deal(self.plan, count, |shard, cell, chains| {
            unfinished.extend(
                self.tasks[cell.index]
                    .gaps
                    .iter()
                    .find_map(|gap| overlap(gap, &chains))
                    .map(|_| shard),
            );
        });
        unfinished
    }
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Option<Range<usize>> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|shared| !shared.is_empty())
}

/// Picks `blocks` that lie within `all` and do not overlap. Returns them, and the gaps that they leave.
pub fn cover<T: Clone>(
    all: Range<usize>,
    blocks: &[T],
    chains: impl Fn(&T) -> Range<usize>,
) -> (Vec<T>, Vec<Range<usize>>) {
    let mut blocks: Vec<&T> = blocks.iter().collect();
    blocks.sort_by_key(|block| (chains(block).start, Reverse(chains(block).end)));
    let (mut picked, mut gaps, mut next) = (Vec::new(), Vec::new(), all.start);
    for block in blocks {
        let own = chains(block);
        if own.start >= next && own.end <= all.end && !own.is_empty() {
            gaps.push(std::mem::replace(&mut next, own.end)..own.start);
            picked.push(block.clone());
        }
    }
    gaps.push(next..all.end);
    gaps.retain(|gap| !gap.is_empty());
    (picked, gaps)
}
