//! A table read into columns of numbers, which can still point at the text of any field.

use std::ops::Range;
use std::sync::Arc;

use csv::StringRecord;
use rayon::prelude::*;

use super::column::{Column, Marks};
use super::dialect::Dialect;
use super::field::{self, bare};
use super::syntax::{extent, line_at};
use super::{Edition, Reading};
use crate::diagnostic::{Checked, Place};

/// A file is read on all cores in pieces of about this size, or of this much for each column.
const PIECE_BYTES: usize = 4 << 20;
const PIECES_AT_ONCE: usize = 16;
const PIECE_BYTES_PER_COLUMN: usize = 1 << 10;

/// A table with at least one row.
pub struct Records {
    pub(super) source: Place,
    pub(super) dialect: Dialect,
    /// Where each row starts.
    pub(super) starts: Vec<usize>,
    pub(super) columns: Vec<Column>,
    /// The numbers of each, which formulas share.
    pub(super) values: Vec<Arc<Vec<f64>>>,
    pub(super) marks: Marks,
}

impl Records {
    /// Reads the decoded text of a file.
    pub fn parse(source: Place, reading: Reading) -> Checked<Self> {
        let dialect = Dialect::detect(&source, reading)?;
        Self::in_dialect(source, dialect)
    }

    pub(super) fn in_dialect(source: Place, dialect: Dialect) -> Checked<Self> {
        let columns = vec![Column::default(); dialect.syntax.width];
        let mut records = Self {
            starts: Vec::new(),
            columns,
            values: Vec::new(),
            marks: Marks::default(),
            source,
            dialect,
        };
        let (spans, mut columns) = (records.pieces(), records.columns.clone());
        // A few pieces at a time, so that no number is held twice for long.
        for spans in spans.chunks(PIECES_AT_ONCE) {
            let pieces: Vec<_> = match spans {
                [whole] => vec![records.read(whole)],
                _ => spans.par_iter().map(|span| records.read(span)).collect(),
            };
            for piece in pieces {
                let (starts, mut more) = piece?;
                records.starts.extend(starts);
                columns.iter_mut().zip(&mut more).for_each(|(column, more)| column.append(more));
            }
        }
        if records.starts.is_empty() {
            return Err(records.source.part(0..0).error("the table has no rows", "add its data"));
        }
        columns.iter_mut().for_each(|column| column.values.shrink_to_fit());
        records.values =
            columns.iter_mut().map(|column| Arc::new(std::mem::take(&mut column.values))).collect();
        records.columns = columns;
        records.marks = Marks::of(&records.columns, records.dialect.syntax.separator);
        Ok(records)
    }

    /// Cuts the body at the ends of lines, unless a quoted field could hold one.
    fn pieces(&self) -> Vec<Range<usize>> {
        let (text, mut start) = (self.source.text(), self.dialect.body);
        let mut bytes = text.as_bytes();
        if self.reading().total == Some(true) {
            let mut last = start;
            self.dialect.syntax.each_row(text, start..text.len(), |at, _| {
                last = at;
                true
            });
            bytes = &bytes[..last];
        }
        let size = match bytes[start..].contains(&b'"') {
            true => bytes.len(),
            false => PIECE_BYTES.max(self.width() * PIECE_BYTES_PER_COLUMN),
        };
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
        let (width, syntax) = (columns.len(), &self.dialect.syntax);
        syntax.each_row(self.source.text(), span.clone(), |start, record| {
            if record.len() < width || (record.len() > width && extent(record) > width) {
                ragged =
                    Some((start, if record.len() < width { record.len() } else { extent(record) }));
                return false;
            }
            starts.push(start);
            for (column, text) in columns.iter_mut().zip(record) {
                column.push(text, &syntax.reading);
            }
            true
        });
        let Some((start, fields)) = ragged else {
            return Ok((starts, columns));
        };
        let fix = match fields > width && syntax.separator == b',' {
            true => "give every row the same fields; between commas, write decimals as `0.5`",
            false => "give every row the same fields, with nothing below the table",
        };
        Err(line_at(&self.source, start)
            .error(format!("this row has {fields} fields, and the first has {width}"), fix))
    }

    pub fn reading(&self) -> &Reading {
        &self.dialect.syntax.reading
    }

    /// Whether the rules of format 1 found other rows or columns in this text.
    pub fn differs_from_format_1(&self) -> bool {
        let shape = |found: &Dialect| (found.syntax.separator, found.syntax.width, found.body);
        let reading = Reading { edition: Edition::Format1, ..*self.reading() };
        Dialect::detect(&self.source, reading).is_ok_and(|old| shape(&old) != shape(&self.dialect))
    }

    /// The whole file.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// How many rows start before this byte of the file.
    pub fn rows_before(&self, byte: usize) -> usize {
        self.starts.partition_point(|&start| start < byte)
    }

    /// The text above the first row of values.
    pub fn preamble(&self) -> &str {
        &self.source.text()[..self.starts[0]]
    }

    /// The names of the columns, and their line.
    pub fn header(&self) -> Option<(&[String], Place)> {
        self.dialect.header.as_ref().map(|row| (&row.fields[..], line_at(&self.source, row.start)))
    }

    /// Whether the header is a row with words in it, and neither a comment nor the columns' numbers.
    pub fn has_names(&self) -> bool {
        let is_name = |name: &String| !name.is_empty() && field::number(name).is_none();
        !self.dialect.commented && self.header().is_some_and(|(names, _)| names.iter().any(is_name))
    }

    /// Whether the first column names the rows: it has an empty name, or it holds words in a table that is
    /// said to have no header.
    pub fn has_row_names(&self) -> bool {
        let said = self.reading().header == Some(false) && self.is_text(0);
        self.width() > 1 && self.header().map_or(said, |(names, _)| names[0].is_empty())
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

    /// Hands `visit` the fields of each of some `rows`, of which there is at least one.
    pub(super) fn each_row(&self, rows: Range<usize>, mut visit: impl FnMut(&StringRecord)) {
        let (text, mut left) = (self.source.text(), rows.len());
        self.dialect.syntax.each_row(text, self.starts[rows.start]..text.len(), |_, record| {
            visit(record);
            left -= 1;
            left > 0
        });
    }

    /// The fields of a column in some rows, without their padding.
    pub fn texts(&self, column: usize, rows: Range<usize>) -> Vec<String> {
        let mut texts = Vec::new();
        self.each_row(rows, |record| texts.push(bare(&record[column]).to_owned()));
        texts
    }

    /// Whether a column holds words and no number.
    pub fn is_text(&self, column: usize) -> bool {
        self.columns[column].is_text()
    }

    /// Whether a column holds any field that is neither a number nor missing.
    pub(super) fn has_text(&self, column: usize) -> bool {
        self.columns[column].text.is_some()
    }

    /// A column as it was read, with NaN for each field that is no number.
    pub(super) fn unchecked(&self, column: usize) -> &[f64] {
        &self.values[column]
    }
}
