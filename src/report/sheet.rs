//! Writing CSV.

use std::fmt::Write;
use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::draft::Draft;
use crate::runner::Cell;

/// A value in a table.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// Written so that no spreadsheet takes it for a formula, and no terminal for a command.
    Text(&'a str),
    Count(u64),
    /// Written so that it reads back to the same bits. NaN is left empty.
    Number(f64),
}

/// Rows of fields.
pub struct Rows<W: io::Write> {
    writer: csv::Writer<W>,
    buffer: String,
}

impl<W: io::Write> Rows<W> {
    pub fn new(out: W) -> Self {
        Self { writer: csv::Writer::from_writer(out), buffer: String::new() }
    }

    pub fn add<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) -> io::Result<()> {
        for field in fields {
            self.buffer.clear();
            match field {
                Field::Text(text) => {
                    self.buffer.extend(is_formula(text).then_some('\''));
                    self.buffer
                        .extend(text.chars().map(|c| if c.is_control() { '\u{FFFD}' } else { c }));
                    Ok(())
                }
                Field::Count(count) => write!(self.buffer, "{count}"),
                Field::Number(number) if number.is_nan() => Ok(()),
                // DuckDB takes a column that opens with `inf` for dates.
                Field::Number(number) if number.is_infinite() => {
                    write!(self.buffer, "{}e999", number.signum())
                }
                Field::Number(number) => write!(self.buffer, "{number:?}"),
            }
            .map_err(io::Error::other)?;
            self.writer.write_field(&self.buffer).map_err(plain)?;
        }
        self.writer.write_record(None::<&str>).map_err(plain)
    }

    /// Writes out what is buffered.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Whether a spreadsheet would work `text` out. Numbers, alone or in a list, are safe.
fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.split(' ').all(|part| part.parse::<f64>().is_ok())
}

/// The error of the file itself, with its kind.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// A table of a result folder that is being written, whose every row opens with its cell.
pub struct Sheet {
    pub rows: Rows<File>,
    draft: Draft,
}

impl Sheet {
    /// Starts a table whose own `columns` follow `cell`, `method` and the `swept` keys.
    pub fn create(path: PathBuf, swept: &[String], columns: &[&str]) -> io::Result<Self> {
        let (draft, file) = Draft::create(path)?;
        let mut rows = Rows::new(file);
        let swept = swept.iter().map(String::as_str);
        rows.add(
            ["cell", "method"]
                .into_iter()
                .chain(swept)
                .chain(columns.iter().copied())
                .map(Field::Text),
        )?;
        Ok(Self { rows, draft })
    }

    /// Adds a row.
    pub fn row<'a>(
        &mut self,
        cell: &'a Cell,
        fields: impl IntoIterator<Item = Field<'a>>,
    ) -> io::Result<()> {
        let opening = [Field::Count(cell.index as u64), Field::Text(&cell.label)];
        let swept = cell.swept.iter().map(|value| Field::Text(value));
        self.rows.add(opening.into_iter().chain(swept).chain(fields))
    }

    /// Gives the flushed file its name.
    pub fn publish(self) -> io::Result<()> {
        drop(self.rows);
        self.draft.publish()
    }
}
