//! What `run` and `check` say about how a config and its files were read.

use super::streams::{remark, show};
use super::terminal;
use crate::config::{Contents, DataFile};
use crate::diagnostic::printable;
use crate::input::Records;
use crate::report::figures::{clipped, plural};
use crate::runner::Plan;

/// The most files that are described, the most names in one, and the columns for one name.
const FILES: usize = 12;
const NAMES: usize = 6;
const NAME_WIDTH: usize = 24;

/// Describes each file unless `quiet` is set, and always prints the doubts.
pub fn announce(plan: &Plan, quiet: bool) {
    let files = &plan.inputs.files;
    if !quiet && !files.is_empty() {
        files.iter().take(FILES).for_each(|file| show(&terminal::wrapped(&describe(file))));
        let more = files.len().saturating_sub(FILES) as u64;
        show(&if more > 0 {
            format!("and {}\n", plural(more, "more file"))
        } else {
            String::new()
        });
    }
    plan.notes.iter().for_each(|note| remark(&note.render()));
}

/// A file's size and its first names.
fn describe(file: &DataFile) -> String {
    let size = |records: &Records, skipped: usize| {
        let columns = plural((records.width() - skipped) as u64, "column");
        format!("{} of {columns}", plural(records.rows() as u64, "row"))
    };
    let (size, names) = match &file.contents {
        Contents::Table(records) => {
            let skipped = usize::from(records.has_row_names());
            let size =
                size(records, skipped) + if skipped > 0 { " after the rows' names" } else { "" };
            (size, records.header().map(|(names, _)| names[skipped..].to_vec()))
        }
        Contents::Matrix(matrix) => (size(&matrix.records, matrix.first), matrix.names.clone()),
        Contents::Json(json) => {
            let names = json.0.iter().map(|(key, _, array)| match array {
                Ok(array) if !array.sizes.is_empty() => format!("{key}{:?}", array.sizes),
                _ => key.clone(),
            });
            (plural(json.0.len() as u64, "key"), Some(names.collect()))
        }
    };
    let names = names.map_or("no header".to_owned(), |names| {
        let first = names.iter().take(NAMES).map(|name| clipped(name, NAME_WIDTH));
        first.chain((names.len() > NAMES).then(|| "…".into())).collect::<Vec<_>>().join(", ")
    });
    printable(&format!("{}: {size} ({names})", file.written))
}
