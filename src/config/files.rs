//! Reads each data file that a config names once, so that every cell sees the same contents.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_128;

use super::file_keys::{DECIMAL, FILE, HEADER, KEYS, SEPARATOR, TOTAL};
use super::tree::Item;
use super::{Contents, DataFile, Document, Entry, Key};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::input::{
    Edition, Json, Matrix, Purpose, Reading, Records, decode, find_total, parse_decimal,
    parse_separator, read_file,
};
use crate::memory;

const MAX_BYTES: u64 = 2000 << 20;
const MAX_FIELDS: usize = 100_000_000;

/// Finds a file from its path as written, and the place where that is.
pub type Locate<'a> = &'a dyn Fn(&str, &Place) -> PathBuf;

/// Each list that `states` can be, and its place.
type StateLists = [(Vec<String>, Place)];

impl Document {
    /// Replaces each path with its file, and returns the files.
    pub fn load_files(&mut self, locate: Locate, edition: Edition) -> Checked<Vec<Arc<DataFile>>> {
        if let Some(axis) =
            self.axes.iter().find(|axis| axis.path[0] == "data" && axis.path.len() > 2)
        {
            let fix =
                format!("sweep `data.{}` over paths, or over tables with a `file`", axis.path[1]);
            return Err(axis.key_place.error("one key of a data file cannot be swept", fix));
        }
        let mut states = Vec::new();
        self.visit(|section, key, entry| {
            if (section, key) == ("chain", "states") {
                states.extend(entry.state_names().ok().map(|names| (names, entry.place.clone())));
            }
            Ok(())
        })?;
        let (mut files, mut known) = (Vec::<Arc<DataFile>>::new(), HashMap::new());
        self.visit(|section, key, entry| {
            let purpose = match (section, key) {
                ("data", _) => Purpose::Data,
                ("chain" | "method", "matrix") => Purpose::Matrix,
                _ => return Ok(()),
            };
            let Some((path, reading)) = request(entry, purpose, edition)? else { return Ok(()) };
            let at = *known.entry((path.text()?.to_owned(), reading)).or_insert(files.len());
            if at == files.len() {
                files.push(Arc::new(DataFile::read(entry, path, reading, &states, locate)?));
            }
            entry.item = Item::File(Arc::clone(&files[at]));
            Ok(())
        })?;
        Ok(files)
    }
}

/// The path that an `entry` gives, if it does, and how to read that file.
fn request(
    entry: &Entry,
    purpose: Purpose,
    edition: Edition,
) -> Checked<Option<(&Entry, Reading)>> {
    let plain = Reading { edition, purpose, ..Reading::default() };
    let table = match &entry.item {
        Item::Table(table) => table,
        Item::Text(written) => {
            let is_table =
                [".csv", ".tsv", ".txt"].iter().any(|end| written.to_lowercase().ends_with(end));
            return Ok((purpose == Purpose::Data || is_table).then_some((entry, plain)));
        }
        _ => return Ok(None),
    };
    Key::allow(KEYS, table)?;
    let path = FILE.entry(table).ok_or_else(|| {
        entry.place.error("this names no `file`", "add its path, as in `file = \"table.csv\"`")
    })?;
    let mark = |key, parse: fn(&str) -> Result<u8, &'static str>| {
        let wrong = |entry: &Entry, fix| entry.place.error(format!("unknown `{key}`"), fix);
        table.read(key, |entry| parse(entry.text()?).map_err(|fix| wrong(entry, fix)))
    };
    let reading = Reading {
        // Format 1 had no long form.
        edition: Edition::Current,
        purpose,
        header: HEADER.switch(table)?,
        separator: mark(SEPARATOR.name, parse_separator)?,
        decimal: mark(DECIMAL.name, parse_decimal)?,
        total: TOTAL.switch(table)?,
    };
    if let Some(other) = table.entries.iter().find(|entry| entry.key != FILE.name)
        && is_json(path.text()?)
    {
        return Err(other
            .key_place
            .error(format!("a JSON file has no `{}`", other.key), "remove it"));
    }
    Ok(Some((path, reading)))
}

fn is_json(path: &str) -> bool {
    path.to_lowercase().ends_with(".json")
}

impl DataFile {
    fn read(
        entry: &Entry,
        path: &Entry,
        reading: Reading,
        states: &StateLists,
        locate: Locate,
    ) -> Checked<Self> {
        let written = path.text()?.to_owned();
        let source = load(&written, &path.place, reading, locate)?;
        // Format 1 took a file of any name as a table.
        let may_be_json = reading.is_current() || source.text().trim_start().starts_with('{');
        let (contents, doubts, revised) = match reading.purpose {
            Purpose::Matrix => {
                let matrix = Matrix::parse(source.clone(), reading)?;
                let (doubts, revised) = (matrix.doubts.clone(), is_reordered(&matrix, states));
                let doubts = [matrix.records.doubts(), doubts].concat();
                (Contents::Matrix(matrix), doubts, revised)
            }
            _ if is_json(&written) && may_be_json => {
                (Contents::Json(Json::parse(&source)?), Vec::new(), false)
            }
            _ => {
                let records = Records::parse(source.clone(), reading)?;
                let doubts = records.doubts().into_iter().chain(find_total(&records)).collect();
                let revised = records.differs_from_format_1();
                (Contents::Table(records), doubts, revised)
            }
        };
        let digest = xxh3_128(source.text().as_bytes());
        let settings = [
            reading.header.map(u8::from),
            reading.separator,
            reading.decimal,
            reading.total.map(u8::from),
        ];
        let key = match reading.is_current() && (revised || settings != [None; 4]) {
            true => xxh3_128(
                &[&digest.to_le_bytes()[..], &settings.map(|byte| byte.unwrap_or(u8::MAX))]
                    .concat(),
            ),
            false => digest,
        };
        let named = |doubt: Diagnostic| doubt.within(&written);
        let doubts = doubts.into_iter().filter(|_| reading.is_current()).map(named).collect();
        Ok(Self { written, digest, key, entry: entry.item.to_toml(), source, contents, doubts })
    }
}

/// The text of a file within the limits.
fn load(written: &str, place: &Place, reading: Reading, locate: Locate) -> Checked<Place> {
    let path = locate(written, place);
    // Its text may have to be decoded or tidied, which takes copies.
    require_room(
        &path,
        3 * std::fs::metadata(&path).map_or(0, |file| file.len()).min(MAX_BYTES),
        place,
    )?;
    let bytes = read_file(&path, MAX_BYTES).map_err(|message| {
        place.error(message, "give the path of a CSV or JSON file, from this config's folder")
    })?;
    let source = decode(&path.to_string_lossy(), bytes)?;
    let text = source.text();
    let ends =
        |byte: &u8| b",;\t\n".contains(byte) || (*byte != b' ' && reading.separator == Some(*byte));
    let mut fields = text.bytes().filter(ends).count();
    if is_json(written) {
        fields = text.matches(',').count();
    } else if reading.is_current() && fields <= 2 * text.lines().count() {
        // Spaces may be what parts the fields.
        fields = fields
            .max(text.split_ascii_whitespace().filter(|word| word.parse::<f64>().is_ok()).count());
    }
    if fields > MAX_FIELDS {
        let message =
            format!("`{}` has more than the limit of {MAX_FIELDS} fields", path.display());
        return Err(place.error(message, "keep only the rows and columns that the formulas use"));
    }
    require_room(&path, fields as u64 * if is_json(written) { 100 } else { 16 }, place)
        .map(|()| source)
}

/// Refuses a file whose reading takes more `bytes` than are free.
fn require_room(path: &Path, bytes: u64, place: &Place) -> Checked<()> {
    match (bytes > 1 << 25).then(memory::available).filter(|&free| free < bytes) {
        None => Ok(()),
        Some(free) => {
            let [need, free] = [bytes, free].map(|bytes| memory::size(bytes as f64));
            let message = format!(
                "reading `{}` needs about {need} of memory, and {free} is free",
                path.display()
            );
            Err(place.error(message, "keep only the rows and columns that the formulas use"))
        }
    }
}

/// Whether its names move any row or column, under any of the `states`.
fn is_reordered(matrix: &Matrix, states: &StateLists) -> bool {
    let given = states.iter().map(|(names, place)| Some((&names[..], place)));
    let mut orders =
        given.chain(states.is_empty().then_some(None)).map(|states| matrix.order(states));
    !matrix.columns.is_sorted()
        || orders.any(|order| order.is_ok_and(|(rows, _)| !rows.is_sorted()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The file `t.csv` with this `text`, as `config` reads it.
    fn read(config: &str, text: &str, edition: Edition) -> Arc<DataFile> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.csv");
        std::fs::write(&path, text).unwrap();
        let mut document = Document::read("c", config.as_bytes()).unwrap();
        document.load_files(&|_, _| path.clone(), edition).unwrap().remove(0)
    }

    #[test]
    fn a_key_changes_only_with_the_numbers() {
        let (data, named) = ("data.d = 't.csv'", "from,a,b\na,1,0\nb,0.5,0.5\n");
        for (config, text, changed) in [
            (data, "x,y\n1,2\nTotal,2\n", false),
            (data, "# x,y\n1,2\n", false),
            (data, "0,1,2\n0.5,1.5,2.5\n", true),
            ("data.d = { file = 't.csv', total = true }", "1\n2\n", true),
            ("chain.matrix = 't.csv'", named, false),
            ("chain = { matrix = 't.csv', states = ['a', 'b'] }", named, false),
            ("chain = { matrix = 't.csv', states = ['b', 'a'] }", named, true),
            ("method.matrix = 't.csv'", "from,b,a\na,1,0\nb,0.5,0.5\n", true),
        ] {
            let file = read(config, text, Edition::Current);
            assert_eq!(file.key != xxh3_128(text.as_bytes()), changed, "{config}\n{text}");
        }
    }

    #[test]
    fn format_1_keeps_its_readings_and_its_keys() {
        for (text, first) in [
            ("0,1,2\n0.5,1.5,2.5\n", [0.0, 0.5]),
            ("y,note\n1,ok\n2,\"open\n4,ok\n", [1.0, 2.0]),
            ("price;n\n1.250;1\n980;2\n", [1.25, 980.0]),
            ("y\n1\n\"\"\n2\n", [1.0, 2.0]),
        ] {
            let file = read("data.d = 't.csv'", text, Edition::Format1);
            let Contents::Table(records) = &file.contents else { panic!("no table") };
            assert_eq!((records.numbers(0).unwrap(), file.key), (&first[..], file.digest));
        }
        let config = "chain = { matrix = 't.csv', states = ['b', 'a'] }";
        let file = read(config, "from,b,a\na,1,0\nb,0.5,0.5\n", Edition::Format1);
        let Contents::Matrix(matrix) = &file.contents else { panic!("no matrix") };
        assert!(matrix.names.is_none() && matrix.columns == [0, 1] && file.key == file.digest);
    }
}
