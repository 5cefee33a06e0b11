//! The `journal` of a result folder: everything that is needed to go on, or to write the tables again.
//!
//! Each shard appends finished blocks to a file of its own, and every run reads them all.

mod checkpoints;
pub mod frame;
mod lock;
mod recipe;

pub use checkpoints::Checkpoints;
pub use lock::{Access, Locks};
pub use recipe::{FORMAT, Recipe};

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::record::BlockRecord;
use super::{Cell, Machine, Plan, Shard};
use frame::{Found, Label};

/// The most work that a power cut can take. A killed process loses nothing that it has appended.
const SYNC_EVERY: Duration = Duration::from_secs(10);

/// The journal's folder within a result `folder`.
pub fn folder_of(folder: &Path) -> PathBuf {
    folder.join("journal")
}

/// A finished block, and where it is stored.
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
}

/// The journal files of one folder.
pub struct Journal {
    pub folder: PathBuf,
    paths: Vec<PathBuf>,
    /// The blocks of each cell's key.
    entries: HashMap<u128, Vec<Entry>>,
    problems: HashSet<u128>,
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
        let mut journal = Self {
            paths: files(&folder, "journal")?,
            folder,
            entries: HashMap::new(),
            problems: HashSet::new(),
            machines: Vec::new(),
            appender: None,
            reader: None,
        };
        for number in 0..journal.paths.len() {
            let (mut file, mut machine) = (File::open(&journal.paths[number])?, None);
            for found in frame::scan(&mut file)? {
                if found.label.first < found.label.end {
                    journal.problems.insert(found.label.problem);
                    journal.entries.entry(found.label.cell).or_default().push(Entry {
                        file: number,
                        found,
                        machine,
                    });
                } else if let Ok(described) =
                    postcard::from_bytes(&frame::payload(&mut file, found)?)
                {
                    machine = Some(journal.machines.len());
                    journal.machines.push((described, false));
                }
            }
        }
        Ok(journal)
    }

    /// Removes what `shard` has stored in the result `folder`, and all that other splits of the work have.
    pub fn clear(folder: &Path, shard: Shard, plan: &Plan) -> io::Result<()> {
        let folder = folder_of(folder);
        let sibling = |path: &Path| {
            (0..shard.count)
                .any(|index| index != shard.index && path.ends_with(name(Shard { index, ..shard })))
        };
        let mut doomed: Vec<PathBuf> =
            files(&folder, "journal")?.into_iter().filter(|path| !sibling(path)).collect();
        if shard.count == 1 {
            for kind in ["state", "data", "partial"] {
                doomed.extend(files(&folder, kind)?);
            }
        } else {
            doomed.extend(Checkpoints::read(&folder)?.of_share(plan, &shard.share(plan)));
        }
        doomed.iter().try_for_each(|path| remove(path))
    }

    /// Whether it holds results, and none for any problem that `plan` poses.
    pub fn is_foreign_to(&self, plan: &Plan) -> bool {
        !self.problems.is_empty()
            && !plan.work().any(|cell| self.problems.contains(&cell.keys.problem))
    }

    /// How many cells it has results for that `plan` lacks.
    pub fn strays(&self, plan: &Plan) -> usize {
        let keys: HashSet<u128> = plan.work().map(Cell::key).collect();
        self.entries.keys().filter(|key| !keys.contains(key)).count()
    }

    /// The blocks that are stored for a cell. They may overlap, or lie beyond its chains.
    pub fn entries(&self, cell: &Cell) -> &[Entry] {
        self.entries.get(&cell.key()).map_or(&[], Vec::as_slice)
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
        appender
            .append(Label::default(), &postcard::to_stdvec(&machine).map_err(io::Error::other)?)?;
        self.paths.push(path);
        self.machines.push((machine, false));
        self.appender = Some(appender);
        Ok(())
    }

    pub fn append(&mut self, cell: &Cell, record: &BlockRecord) -> io::Result<Entry> {
        let appender = self.appender.as_mut().expect("blocks are run only once a file is open");
        let label = label(cell, &record.range());
        let found =
            appender.append(label, &postcard::to_stdvec(record).map_err(io::Error::other)?)?;
        let entry = Entry { file: appender.number, found, machine: Some(appender.machine) };
        self.machines[appender.machine].1 = true;
        self.entries.entry(label.cell).or_default().push(entry);
        Ok(entry)
    }

    /// Makes sure of the disk's copy when it is due, or when a long run is `ending`.
    pub(super) fn sync(&mut self, ending: bool) -> io::Result<()> {
        if let Some(appender) = &mut self.appender
            && let Some(since) = appender.unsynced_since
            && (if ending { appender.opened } else { since }).elapsed() >= SYNC_EVERY
        {
            appender.unsynced_since = None;
            appender.file.sync_data()?;
        }
        Ok(())
    }

    pub fn load(&mut self, cell: &Cell, entry: Entry) -> io::Result<BlockRecord> {
        let path = &self.paths[entry.file];
        let reader = match self.reader.take().filter(|(number, _)| *number == entry.file) {
            Some(open) => open,
            None => (entry.file, File::open(path)?),
        };
        let bytes = frame::payload(&mut self.reader.insert(reader).1, entry.found)?;
        entry.machine.into_iter().for_each(|machine| self.machines[machine].1 = true);
        let record = postcard::from_bytes::<BlockRecord>(&bytes).ok();
        record.filter(|record| record.fits(cell, entry.chains())).ok_or_else(|| {
            let message =
                format!("`{}` holds a block that does not fit cell {}", path.display(), cell.index);
            io::Error::new(io::ErrorKind::InvalidData, message)
        })
    }
}

impl Appender {
    fn append(&mut self, label: Label, payload: &[u8]) -> io::Result<Found> {
        self.file.write_all(&frame::header(label, payload))?;
        self.file.write_all(payload)?;
        let found =
            Found { label, offset: self.size + frame::HEADER as u64, length: payload.len() as u64 };
        self.size = found.offset + found.length;
        self.unsynced_since.get_or_insert_with(Instant::now);
        Ok(found)
    }
}

fn label(cell: &Cell, chains: &Range<usize>) -> Label {
    Label { problem: cell.keys.problem, cell: cell.key(), first: chains.start, end: chains.end }
}

fn name(shard: Shard) -> String {
    format!("{}-of-{}.journal", shard.index, shard.count)
}

/// The files of `folder` with this `extension`, in the order of their names.
fn files(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    Ok(paths)
}

/// Removes a file, unless another shard has.
fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Replaces a file in one move. `writer` tells apart those who may be doing the same. A `durable` file
/// reaches the disk first.
fn replace(path: &Path, writer: usize, parts: &[&[u8]], durable: bool) -> io::Result<()> {
    let partial = path.with_extension(format!("{writer}.partial"));
    let written = File::create(&partial).and_then(|mut file| {
        parts.iter().try_for_each(|part| file.write_all(part))?;
        if durable { file.sync_data() } else { Ok(()) }
    });
    written.and_then(|()| fs::rename(&partial, path)).inspect_err(|_| _ = fs::remove_file(&partial))
}
