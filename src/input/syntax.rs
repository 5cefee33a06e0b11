//! Cuts the text of a table into rows and fields.

use std::ops::Range;

use csv::StringRecord;

use super::Reading;
use crate::diagnostic::Place;

/// What parts the fields, and which lines are no rows.
#[derive(Clone, Copy)]
pub struct Syntax {
    pub separator: u8,
    /// Whether every line that opens as a comment is one.
    pub comments: bool,
    /// The fields of a row, or 0 while that is not known.
    pub width: usize,
    pub reading: Reading,
}

pub fn is_comment(line: &str) -> bool {
    line == "#" || line.starts_with("# ")
}

/// The line that begins at `start`.
pub fn line_at(source: &Place, start: usize) -> Place {
    let rest = &source.text()[start..];
    source.part(start..start + rest.find('\n').unwrap_or(rest.len()))
}

/// The fields of a record up to its last that is not empty. Spreadsheets often pad rows with more.
pub fn extent(record: &StringRecord) -> usize {
    (0..record.len()).rfind(|&at| !record[at].trim().is_empty()).map_or(0, |last| last + 1)
}

impl Syntax {
    /// Hands `visit` each row in `span` of `text` and where it starts, for as long as it returns true.
    pub fn each_row(
        &self,
        text: &str,
        span: Range<usize>,
        mut visit: impl FnMut(usize, &StringRecord) -> bool,
    ) {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.separator);
        let mut reader = builder.from_reader(text[span.clone()].as_bytes());
        let (mut record, mut words) = (StringRecord::new(), StringRecord::new());
        // Text in memory, cut at ASCII separators, gives the reader nothing to fail on.
        while reader.read_record(&mut record).unwrap_or(false) {
            let rest = &text
                [span.start + record.position().map_or(0, |position| position.byte() as usize)..];
            let rest = rest.trim_start_matches('\n');
            let mut fields = &record;
            if self.separator == b' ' && extent(&record) > 0 {
                words.clear();
                words.extend(record.iter().flat_map(|f| f.split('\t')).filter(|f| !f.is_empty()));
                fields = &words;
            }
            if self.is_row(fields, rest) && !visit(text.len() - rest.len(), fields) {
                break;
            }
        }
    }

    /// Where the field of a `column` starts in its `line`, padding included.
    pub fn field_start(&self, line: &str, column: usize) -> usize {
        let (mut quoted, mut previous) = (false, b' ');
        let mut separators = line.bytes().enumerate().filter(|&(_, byte)| {
            quoted ^= byte == b'"';
            let repeated = std::mem::replace(&mut previous, byte) == b' ' && byte == b' ';
            byte == self.separator && !quoted && !repeated
        });
        column.checked_sub(1).and_then(|before| separators.nth(before)).map_or(0, |(at, _)| at + 1)
    }

    /// Whether a `record`, with which `text` opens, is neither empty nor a comment.
    fn is_row(&self, record: &StringRecord, text: &str) -> bool {
        let (extent, current) = (extent(record), self.reading.is_current());
        if extent == 0 {
            // This is how pandas writes a missing value in a table of one column.
            return current && self.width == 1 && text.starts_with("\"\"");
        }
        let misfit = extent == 1 || (self.width > 0 && record.len() < self.width);
        !(is_comment(&record[0]) && (self.comments || (current && misfit)))
    }
}
