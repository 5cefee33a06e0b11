//! The one thread that journals finished blocks, and pools each cell when its turn comes.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::analysis::Analyses;
use super::collect::Blocks;
use super::compiled::Compiled;
use super::worker::Finished;
use super::{Agenda, Observer, Outcome};
use crate::record::Record;
use crate::store::{Checkpoints, Entry, Journal};

/// Blocks of cells this far ahead, and large ones of any later cell, are not held but read back from the journal.
const HELD_CELLS: usize = 16;
const HELD_BYTES: usize = 1 << 20;

enum Piece {
    Held(Record),
    Stored(Entry),
}

pub struct Writer<'a> {
    agenda: &'a Agenda<'a>,
    /// With none, every block is held until its cell's turn.
    pub store: Option<(&'a mut Journal, &'a Checkpoints)>,
    /// For each cell, the chains that it still lacks, and the blocks that have arrived with their first chains.
    lacking: Vec<usize>,
    arrived: HashMap<usize, Vec<(usize, Piece)>>,
    /// The method of the cell whose turn it is, or was.
    compiled: Option<Arc<Compiled>>,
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
            compiled: None,
            next,
            analyses: Analyses::default(),
        }
    }

    pub fn receive(
        &mut self,
        Finished { cell, chains, record, compiled, saved }: Finished,
    ) -> io::Result<()> {
        let (cell, mut entry) = (self.agenda.plan.cell(cell), None);
        if let Some((journal, checkpoints)) = &mut self.store {
            entry = Some(journal.append(cell.label_of(chains.clone()), &record)?);
            if saved {
                checkpoints.discard(cell.label_of(chains.clone()))?;
            }
        }
        self.lacking[cell.index] -= chains.len();
        if let Some(ahead) = cell.index.checked_sub(self.next) {
            let is_held = ahead == 0 || (ahead < HELD_CELLS && record.bytes().len() < HELD_BYTES);
            let piece = entry.filter(|_| !is_held).map_or(Piece::Held(record), Piece::Stored);
            self.arrived.entry(cell.index).or_default().push((chains.start, piece));
        }
        if cell.index == self.next {
            self.compiled = Some(compiled);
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
            let mut pieces = arrived.unwrap_or_default();
            pieces.extend(
                task.stored.iter().map(|&entry| (entry.chains().start, Piece::Stored(entry))),
            );
            pieces.sort_by_key(|(first, _)| *first);
            let records = pieces.into_iter().map(|(_, piece)| match piece {
                Piece::Held(record) => Ok(record),
                Piece::Stored(entry) => {
                    self.store.as_mut().expect("entries come from a journal").0.block(entry)
                }
            });
            let blocks =
                Blocks { records: records.collect::<io::Result<_>>()?, chains: cell.run.chains };
            self.compiled = Some(cell.compiled());
            observer.finished(cell, Outcome::new(cell, blocks, &mut self.analyses)?)?;
        }
        self.next += 1;
        Ok(true)
    }
}
