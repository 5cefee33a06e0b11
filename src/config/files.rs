//! Reads each data file that a config names once, so that every cell sees the same contents.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::Document;
use super::tree::Item;
use crate::diagnostic::{Checked, Place};
use crate::input::{Edition, Records, decode, read_file};

const MAX_BYTES: u64 = 64 << 20;
const MAX_FIELDS: usize = 4_000_000;

/// Finds a file from its path as written, and the place where that is.
pub type Locate<'a> = &'a dyn Fn(&str, &Place) -> PathBuf;

/// A table that a config names.
pub struct DataFile {
    pub written: String,
    pub digest: u128,
    pub records: Records,
}

impl std::fmt::Debug for DataFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.written.fmt(formatter)
    }
}

impl Document {
    /// Replaces each path with its file, and returns the files.
    pub fn load_files(&mut self, locate: Locate, _edition: Edition) -> Checked<Vec<Arc<DataFile>>> {
        let mut files: HashMap<String, Arc<DataFile>> = HashMap::new();
        self.visit(|section, key, entry| {
            let Item::Text(written) = &entry.item else { return Ok(()) };
            let is_table =
                [".csv", ".tsv", ".txt"].iter().any(|end| written.to_lowercase().ends_with(end));
            if section == "data"
                || (["chain", "method"].contains(&section) && key == "matrix" && is_table)
            {
                let file = match files.get(written) {
                    Some(known) => Arc::clone(known),
                    None => Arc::new(DataFile::read(written, &entry.place, locate)?),
                };
                files.insert(written.clone(), Arc::clone(&file));
                entry.item = Item::File(file);
            }
            Ok(())
        })?;
        Ok(files.into_values().collect())
    }
}

impl DataFile {
    fn read(written: &str, place: &Place, locate: Locate) -> Checked<Self> {
        let path = locate(written, place);
        let bytes = read_file(&path, MAX_BYTES).map_err(|message| {
            place.error(message, "give the path of a CSV file, from this config's folder")
        })?;
        let source = decode(&path.to_string_lossy(), bytes)?;
        let separators = source.text().bytes().filter(|byte| b",;\t\n".contains(byte)).count();
        if separators > MAX_FIELDS {
            let message =
                format!("`{}` has more than the limit of {MAX_FIELDS} fields", path.display());
            return Err(
                place.error(message, "keep only the rows and columns that the formulas use")
            );
        }
        let digest = xxhash_rust::xxh3::xxh3_128(source.text().as_bytes());
        Ok(Self { written: written.to_owned(), digest, records: Records::parse(source)? })
    }
}
