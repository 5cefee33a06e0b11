//! Reads files of draws within the memory that is free. Ranks need every draw at once, so a file that
//! cannot fit is refused.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::{Checked, Diagnostic};
use crate::input::dialect::Dialect;
use crate::input::{Reading, Records, decode};
use crate::memory;

const MAX_BYTES: u64 = 4096 << 20;

/// A file of unknown size is read in steps of at least this many bytes.
const STEP: u64 = 1 << 20;

/// Bytes at the peak: for a value while its column grows and is copied; for a column, with its name and
/// its results; and for a row while it is sorted into its chain.
const VALUE: f64 = 24.0;
const COLUMN: f64 = 3000.0;
const ROW: f64 = 120.0;

/// Bytes for each draw of a variable that a thread is ranking and transforming.
const RANKED: f64 = 100.0;

/// The memory that is free, and what the files so far have left in it.
pub struct Budget {
    free: f64,
    values: f64,
    rows: f64,
}

impl Budget {
    pub fn new() -> Self {
        Self { free: memory::available() as f64, values: 0.0, rows: 0.0 }
    }

    /// Reads the table at `path`, or on stdin for `-`.
    pub fn read(&self, path: &Path, reading: Reading) -> Checked<Records> {
        let (name, bytes) = if path.as_os_str() == "-" {
            ("stdin".into(), self.bytes("stdin", io::stdin().lock(), 0)?)
        } else {
            let name = path.to_string_lossy();
            let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
            let size = file.metadata().map_err(|error| unreadable(&name, &error))?.len();
            let bytes = self.bytes(&name, file, size)?;
            (name, bytes)
        };
        // Another encoding or line ending takes copies of the text.
        let is_plain = str::from_utf8(&bytes).is_ok_and(|text| !text.contains('\u{FEFF}'))
            && !bytes.contains(&b'\r')
            && !bytes.contains(&0);
        self.afford(&name, bytes.len() as f64 * if is_plain { 1.0 } else { 5.0 })?;
        let source = decode(&name, bytes)?;
        let dialect = Dialect::detect(&source, reading)?;
        let (text, width) = (source.text(), dialect.syntax.width as f64);
        let rows = text.bytes().filter(|&byte| byte == b'\n').count() as f64;
        // A value takes at least its separator, however many lines are empty.
        let values = (rows * width).min(text.len() as f64);
        let reading = text.len() as f64 + values * VALUE + rows * ROW;
        let threads = width.min(rayon::current_num_threads() as f64);
        let ranking = values * 8.0 + (self.rows + rows) * (8.0 + threads * RANKED);
        self.afford(&name, reading.max(ranking) + width * COLUMN)?;
        Records::in_dialect(source, dialect)
    }

    /// Counts the draws of a table that stay in memory.
    pub fn keep(&mut self, records: &Records) {
        self.rows += records.rows() as f64;
        self.values += records.rows() as f64 * records.width() as f64;
    }

    /// All of `input`, whose `size` is 0 for a pipe.
    fn bytes(&self, name: &str, mut input: impl Read, size: u64) -> Checked<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let known = size.max(bytes.len() as u64);
            if known > MAX_BYTES {
                let message =
                    format!("`{name}` is larger than the limit of {} MB", MAX_BYTES >> 20);
                return Err(Diagnostic::new(
                    message,
                    "thin the draws, or split the variables over files",
                ));
            }
            let step = if bytes.is_empty() { size + STEP } else { known / 2 };
            // Its numbers take about as much again as its text, and any file takes more than that.
            self.afford(name, 2.0 * known as f64)?;
            bytes.reserve_exact(step as usize);
            let read = input.by_ref().take(step).read_to_end(&mut bytes);
            if (read.map_err(|error| unreadable(name, &error))? as u64) < step {
                bytes.shrink_to_fit();
                return Ok(bytes);
            }
        }
    }

    fn afford(&self, name: &str, bytes: f64) -> Checked<()> {
        let needed = bytes + self.values * 8.0;
        if needed <= self.free {
            return Ok(());
        }
        let [needed, free] = [needed, self.free].map(memory::size);
        Err(Diagnostic::new(
            format!("diagnosing `{name}` needs {needed} of memory or more, and {free} is free"),
            "thin the draws, split the variables over files, or allow more memory",
        ))
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let fix = "give the path of a CSV file of draws, or `-` for stdin";
    Diagnostic::new(format!("cannot read `{name}`: {error}"), fix)
}
