//! A table read into columns of numbers, which can still point at the text of any field.

use std::ops::Range;

use rayon::prelude::*;

use super::dialect::{Dialect, extent, line_at};
use super::field::{self, bare};
use crate::diagnostic::{Checked, Diagnostic, Place};

/// A file is read in pieces of about this size, on all cores.
const PIECE_BYTES: usize = 4 << 20;

/// The most columns in a table.
const MAX_COLUMNS: usize = 100_000;

/// A table with at least one row.
pub struct Records {
    source: Place,
    dialect: Dialect,
    /// Where each row starts.
    starts: Vec<usize>,
    columns: Vec<Column>,
}

#[derive(Clone, Default)]
struct Column {
    /// NaN where a field is no number.
    values: Vec<f64>,
    /// The first row with a decimal point, and with a decimal comma.
    point: Option<usize>,
    comma: Option<usize>,
    /// Whether any of its commas cannot be one between thousands.
    decimal_comma: bool,
    /// The first row whose field is neither a number nor missing.
    text: Option<usize>,
}

impl Column {
    #[inline]
    fn push(&mut self, text: &str) {
        let (row, number) = (self.values.len(), field::number(text));
        self.values.push(number.unwrap_or(f64::NAN));
        if number.is_none() {
            self.text = self.text.or_else(|| (!field::is_missing(text)).then_some(row));
        } else if let Some(mark) = text.bytes().find(|&byte| byte == b'.' || byte == b',') {
            if mark == b'.' {
                self.point.get_or_insert(row);
            } else {
                self.comma.get_or_insert(row);
                self.decimal_comma = self.decimal_comma || !field::could_be_thousands(text);
            }
        }
    }

    fn append(&mut self, later: &mut Self) {
        let shifted = |row: Option<usize>| Some(row? + self.values.len());
        self.point = self.point.or(shifted(later.point));
        self.comma = self.comma.or(shifted(later.comma));
        self.text = self.text.or(shifted(later.text));
        self.decimal_comma |= later.decimal_comma;
        self.values.extend(std::mem::take(&mut later.values));
    }
}

impl Records {
    /// Reads the decoded text of a file.
    pub fn parse(source: Place) -> Checked<Self> {
        let dialect = Dialect::detect(&source)?;
        if dialect.width > MAX_COLUMNS {
            let message = format!("the table has more than {MAX_COLUMNS} columns");
            return Err(source.part(0..0).error(message, "put long series in rows, not columns"));
        }
        let mut records = Self {
            starts: Vec::new(),
            columns: vec![Column::default(); dialect.width],
            source,
            dialect,
        };
        let spans = records.pieces();
        let pieces: Vec<_> = match &spans[..] {
            [whole] => vec![records.read(whole)],
            _ => spans.par_iter().map(|span| records.read(span)).collect(),
        };
        let mut pieces = pieces.into_iter().collect::<Checked<Vec<_>>>()?;
        records.starts = pieces.iter().flat_map(|(starts, _)| starts).copied().collect();
        for (at, column) in records.columns.iter_mut().enumerate() {
            column.values.reserve(records.starts.len());
            pieces.iter_mut().for_each(|(_, columns)| column.append(&mut columns[at]));
        }
        Ok(records)
    }

    /// Cuts the body at the ends of lines, unless a quoted field could hold one.
    fn pieces(&self) -> Vec<Range<usize>> {
        let (bytes, mut start) = (self.source.text().as_bytes(), self.dialect.body);
        let size = if bytes[start..].contains(&b'"') { bytes.len() } else { PIECE_BYTES };
        let mut pieces = Vec::new();
        while start < bytes.len() {
            let rest = bytes.get(start + size..).unwrap_or_default();
            let end = rest
                .iter()
                .position(|&byte| byte == b'\n')
                .map_or(bytes.len(), |at| start + size + at + 1);
            pieces.push(std::mem::replace(&mut start, end)..end);
        }
        pieces
    }

    fn read(&self, span: &Range<usize>) -> Checked<(Vec<usize>, Vec<Column>)> {
        let (mut starts, mut columns, mut ragged) = (Vec::new(), self.columns.clone(), None);
        let width = columns.len();
        self.dialect.each_row(self.source.text(), span.clone(), |start, record| {
            if record.len() < width || (record.len() > width && extent(record) > width) {
                ragged =
                    Some((start, if record.len() < width { record.len() } else { extent(record) }));
                return false;
            }
            starts.push(start);
            columns.iter_mut().zip(record).for_each(|(column, text)| column.push(text));
            true
        });
        let Some((start, fields)) = ragged else {
            return Ok((starts, columns));
        };
        let fix = match fields > width && self.dialect.separator == b',' {
            true => "give every row the same fields; between commas, write decimals as `0.5`",
            false => "give every row the same fields, with nothing below the table",
        };
        Err(line_at(&self.source, start)
            .error(format!("this row has {fields} fields, and the first has {width}"), fix))
    }

    /// The whole file.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// The text above the first row of values.
    pub fn preamble(&self) -> &str {
        &self.source.text()[..self.dialect.body]
    }

    /// The names of the columns, and their line.
    pub fn header(&self) -> Option<(&[String], Place)> {
        self.dialect.header.as_ref().map(|row| (&row.fields[..], line_at(&self.source, row.start)))
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.starts.len()
    }

    /// The first line of a row.
    pub fn line(&self, row: usize) -> Place {
        line_at(&self.source, self.starts[row])
    }

    /// The fields of a column in some rows, without their padding.
    pub fn texts(&self, column: usize, rows: Range<usize>) -> Vec<String> {
        let (text, mut texts) = (self.source.text(), Vec::new());
        self.dialect.each_row(text, self.starts[rows.start]..text.len(), |_, record| {
            texts.push(bare(&record[column]).to_owned());
            texts.len() < rows.len()
        });
        texts
    }

    /// Whether a column holds words and no number.
    pub fn is_text(&self, column: usize) -> bool {
        let column = &self.columns[column];
        column.text.is_some() && column.values.iter().all(|value| value.is_nan())
    }

    /// A column's numbers, with NaN for each that is missing.
    pub fn values(&self, at: usize) -> Checked<&[f64]> {
        let column = &self.columns[at];
        if let Some(row) = column.text {
            return Err(self.fault(row, at));
        }
        let numeric = || self.columns.iter().filter(|column| column.text.is_none());
        if let Some(row) = column.comma.or(column.point) {
            let wrong = |fault: &str| {
                let (text, place) = self.field(row, at);
                let message = format!("`{text}` in column {} {fault}", self.name(at));
                Err(place.error(
                    message,
                    "write every number as `1234.5`, with nothing between thousands",
                ))
            };
            let commas = numeric().any(|column| column.comma.is_some());
            let points = numeric().any(|column| column.point.is_some());
            let decimal =
                self.dialect.separator == b';' || numeric().any(|column| column.decimal_comma);
            if commas && points && (decimal || column.comma.is_some()) {
                return wrong("is unclear, since the file has numbers with points and with commas");
            }
            if column.comma.is_some() && !decimal {
                return wrong("could have a decimal comma, or one between thousands");
            }
        }
        Ok(&column.values)
    }

    /// A column's numbers, all of which must be finite.
    pub fn numbers(&self, column: usize) -> Checked<&[f64]> {
        let values = self.values(column)?;
        values
            .iter()
            .position(|value| !value.is_finite())
            .map_or(Ok(values), |row| Err(self.fault(row, column)))
    }

    /// The error for a field that is no finite number.
    pub fn fault(&self, row: usize, column: usize) -> Diagnostic {
        let ((text, place), name) = (self.field(row, column), self.name(column));
        match &*text {
            "" => place
                .error(format!("column {name} has no value here"), "fill it in, or remove the row"),
            _ => place.error(
                format!("`{text}` in column {name} is not a number"),
                "write it as `1234.5`, or remove the row",
            ),
        }
    }

    fn name(&self, column: usize) -> String {
        let name = self
            .dialect
            .header
            .as_ref()
            .map(|row| &row.fields[column])
            .filter(|name| !name.is_empty());
        name.map_or((column + 1).to_string(), |name| format!("`{name}`"))
    }

    fn field(&self, row: usize, column: usize) -> (String, Place) {
        let (line, text) = (self.line(row), self.texts(column, row..row + 1).remove(0));
        let mut quoted = false;
        let mut separators = line.text().bytes().enumerate().filter(|&(_, byte)| {
            quoted ^= byte == b'"';
            byte == self.dialect.separator && !quoted
        });
        let start = column
            .checked_sub(1)
            .and_then(|before| separators.nth(before))
            .map_or(0, |(at, _)| at + 1);
        let start = start + line.text().get(start..).and_then(|rest| rest.find(&text)).unwrap_or(0);
        let place = line.part(start..start + text.len());
        (text, place)
    }
}
