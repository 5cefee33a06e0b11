//! The saved states of blocks that have not finished, one to a file.
//!
//! They only save time: a block whose file is damaged, or is from another build, starts again.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{files, frame, label, remove, replace};
use crate::runner::{Cell, Plan};

/// Raise its last part when any `State` changes.
const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), " 1\n");

/// The states in one journal.
pub struct Checkpoints {
    folder: PathBuf,
    /// The blocks that had one when it was read, by their cell's key.
    found: HashMap<u128, Vec<Range<usize>>>,
}

impl Checkpoints {
    pub fn read(folder: &Path) -> io::Result<Self> {
        let parse = |path: &Path| {
            let mut parts = path.file_stem()?.to_str()?.split('-');
            let key = u128::from_str_radix(parts.next()?, 16).ok()?;
            Some((key, parts.next()?.parse().ok()?..parts.next()?.parse().ok()?))
        };
        let mut found: HashMap<u128, Vec<Range<usize>>> = HashMap::new();
        for (key, chains) in files(folder, "state")?.iter().filter_map(|path| parse(path)) {
            found.entry(key).or_default().push(chains);
        }
        Ok(Self { folder: folder.to_owned(), found })
    }

    pub fn blocks(&self, cell: &Cell) -> &[Range<usize>] {
        self.found.get(&cell.key()).map_or(&[], Vec::as_slice)
    }

    /// The files of the blocks that begin within a shard's `share` of each cell.
    pub(super) fn of_share(&self, plan: &Plan, share: &[Range<usize>]) -> Vec<PathBuf> {
        let own = plan.work().zip(share).flat_map(|(cell, share)| {
            self.blocks(cell)
                .iter()
                .filter(|chains| share.contains(&chains.start))
                .map(|chains| self.path(cell, chains))
        });
        own.collect()
    }

    fn path(&self, cell: &Cell, chains: &Range<usize>) -> PathBuf {
        self.folder.join(format!("{:032x}-{}-{}.state", cell.key(), chains.start, chains.end))
    }

    /// Replaces a block's state. A `durable` one survives a power cut, and takes longer.
    pub fn save(
        &self,
        cell: &Cell,
        chains: &Range<usize>,
        words: Vec<u64>,
        durable: bool,
    ) -> io::Result<()> {
        let payload: Vec<u8> =
            BUILD.bytes().chain(words.into_iter().flat_map(u64::to_le_bytes)).collect();
        replace(
            &self.path(cell, chains),
            cell.index,
            &[&frame::header(label(cell, chains), &payload), &payload],
            durable,
        )
    }

    pub fn load(&self, cell: &Cell, chains: &Range<usize>) -> Option<Vec<u64>> {
        let mut file = self
            .blocks(cell)
            .contains(chains)
            .then(|| File::open(self.path(cell, chains)))?
            .ok()?;
        let found = frame::scan(&mut file)
            .ok()?
            .pop()
            .filter(|found| found.label == label(cell, chains))?;
        let payload = frame::payload(&mut file, found).ok()?;
        Some(
            payload
                .strip_prefix(BUILD.as_bytes())?
                .as_chunks()
                .0
                .iter()
                .map(|&word| u64::from_le_bytes(word))
                .collect(),
        )
    }

    /// Removes the state of a block that has finished.
    pub fn discard(&self, cell: &Cell, chains: &Range<usize>) -> io::Result<()> {
        remove(&self.path(cell, chains))
    }
}
