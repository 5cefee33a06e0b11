//! A transition matrix as a config gives it: a list of rows, a formula, or a file.

use super::Contents;
use super::tree::Item;
use super::{Entry, data};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::formula::Formula;
use crate::input::{Matrix, rounding_slack};

/// A matrix as it was written, and which of its rows and columns belong to each state.
#[derive(Clone, Debug)]
pub struct MatrixSpec {
    pub formula: Formula,
    /// Where each row was written. This and `slack` are empty for a formula.
    pub rows: Vec<Place>,
    /// How far rounding can have moved the sum of each row that was written as numbers.
    pub slack: Vec<Option<f64>>,
    /// The row and the column of each state, for a file.
    pub order: Option<Vec<(usize, usize)>>,
    /// What the file calls each state.
    pub names: Option<Vec<String>>,
    pub notes: Vec<Diagnostic>,
}

impl Entry {
    /// The value as a matrix.
    pub fn matrix(&self) -> Checked<MatrixSpec> {
        self.matrix_of(None)
    }

    /// The same, with a file's rows and columns matched to the `states`.
    pub(super) fn matrix_of(&self, states: Option<(&[String], &Place)>) -> Checked<MatrixSpec> {
        if let Item::File(file) = &self.item
            && let Contents::Matrix(matrix) = &file.contents
        {
            return of_file(matrix, states, &file.doubts, &self.place);
        }
        let rows = if let Item::List(rows) = &self.item { &rows[..] } else { &[] };
        let slack = |row: &Entry| {
            let Item::List(chances) = &row.item else { return None };
            Some(rounding_slack(
                chances.iter().map(|chance| chance.text().unwrap_or(chance.place.text())),
            ))
        };
        Ok(MatrixSpec {
            formula: self.formula()?,
            rows: rows.iter().map(|row| row.place.clone()).collect(),
            slack: rows.iter().map(slack).collect(),
            order: None,
            names: None,
            notes: Vec::new(),
        })
    }
}

fn of_file(
    matrix: &Matrix,
    states: Option<(&[String], &Place)>,
    doubts: &[Diagnostic],
    place: &Place,
) -> Checked<MatrixSpec> {
    let (records, (order, doubt)) = (&matrix.records, matrix.order(states)?);
    Ok(MatrixSpec {
        formula: data::matrix(records, matrix.first, place)?,
        rows: (0..records.rows()).map(|row| records.line(row)).collect(),
        slack: matrix.slack.iter().copied().map(Some).collect(),
        names: matrix
            .names
            .as_ref()
            .map(|names| order.iter().map(|&row| names[row].clone()).collect()),
        order: Some(order.into_iter().map(|row| (row, matrix.columns[row])).collect()),
        notes: doubts.iter().cloned().chain(doubt).collect(),
    })
}
