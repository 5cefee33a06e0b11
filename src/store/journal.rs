//! The journal's files of frames. Each shard appends to one of its own, and every run reads them all.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::files::{files, folder_of, remove};
use super::frame::{self, Found, Label};
use super::{Checkpoints, FORMAT, Header, Heading, Machine, Shard, format1};
use crate::record::Record;

/// The most work that a power cut can take. A killed process loses nothing that it has appended.
const SYNC_EVERY: Duration = Duration::from_secs(10);

/// A block or a header, and where it is stored.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    file: usize,
    found: Found,
    machine: Option<usize>,
}

impl Entry {
    pub fn chains(&self) -> Range<usize> {
        self.found.label.first..self.found.label.end
    }

    /// The key of its cell's blocks.
    pub fn key(&self) -> u128 {
        self.found.label.cell
    }
}

/// The journal files of one folder.
#[derive(Default)]
pub struct Journal {
    pub folder: PathBuf,
    paths: Vec<PathBuf>,
    /// The blocks of each cell's key, and the headers of each config as written.
    blocks: HashMap<u128, Vec<Entry>>,
    headers: HashMap<u128, Vec<(Heading, Entry)>>,
    /// The keys that have a saved state.
    begun: HashSet<u128>,
    /// The problems that it has blocks of, each with the format of those.
    problems: HashSet<(u128, u8)>,
    /// Every machine that it names, and whether any of its blocks has been used.
    machines: Vec<(Machine, bool)>,
    appender: Option<Appender>,
    /// The file that was last read from.
    reader: Option<(usize, File)>,
}

struct Appender {
    file: File,
    number: usize,
    size: u64,
    machine: usize,
    opened: Instant,
    unsynced_since: Option<Instant>,
}

impl Journal {
    /// Lists what the result `folder` holds.
    pub fn read(folder: &Path) -> io::Result<Self> {
        let folder = folder_of(folder);
        let begun = Checkpoints::read(&folder)?.keys().collect();
        let mut journal =
            Self { begun, paths: files(&folder, "journal")?, folder, ..Self::default() };
        for number in 0..journal.paths.len() {
            let (mut file, mut machine) = (File::open(&journal.paths[number])?, None);
            for found in frame::scan(&mut file)? {
                let (label, entry) = (found.label, Entry { file: number, found, machine });
                if label.first < label.end {
                    journal.problems.insert((label.problem, found.format));
                    journal.blocks.entry(label.cell).or_default().push(entry);
                    continue;
                }
                let payload = frame::payload(&mut file, found)?;
                let described = match found.format {
                    1 => format1::machine(&payload),
                    _ if label.cell == 0 => Machine::from_record(&Record::from_bytes(payload)?),
                    _ => {
                        let heading = Heading::from_record(&Record::from_bytes(payload)?)?;
                        journal.headers.entry(heading.written).or_default().push((heading, entry));
                        continue;
                    }
                };
                machine = Some(journal.machines.len());
                journal.machines.push((described?, false));
            }
        }
        Ok(journal)
    }

    /// Removes the blocks that `shard` has stored in the result `folder`, and all that other splits of the
    /// work have. The one shard of one also removes saved states and data.
    pub fn clear(folder: &Path, shard: Shard) -> io::Result<()> {
        let folder = folder_of(folder);
        let sibling = |path: &Path| {
            (0..shard.count)
                .any(|index| index != shard.index && path.ends_with(name(Shard { index, ..shard })))
        };
        let mut doomed: Vec<PathBuf> =
            files(&folder, "journal")?.into_iter().filter(|path| !sibling(path)).collect();
        for kind in ["state", "data", "partial"].into_iter().filter(|_| shard.count == 1) {
            doomed.extend(files(&folder, kind)?);
        }
        doomed.iter().try_for_each(|path| remove(path))
    }

    /// Whether it has blocks of a problem, in this `format`.
    pub fn has_problem(&self, problem: u128, format: u8) -> bool {
        self.problems.contains(&(problem, format))
    }

    /// Whether any work is stored under a key, finished or not.
    pub fn holds(&self, key: u128) -> bool {
        self.blocks.contains_key(&key) || self.begun.contains(&key)
    }

    /// The keys that it has blocks for.
    pub fn keys(&self) -> impl Iterator<Item = u128> {
        self.blocks.keys().copied()
    }

    /// The blocks that are stored under a key. They may overlap, or lie beyond their cell's chains.
    pub fn blocks(&self, key: u128) -> &[Entry] {
        self.blocks.get(&key).map_or(&[], Vec::as_slice)
    }

    /// The headers of the cells that were `written` alike.
    pub fn headings(&self, written: u128) -> &[(Heading, Entry)] {
        self.headers.get(&written).map_or(&[], Vec::as_slice)
    }

    /// The different machines that ran the blocks that have been used.
    pub fn machines(&self) -> Vec<Machine> {
        let used =
            self.machines.iter().filter(|(_, used)| *used).map(|(machine, _)| machine.clone());
        used.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Opens the file of `shard`, for blocks that this `machine` runs.
    pub fn begin(&mut self, shard: Shard, machine: Machine) -> io::Result<()> {
        let path = self.folder.join(name(shard));
        let file = OpenOptions::new().create(true).append(true).open(&path)?;
        let mut appender = Appender {
            size: file.metadata()?.len(),
            file,
            number: self.paths.len(),
            machine: self.machines.len(),
            opened: Instant::now(),
            unsynced_since: None,
        };
        appender.append(Label::default(), machine.to_record().bytes())?;
        self.paths.push(path);
        self.machines.push((machine, false));
        self.appender = Some(appender);
        Ok(())
    }

    /// Stores the header of the cell with this label, which has no chains.
    pub fn describe(&mut self, label: Label, header: &Header) -> io::Result<()> {
        let entry = self.write(label, &header.to_record())?;
        self.headers
            .entry(header.heading.written)
            .or_default()
            .push((header.heading.clone(), entry));
        Ok(())
    }

    /// Stores a finished block.
    pub fn append(&mut self, label: Label, record: &Record) -> io::Result<Entry> {
        let entry = self.write(label, record)?;
        entry.machine.into_iter().for_each(|machine| self.machines[machine].1 = true);
        self.blocks.entry(label.cell).or_default().push(entry);
        Ok(entry)
    }

    fn write(&mut self, label: Label, record: &Record) -> io::Result<Entry> {
        let appender = self.appender.as_mut().expect("blocks are run only once a file is open");
        let found = appender.append(label, record.bytes())?;
        Ok(Entry { file: appender.number, found, machine: Some(appender.machine) })
    }

    /// Makes sure of the disk's copy when it is due, or when a long run is `ending`.
    pub fn sync(&mut self, ending: bool) -> io::Result<()> {
        if let Some(appender) = &mut self.appender
            && let Some(since) = appender.unsynced_since
            && (if ending { appender.opened } else { since }).elapsed() >= SYNC_EVERY
        {
            appender.unsynced_since = None;
            appender.file.sync_data()?;
        }
        Ok(())
    }

    /// A block's record, in today's format.
    pub fn block(&mut self, entry: Entry) -> io::Result<Record> {
        entry.machine.into_iter().for_each(|machine| self.machines[machine].1 = true);
        let payload = self.payload(entry)?;
        if entry.found.format == 1 { format1::block(&payload) } else { Record::from_bytes(payload) }
    }

    pub fn header(&mut self, entry: Entry) -> io::Result<Header> {
        Header::from_record(&Record::from_bytes(self.payload(entry)?)?)
    }

    fn payload(&mut self, entry: Entry) -> io::Result<Vec<u8>> {
        let reader = match self.reader.take().filter(|(number, _)| *number == entry.file) {
            Some(open) => open,
            None => (entry.file, File::open(&self.paths[entry.file])?),
        };
        frame::payload(&mut self.reader.insert(reader).1, entry.found)
    }
}

impl Appender {
    fn append(&mut self, label: Label, payload: &[u8]) -> io::Result<Found> {
        self.file.write_all(&frame::header(label, payload))?;
        self.file.write_all(payload)?;
        let found = Found {
            format: FORMAT,
            label,
            offset: self.size + frame::HEADER as u64,
            length: payload.len() as u64,
        };
        self.size = found.offset + found.length;
        self.unsynced_since.get_or_insert_with(Instant::now);
        Ok(found)
    }
}

fn name(shard: Shard) -> String {
    format!("{}.journal", shard.name())
}
