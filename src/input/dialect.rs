//! Works out how a table is written: its separator, its header, and what stands above that.

use csv::StringRecord;

use super::field::{bare, is_word, number};
use crate::diagnostic::{Checked, Place};

/// The rows that decide the dialect.
const SAMPLE: usize = 50;

/// How a table is written.
pub struct Dialect {
    pub separator: u8,
    /// Whether it opens with a comment. Only then can later lines be comments.
    comments: bool,
    pub header: Option<Row>,
    pub width: usize,
    /// Where the rows of values begin.
    pub body: usize,
}

/// One row, without the empty fields at its end.
#[derive(Clone)]
pub struct Row {
    pub start: usize,
    pub fields: Vec<String>,
}

impl Row {
    fn has_word(&self) -> bool {
        self.fields.iter().any(|field| is_word(field))
    }

    fn is_words(&self) -> bool {
        self.has_word() && self.fields.iter().all(|field| number(field).is_none())
    }
}

fn is_comment(line: &str) -> bool {
    line == "#" || line.starts_with("# ")
}

/// The line that begins at `start`.
pub fn line_at(source: &Place, start: usize) -> Place {
    let rest = &source.text()[start..];
    source.part(start..start + rest.find('\n').unwrap_or(rest.len()))
}

impl Dialect {
    pub fn detect(source: &Place) -> Checked<Self> {
        let text = source.text();
        // Excel may name the separator on a first line of its own.
        let hinted = text.strip_prefix("sep=").map(str::as_bytes).and_then(|rest| match rest {
            &[separator, b'\n', ..] => Some(separator),
            _ => None,
        });
        let body = hinted.map_or(0, |_| "sep=;\n".len());
        let comments = text[body..].trim_start().lines().next().is_some_and(is_comment);
        let lines = text[body..]
            .lines()
            .filter(|line| !(line.trim().is_empty() || comments && is_comment(line)));
        let separator =
            hinted.unwrap_or_else(|| separator(&lines.take(SAMPLE).collect::<Vec<_>>()));
        let mut dialect = Self { separator, comments, header: None, width: 0, body };

        let mut rows: Vec<Row> = Vec::new();
        dialect.each_row(text, body..text.len(), |start, record| {
            let mut fields: Vec<String> =
                record.iter().map(|field| bare(field).to_owned()).collect();
            fields.truncate(extent(record));
            rows.push(Row { start, fields });
            rows.len() < SAMPLE
        });
        if rows.is_empty() {
            return Err(source.part(0..0).error("the file is empty", "add its data"));
        }
        let first = titles(source, &rows, separator)?;
        let headed = rows[first].has_word();
        dialect.body =
            rows.get(first + usize::from(headed)).map(|row| row.start).ok_or_else(|| {
                line_at(source, rows[first].start)
                    .error("the file has a header and no rows", "add its data")
            })?;
        dialect.width = rows[first].fields.len();
        dialect.header = headed.then(|| rows.swap_remove(first));
        Ok(dialect)
    }

    /// Hands `visit` each row in `span` of `text` and where it starts, for as long as it returns true.
    pub fn each_row(
        &self,
        text: &str,
        span: std::ops::Range<usize>,
        mut visit: impl FnMut(usize, &StringRecord) -> bool,
    ) {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.separator);
        let (mut reader, mut record) =
            (builder.from_reader(text[span.clone()].as_bytes()), StringRecord::new());
        // Text in memory, cut at ASCII separators, gives the reader nothing to fail on.
        while reader.read_record(&mut record).unwrap_or(false) {
            let rest = &text
                [span.start + record.position().map_or(0, |position| position.byte() as usize)..];
            let start = text.len() - rest.trim_start_matches('\n').len();
            let skipped = extent(&record) == 0 || (self.comments && is_comment(&record[0]));
            if !skipped && !visit(start, &record) {
                break;
            }
        }
    }
}

/// The fields of a record up to its last that is not empty. Spreadsheets often pad rows with more.
pub fn extent(record: &StringRecord) -> usize {
    (0..record.len()).rfind(|&at| !record[at].trim().is_empty()).map_or(0, |last| last + 1)
}

/// A tab or a semicolon if most of the `lines` hold one, and else a comma.
fn separator(lines: &[&str]) -> u8 {
    let holds = |line: &str, mark: u8| {
        line.split('"').step_by(2).any(|unquoted| unquoted.contains(char::from(mark)))
    };
    // A tab beside a comma, or at the end of a line, is padding.
    let unpadded = |line: &&str| {
        line.trim().replace(",\t", ",").replace("\t,", ",").replace(";\t", ";").replace("\t;", ";")
    };
    let lines: Vec<String> = lines.iter().map(unpadded).collect();
    let is_usual = |&mark: &u8| {
        let holding = lines.iter().filter(|line| holds(line, mark)).count();
        2 * holding > lines.len()
            || (holding > 0
                && lines.last().is_some_and(|line| holds(line, mark))
                && !lines.iter().any(|line| holds(line, b',')))
    };
    [b'\t', b';'].into_iter().find(is_usual).unwrap_or(b',')
}

/// How many of the first `rows` are titles above the table.
fn titles(source: &Place, rows: &[Row], separator: u8) -> Checked<usize> {
    let mut widths: Vec<usize> = rows.iter().rev().take(9).map(|row| row.fields.len()).collect();
    widths.sort_unstable();
    let width = widths[widths.len() / 2];
    let mut first =
        rows.iter().take_while(|row| row.has_word() && row.fields.len() < width).count();
    // A title as wide as the table is known by the empty line, or the narrower header, below it.
    if let [title, header, next, ..] = &rows[first..]
        && title.has_word()
        && header.is_words()
        && !next.is_words()
        && next.fields.iter().any(|field| number(field).is_some())
    {
        let between = source.text()[title.start..header.start].lines().skip(1).count();
        if between == 0 && title.fields.len() <= header.fields.len() {
            return Err(line_at(source, header.start).error(
                "the table has two rows of words above its numbers",
                "keep one header: remove any row of units, and leave an empty line below a title",
            ));
        }
        first += 1;
    }
    if first > 0 && !rows[first].has_word() {
        let (title, line) = (&rows[first - 1], line_at(source, rows[first - 1].start));
        if title.fields.len() > 1 {
            let message = format!(
                "the header has {} fields, and the rows below have {width}",
                title.fields.len()
            );
            return Err(line
                .error(message, "name every column, and write decimals as `0.5` between commas"));
        }
        if separator == b',' && width == 2 {
            return Err(line.error(
                "this is either a title above two columns, or the header of one with decimal commas",
                "name both columns, or write decimals as `0.5`",
            ));
        }
    }
    Ok(first)
}
