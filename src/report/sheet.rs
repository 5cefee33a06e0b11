//! One CSV file, whose every row opens with its cell.

use std::fmt::Write;
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use super::partial;
use crate::runner::Cell;

/// A value in a table.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    Text(&'a str),
    Count(u64),
    /// Written so that it reads back to the same bits. NaN is left empty.
    Number(f64),
}

/// A table that is being written.
pub struct Sheet {
    path: PathBuf,
    writer: csv::Writer<File>,
    buffer: String,
}

impl Sheet {
    /// Starts a table whose own `columns` follow `cell`, `method` and the `swept` keys.
    pub fn create(path: PathBuf, swept: &[String], columns: &[&str]) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(File::create(partial(&path))?);
        let swept = swept.iter().map(String::as_str);
        writer.write_record(
            ["cell", "method"].into_iter().chain(swept).chain(columns.iter().copied()),
        )?;
        Ok(Self { path, writer, buffer: String::new() })
    }

    /// Adds a row.
    pub fn row<'a>(
        &mut self,
        cell: &'a Cell,
        fields: impl IntoIterator<Item = Field<'a>>,
    ) -> io::Result<()> {
        let opening = [Field::Count(cell.index as u64), Field::Text(&cell.label)];
        let swept = cell.swept.iter().map(|value| Field::Text(value));
        for field in opening.into_iter().chain(swept).chain(fields) {
            self.buffer.clear();
            match field {
                Field::Text(text) => self.buffer.write_str(text),
                Field::Count(count) => write!(self.buffer, "{count}"),
                Field::Number(number) if number.is_nan() => Ok(()),
                Field::Number(number) => write!(self.buffer, "{number:?}"),
            }
            .map_err(io::Error::other)?;
            self.writer.write_field(&self.buffer)?;
        }
        Ok(self.writer.write_record(None::<&str>)?)
    }

    /// Writes out what is buffered.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    /// Gives the flushed file its name.
    pub fn publish(self) -> io::Result<()> {
        drop(self.writer);
        fs::rename(partial(&self.path), &self.path)
    }
}
