//! Cuts cells into blocks, and shares the blocks out among the workers.
//!
//! Blocks are started in order, so few cells are unfinished at once. About two for each worker are
//! under way and take turns. They then end together, even when one core is slower than another.

use std::collections::VecDeque;
use std::ops::Range;

use super::agenda::cover;
use super::block::Stepping;
use super::journal::Checkpoints;
use super::{Agenda, Cell};
use crate::method::MAX_WIDTH;
use crate::simd::{LANES, Tile};

/// Blocks of a large model are narrowed until a tile takes about this many bytes.
const TILE_BYTES: usize = 1 << 20;

/// What a worker should do next.
pub enum Job<'a> {
    Start(&'a Cell, Range<usize>),
    Continue(Box<Stepping<'a>>),
}

/// The work that no worker holds.
pub struct Queue<'a> {
    unstarted: Box<dyn Iterator<Item = Job<'a>> + Send + 'a>,
    waiting: VecDeque<Job<'a>>,
    threads: usize,
}

impl<'a> Queue<'a> {
    pub fn new(agenda: &'a Agenda, checkpoints: Option<&'a Checkpoints>, threads: usize) -> Self {
        let mut left = agenda.steps() as f64;
        let todo = agenda
            .plan
            .work()
            .zip(&agenda.tasks)
            .flat_map(|(cell, task)| task.todo.iter().map(move |chains| (cell, chains)));
        let unstarted = todo.flat_map(move |(cell, chains)| {
            // A block that has a saved state stays as it was cut.
            let (saved, rest) = cover(
                chains.clone(),
                checkpoints.map_or(&[], |saved| saved.blocks(cell)),
                Range::clone,
            );
            // A cell is cut for its share of the work that is left, so that the last ones keep every thread busy.
            let length = (cell.run.burn_in + cell.run.steps) as f64;
            let share = threads as f64 * length / left.max(chains.len() as f64 * length);
            left -= chains.len() as f64 * length;
            let rest = rest.into_iter().flat_map(move |chains| {
                let threads = (share * chains.len() as f64 - 1e-9).ceil() as usize;
                split(cell, chains, threads)
            });
            saved.into_iter().chain(rest).map(move |chains| Job::Start(cell, chains))
        });
        Self { unstarted: Box::new(unstarted), waiting: VecDeque::new(), threads }
    }

    /// Takes back a worker's unfinished block, if it has one, and gives it its next job. That is a new
    /// block only if it `may_start` one.
    pub fn exchange(
        &mut self,
        unfinished: Option<Box<Stepping<'a>>>,
        may_start: bool,
    ) -> Option<Job<'a>> {
        self.waiting.extend(unfinished.map(Job::Continue));
        let fresh =
            (may_start && self.waiting.len() <= self.threads).then(|| self.unstarted.next());
        fresh.flatten().or_else(|| self.waiting.pop_front())
    }
}

/// Splits some of a cell's chains into even blocks, as wide as can be while keeping `threads` busy.
pub fn split(
    cell: &Cell,
    chains: Range<usize>,
    threads: usize,
) -> impl Iterator<Item = Range<usize>> + use<> {
    let packs = chains.len().div_ceil(LANES);
    let pack_bytes =
        cell.method.readout().program.columns() * Tile::ROWS * LANES * size_of::<f64>();
    let widest = (TILE_BYTES / pack_bytes).clamp(1, MAX_WIDTH);
    let blocks = packs.div_ceil(widest).max(threads).min(packs);
    let edge = move |block: usize| (chains.start + packs * block / blocks * LANES).min(chains.end);
    (0..blocks).map(move |block| edge(block)..edge(block + 1))
}
