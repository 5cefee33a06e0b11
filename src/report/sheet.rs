//! Writing CSV.

use std::fmt::Write;
use std::io;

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
