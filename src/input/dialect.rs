//! Works out how a table is written: its separator, its header, and where its values begin.

use super::field::bare;
use super::header::{self, Opening, Row};
use super::syntax::{Syntax, extent, is_comment, line_at};
use super::{Reading, quotes, separator};
use crate::diagnostic::{Checked, Diagnostic, Place};

/// The rows that decide the dialect.
const SAMPLE: usize = 50;

/// The most columns in a table.
const MAX_COLUMNS: usize = 100_000;

/// How a table is written.
pub struct Dialect {
    pub syntax: Syntax,
    pub header: Option<Row>,
    /// Whether that header is a comment, which may as well be a remark.
    pub commented: bool,
    /// Where the rows of values begin.
    pub body: usize,
    /// Where another reading is possible.
    pub doubts: Vec<Diagnostic>,
}

impl Dialect {
    pub fn detect(source: &Place, reading: Reading) -> Checked<Self> {
        let (text, current) = (source.text(), reading.is_current());
        let (mut syntax, top) = syntax(text, reading);
        let mut doubts = Vec::new();
        if current {
            doubts.extend(quotes::check(source, syntax.separator)?);
        }
        let mut rows: Vec<Row> = Vec::new();
        syntax.each_row(text, top..text.len(), |start, record| {
            // One field beyond the limit is enough to refuse the table.
            let kept = extent(record).min(if current { MAX_COLUMNS + 1 } else { usize::MAX });
            let fields = record.iter().take(kept).map(|field| bare(field).to_owned()).collect();
            rows.push(Row { start, fields, padding: record.len() - kept });
            rows.len() < SAMPLE
        });
        if rows.is_empty() {
            return Err(source.part(0..0).error("the file is empty", "add its data"));
        }
        let Opening { first, mut header, doubt } = header::opening(source, &rows, &syntax)?;
        doubts.extend(doubt);
        let mut body = rows
            .get(first + usize::from(header.is_some()))
            .map(|row| row.start)
            .ok_or_else(|| {
                line_at(source, rows[first].start)
                    .error("the file has a header and no rows", "add its data")
            })?;
        syntax.width = header.as_ref().unwrap_or(&rows[first]).fields.len();
        if syntax.width > MAX_COLUMNS {
            let message = format!("the table has more than {MAX_COLUMNS} columns");
            return Err(source.part(0..0).error(message, "put long series in rows, not columns"));
        }
        // A first value that is missing was passed over while the width was unknown.
        if let Some(header) = header.as_ref().filter(|_| current && syntax.width == 1) {
            body =
                text[header.start..body].find("\n\"\"\n").map_or(body, |at| header.start + at + 1);
        }
        let commented = current && header.is_none() && reading.header.is_none();
        if commented {
            header = header::in_comment(text, body, &syntax);
        } else if current
            && reading.header == Some(true)
            && let Some(names) = header::in_comment(text, rows[first].start, &syntax)
            && rows[first].fields.iter().all(|field| reading.number(field).is_some())
        {
            (header, body) = (Some(names), rows[first].start);
        }
        Ok(Self { syntax, commented: commented && header.is_some(), header, body, doubts })
    }
}

/// The syntax of `text`, and where its lines begin.
fn syntax(text: &str, reading: Reading) -> (Syntax, usize) {
    // Excel may name the separator on a first line of its own.
    let hinted = text.strip_prefix("sep=").map(str::as_bytes).and_then(|rest| match rest {
        &[separator, b'\n', ..] => Some(separator),
        _ => None,
    });
    let top = hinted.map_or(0, |_| "sep=;\n".len());
    let opens = text[top..].trim_start().lines().next().is_some_and(is_comment);
    let passed = opens || reading.is_current();
    let lines =
        text[top..].lines().filter(|line| !(line.trim().is_empty() || passed && is_comment(line)));
    let separator = reading
        .separator
        .or(hinted)
        .unwrap_or_else(|| separator::detect(&lines.take(SAMPLE).collect::<Vec<_>>(), &reading));
    let comments = opens || (reading.is_current() && separator == b' ');
    (Syntax { separator, comments, width: 0, reading }, top)
}
