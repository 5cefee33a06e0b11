//! The one thread that journals finished blocks, and pools each cell when its turn comes.

use std::collections::HashMap;
use std::io;

use super::analysis::Analyses;
use super::journal::{Checkpoints, Entry, Journal};
use super::record::BlockRecord;
use super::worker::Finished;
use super::{Agenda, Observer, Outcome};

/// Blocks of cells this far ahead are not held, but read back from the journal.
const HELD_CELLS: usize = 16;

enum Piece {
    Held(Box<BlockRecord>),
    Stored(Entry),
}

pub struct Writer<'a> {
    agenda: &'a Agenda<'a>,
    /// With none, every block is held until its cell's turn.
    pub store: Option<(&'a mut Journal, &'a Checkpoints)>,
    /// For each cell, the chains that it still lacks, and the blocks that have arrived.
    lacking: Vec<usize>,
    arrived: HashMap<usize, Vec<Piece>>,
    /// The cell whose turn it is.
    next: usize,
    analyses: Analyses,
}

impl<'a> Writer<'a> {
    /// One of several shards pools nothing.
    pub fn new(agenda: &'a Agenda, store: Option<(&'a mut Journal, &'a Checkpoints)>) -> Self {
        let lacking = agenda
            .tasks
            .iter()
            .map(|task| task.gaps.iter().map(ExactSizeIterator::len).sum())
            .collect();
        let next =
            if agenda.shard.is_some_and(|shard| shard.count > 1) { agenda.tasks.len() } else { 0 };
        Self {
            agenda,
            store,
            lacking,
            arrived: HashMap::new(),
            next,
            analyses: Analyses::default(),
        }
    }

    pub fn receive(&mut self, Finished { cell, record, saved }: Finished) -> io::Result<()> {
        let cell = self.agenda.plan.cell(cell);
        let mut entry = None;
        if let Some((journal, checkpoints)) = &mut self.store {
            entry = Some(journal.append(cell, &record)?);
            if saved {
                checkpoints.discard(cell, &record.range())?;
            }
        }
        self.lacking[cell.index] -= record.chains.len();
        if let Some(ahead) = cell.index.checked_sub(self.next) {
            let piece = entry
                .filter(|_| ahead >= HELD_CELLS)
                .map_or_else(|| Piece::Held(Box::new(record)), Piece::Stored);
            self.arrived.entry(cell.index).or_default().push(piece);
        }
        Ok(())
    }

    pub fn sync(&mut self, ending: bool) -> io::Result<()> {
        self.store.as_mut().map_or(Ok(()), |(journal, _)| journal.sync(ending))
    }

    /// Whether the cell whose turn it is has all its chains.
    pub fn is_ready(&self) -> bool {
        self.lacking.get(self.next) == Some(&0)
    }

    /// Reports that cell, or passes over it if it is not ready. Says whether there was one.
    pub fn pool_next(&mut self, observer: &mut dyn Observer) -> io::Result<bool> {
        let Some(task) = self.agenda.tasks.get(self.next) else {
            return Ok(false);
        };
        let (cell, arrived) = (self.agenda.plan.cell(self.next), self.arrived.remove(&self.next));
        if self.is_ready() {
            let mut whole: Option<BlockRecord> = None;
            for piece in task
                .stored
                .iter()
                .map(|&entry| Piece::Stored(entry))
                .chain(arrived.unwrap_or_default())
            {
                let record = match piece {
                    Piece::Held(record) => *record,
                    Piece::Stored(entry) => self
                        .store
                        .as_mut()
                        .expect("entries come from a journal")
                        .0
                        .load(cell, entry)?,
                };
                whole = Some(match whole {
                    Some(earlier) => earlier.merge(record),
                    None => record,
                });
            }
            let whole = whole.expect("a cell has at least one chain");
            observer.finished(cell, Outcome::new(cell, whole, &mut self.analyses))?;
        }
        self.next += 1;
        Ok(true)
    }
}
