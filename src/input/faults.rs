//! Hands out a table's numbers, or points at the field that is wrong or can be read in two ways.

use std::sync::Arc;

use super::column::Ambiguity;
use super::syntax::line_at;
use super::{Purpose, Records, field};
use crate::diagnostic::{Checked, Diagnostic, Place};

impl Records {
    /// A column's numbers, with NaN for each that is missing.
    pub fn values(&self, at: usize) -> Checked<&[f64]> {
        match (self.columns[at].text, self.ambiguity(at)) {
            (Some(row), _) => Err(self.fault(row, at)),
            (_, None | Some(Ambiguity::UnlikelyPoint)) => Ok(&self.values[at]),
            _ => Err(self.unclear(at)),
        }
    }

    /// A column's numbers, all of which must be finite.
    pub fn numbers(&self, column: usize) -> Checked<&[f64]> {
        let values = self.values(column)?;
        values
            .iter()
            .position(|value| !value.is_finite())
            .map_or(Ok(values), |row| Err(self.fault(row, column)))
    }

    /// Notes and warnings on where another reading is possible.
    pub fn doubts(&self) -> Vec<Diagnostic> {
        let unlikely = |&at: &usize| self.ambiguity(at) == Some(Ambiguity::UnlikelyPoint);
        let point = (0..self.width()).find(unlikely).map(|at| self.unclear(at).into_warning());
        self.dialect.doubts.iter().cloned().chain(point).chain(self.gap()).collect()
    }

    /// The same, to keep without a copy.
    pub fn shared(&self, column: usize) -> Checked<Arc<Vec<f64>>> {
        self.numbers(column).map(|_| Arc::clone(&self.values[column]))
    }

    /// A note on the first empty row within the table that could be one of missing values.
    fn gap(&self) -> Option<Diagnostic> {
        let (text, separator) = (self.text(), char::from(self.dialect.syntax.separator));
        let is_gap = |line: &str| match self.width() {
            1 => line.trim().is_empty(),
            _ => separator != ' ' && !line.is_empty() && line.chars().all(|c| c == separator),
        };
        let start = self.starts[1..].iter().find_map(|&next| {
            let above = text[..next - 1].rfind('\n')? + 1;
            is_gap(&text[above..next - 1]).then_some(above)
        })?;
        let message = "an empty row within the table is skipped";
        let fix = "if it stands for missing values, they are left out; else remove it";
        Some(line_at(&self.source, start).error(message, fix).into_note())
    }

    fn ambiguity(&self, at: usize) -> Option<Ambiguity> {
        let (reading, column) = (self.reading(), &self.columns[at]);
        // No chance is in the thousands.
        let points = reading.is_current() && reading.purpose != Purpose::Matrix;
        let found = self.marks.ambiguity(column);
        found
            .filter(|_| reading.decimal.is_none() && column.text.is_none())
            .filter(|found| points || matches!(found, Ambiguity::Mixed | Ambiguity::Comma))
    }

    /// The error for a column that has an ambiguity.
    fn unclear(&self, at: usize) -> Diagnostic {
        let column = &self.columns[at];
        let (text, place) = self.field(column.comma.first.or(column.point.first).unwrap_or(0), at);
        let [point, comma] = ['.', ','].map(|mark| field::number_with(&text, mark).unwrap_or(0.0));
        let fault = match self.ambiguity(at) {
            Some(Ambiguity::Mixed) => {
                "is unclear, since the file has numbers with points and with commas".into()
            }
            Some(Ambiguity::Comma) => {
                format!("could have a decimal comma, or one between thousands: {comma} or {point}")
            }
            Some(Ambiguity::Point) => {
                format!("could have a decimal point, or one between thousands: {point} or {comma}")
            }
            _ => {
                format!("is taken as {point}, but is {comma} if its point stands between thousands")
            }
        };
        let setting = self.reading().setting("decimal", "\",\"");
        let fix = format!("name the decimal mark, as in {setting}, or write numbers as `1234.5`");
        place.error(format!("`{text}` in column {} {fault}", self.name(at)), fix)
    }

    /// The error for a field that is no finite number.
    pub fn fault(&self, row: usize, column: usize) -> Diagnostic {
        let ((text, place), name) = (self.field(row, column), self.name(column));
        if text.is_empty() {
            let message = format!("column {name} has no value here");
            return place.error(message, "fill it in, or remove the row");
        }
        let fix = if field::is_missing(&text) {
            "it marks a missing value: fill it in, or remove the row".to_owned()
        } else if self.width() == 1 && text.contains([' ', '|', ':']) {
            let setting = self.reading().setting("separator", "\" \"");
            format!("write it as `1234.5`, or name the separator, as in {setting}")
        } else {
            "write it as `1234.5`, or remove the row".to_owned()
        };
        place.error(format!("`{text}` in column {name} is not a number"), fix)
    }

    fn name(&self, column: usize) -> String {
        let name = self.header().map(|(names, _)| &names[column]).filter(|name| !name.is_empty());
        name.map_or((column + 1).to_string(), |name| format!("`{name}`"))
    }

    fn field(&self, row: usize, column: usize) -> (String, Place) {
        let (line, text) = (self.line(row), self.texts(column, row..row + 1).remove(0));
        let start = self.dialect.syntax.field_start(line.text(), column);
        let start = start + line.text().get(start..).and_then(|rest| rest.find(&text)).unwrap_or(0);
        let place = line.part(start..start + text.len());
        (text, place)
    }
}
