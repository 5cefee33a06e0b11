//! The saved states of blocks that have not finished, one to a file.
//!
//! They only save time: a block whose file is damaged, or is from another build, starts again. Their keys
//! hold the revision, so no block goes on under another.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::files::{files, remove, replace};
use super::{Label, frame};

/// Raise its last part when any `State` changes.
const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), " 3\n");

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

    pub fn keys(&self) -> impl Iterator<Item = u128> {
        self.found.keys().copied()
    }

    pub fn blocks(&self, key: u128) -> &[Range<usize>] {
        self.found.get(&key).map_or(&[], Vec::as_slice)
    }

    fn path(&self, label: Label) -> PathBuf {
        self.folder.join(format!("{:032x}-{}-{}.state", label.cell, label.first, label.end))
    }

    /// Replaces a block's state. `writer` tells apart cells that may have the same key. A `durable` state
    /// survives a power cut, and takes longer.
    pub fn save(&self, label: Label, writer: usize, state: &[u8], durable: bool) -> io::Result<()> {
        let parts: [&[u8]; 4] = [
            &frame::header(label, BUILD.as_bytes()),
            BUILD.as_bytes(),
            &frame::header(label, state),
            state,
        ];
        replace(&self.path(label), writer, &parts, durable)
    }

    pub fn load(&self, label: Label) -> Option<Vec<u8>> {
        let known = self.blocks(label.cell).contains(&(label.first..label.end));
        let mut file = known.then(|| File::open(self.path(label)))?.ok()?;
        let [build, state] = frame::scan(&mut file).ok()?.try_into().ok()?;
        let fits =
            state.label == label && frame::payload(&mut file, build).ok()? == BUILD.as_bytes();
        fits.then(|| frame::payload(&mut file, state).ok())?
    }

    /// Removes the state of a block.
    pub fn discard(&self, label: Label) -> io::Result<()> {
        remove(&self.path(label))
    }
}
