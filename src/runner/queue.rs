//! Cuts cells into blocks, and shares the blocks out among the workers.
//!
//! Blocks are started in order, so few cells are unfinished at once. About two for each worker are
//! under way and take turns. They then end together, even when one core is slower than another.

use std::collections::VecDeque;
use std::iter::Peekable;
use std::ops::Range;

use super::agenda::cover;
use super::block::Stepping;
use super::footprint::{MODEST, pack_bytes, record_bytes};
use super::{Agenda, Cell};
use crate::memory;
use crate::simd::{LANES, MAX_WIDTH, Pack};
use crate::store::Checkpoints;

/// Blocks of a large model are narrowed until a tile takes about this many bytes.
const TILE_BYTES: usize = 1 << 20;

/// What a worker should do next.
pub enum Job<'a> {
    Start(&'a Cell, Range<usize>),
    Continue(Box<Stepping<'a>>),
    /// The next block needs memory that another worker's holds.
    Wait,
}

type Unstarted<'a> = Box<dyn Iterator<Item = (&'a Cell, Range<usize>)> + Send + 'a>;

/// The work that no worker holds.
pub struct Queue<'a> {
    unstarted: Peekable<Unstarted<'a>>,
    waiting: VecDeque<Job<'a>>,
    threads: usize,
    /// The bytes that blocks under way may take between them, and those that they do.
    room: f64,
    taken: f64,
}

impl<'a> Queue<'a> {
    pub fn new(agenda: &'a Agenda, checkpoints: Option<&'a Checkpoints>, threads: usize) -> Self {
        let (mut left, blocks) = (agenda.steps() as f64, (2 * threads + 1) as f64);
        let most = |bytes: fn(&Cell) -> f64| agenda.plan.work().map(bytes).fold(0.0, f64::max);
        let room = match most(pack_bytes) * blocks * MAX_WIDTH as f64 > MODEST {
            true => memory::available() as f64 - most(record_bytes),
            false => f64::INFINITY,
        };
        let todo = agenda
            .plan
            .work()
            .zip(&agenda.tasks)
            .flat_map(|(cell, task)| task.todo.iter().map(move |chains| (cell, chains)));
        let unstarted = todo.flat_map(move |(cell, chains)| {
            // A block that has a saved state stays as it was cut.
            let (saved, rest) = cover(
                chains.clone(),
                checkpoints.map_or(&[], |saved| saved.blocks(cell.key())),
                Range::clone,
            );
            // A cell is cut for its share of the work that is left, so that the last ones keep every thread busy.
            let length = (cell.run.burn_in + cell.run.steps) as f64;
            let share = threads as f64 * length / left.max(chains.len() as f64 * length);
            left -= chains.len() as f64 * length;
            let rest = rest.into_iter().flat_map(move |chains| {
                let threads = (share * chains.len() as f64 - 1e-9).ceil() as usize;
                split(cell, chains, threads, room / blocks)
            });
            saved.into_iter().chain(rest).map(move |chains| (cell, chains))
        });
        let unstarted: Unstarted = Box::new(unstarted);
        Self {
            unstarted: unstarted.peekable(),
            waiting: VecDeque::new(),
            threads,
            room,
            taken: 0.0,
        }
    }

    /// Takes back a worker's unfinished block, if it has one, and gives it its next job. That is a new
    /// block only if it `may_start` one.
    pub fn exchange(
        &mut self,
        unfinished: Option<Box<Stepping<'a>>>,
        may_start: bool,
    ) -> Option<Job<'a>> {
        self.waiting.extend(unfinished.map(Job::Continue));
        let mut blocked = false;
        if may_start
            && self.waiting.len() <= self.threads
            && let Some((cell, chains)) = self.unstarted.peek()
        {
            let bytes = block_bytes(cell, chains);
            blocked = self.taken > 0.0 && self.taken + bytes > self.room;
            if !blocked {
                self.taken += bytes;
                return self.unstarted.next().map(|(cell, chains)| Job::Start(cell, chains));
            }
        }
        self.waiting.pop_front().or(blocked.then_some(Job::Wait))
    }

    /// Takes back the memory of a block that has finished.
    pub fn release(&mut self, cell: &Cell, chains: &Range<usize>) {
        self.taken -= block_bytes(cell, chains);
    }
}

/// A whole number, so that sums of them are exact.
fn block_bytes(cell: &Cell, chains: &Range<usize>) -> f64 {
    pack_bytes(cell).ceil() * chains.len().div_ceil(LANES) as f64
}

/// Splits some of a cell's chains into even blocks, as wide as can be while keeping `threads` busy and
/// each within its `room`.
pub fn split(
    cell: &Cell,
    chains: Range<usize>,
    threads: usize,
    room: f64,
) -> impl Iterator<Item = Range<usize>> + use<> {
    let packs = chains.len().div_ceil(LANES);
    let cached = TILE_BYTES / (cell.outline.tile_packs * size_of::<Pack>());
    let widest = cached
        .max(cell.outline.least_width)
        .min((room / pack_bytes(cell)) as usize)
        .clamp(1, MAX_WIDTH);
    let blocks = packs.div_ceil(widest).max(threads).min(packs);
    let edge = move |block: usize| (chains.start + packs * block / blocks * LANES).min(chains.end);
    (0..blocks).map(move |block| edge(block)..edge(block + 1))
}
