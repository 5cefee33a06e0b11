//! Turns the CSV files that `[data]` and `matrix` name into constants.

use super::Entry;
use super::tree::Item;
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;
use crate::input::Records;

/// A matrix, and where each of its rows was written.
#[derive(Clone, Debug)]
pub struct MatrixSpec {
    pub formula: Formula,
    pub rows: Vec<Place>,
}

impl Entry {
    /// The value as a matrix: a list of rows, a formula, or the path of a file.
    pub fn matrix(&self) -> Checked<MatrixSpec> {
        match &self.item {
            Item::File(file) => {
                let records = &file.records;
                // Rows may be labelled, as the columns are by a header.
                let labels = usize::from(records.width() > 1 && records.is_text(0));
                Ok(MatrixSpec {
                    formula: matrix(records, labels, &self.place)?,
                    rows: (0..records.rows()).map(|row| records.line(row)).collect(),
                })
            }
            Item::List(rows) => Ok(MatrixSpec {
                formula: self.formula()?,
                rows: rows.iter().map(|row| row.place.clone()).collect(),
            }),
            _ => Ok(MatrixSpec { formula: self.formula()?, rows: Vec::new() }),
        }
    }
}

/// The names that one entry of [data] gives. A column that is not all numbers is an error only once
/// a formula uses it.
pub(super) fn read_data(entry: &Entry) -> Checked<Vec<(String, Checked<Formula>)>> {
    let Item::File(file) = &entry.item else {
        return Err(entry.place.error(
            format!("`{}` must be the path of a file", entry.key),
            "put the path in quotes",
        ));
    };
    let (records, place) = (&file.records, &entry.place);
    let Some((titles, header)) = records.header() else {
        // A single row or column is a vector.
        let values = match records.rows() == 1 || records.width() == 1 {
            true => vector(&columns(records, 0)?.concat(), place),
            false => matrix(records, 0, place)?,
        };
        return Ok(vec![(entry.key.clone(), Ok(values))]);
    };
    let (mut named, mut places) = (Vec::new(), std::collections::HashMap::new());
    for (at, title) in titles.iter().enumerate().filter(|(_, title)| !title.is_empty()) {
        let spelled =
            title.replace(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '.'), "_");
        match *places.entry(spelled.clone()).or_insert(named.len()) {
            new if new == named.len() => {
                named.push((
                    format!("{}.{spelled}", entry.key),
                    records.numbers(at).map(|values| vector(values, place)),
                ));
            }
            first => {
                named[first].1 =
                    Err(header.error(format!("two columns are called `{spelled}`"), "rename one"))
            }
        }
    }
    Ok(named)
}

fn vector(values: &[f64], place: &Place) -> Formula {
    Formula::list(values.iter().map(|&value| Formula::number(value, place)).collect(), place)
}

fn columns(records: &Records, first: usize) -> Checked<Vec<&[f64]>> {
    (first..records.width()).map(|column| records.numbers(column)).collect()
}

/// The rows, from the column `first` on.
fn matrix(records: &Records, first: usize, place: &Place) -> Checked<Formula> {
    let columns = columns(records, first)?;
    let row =
        |row: usize| vector(&columns.iter().map(|column| column[row]).collect::<Vec<_>>(), place);
    Ok(Formula::list((0..records.rows()).map(row).collect(), place))
}
