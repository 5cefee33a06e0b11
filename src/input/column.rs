//! One column's numbers, and how they were written.

use super::Reading;
use super::field::{self, bare};

#[derive(Clone, Default)]
pub struct Column {
    /// NaN where a field is no number.
    /// They move to the [`Records`](super::Records) once all are read.
    pub values: Vec<f64>,
    pub point: Mark,
    pub comma: Mark,
    /// Whether any number has neither mark.
    pub unmarked: bool,
    /// The first row whose field is neither a number nor missing.
    pub text: Option<usize>,
    /// The first row with `TRUE` or `FALSE`.
    logical: Option<usize>,
}

/// What has been seen of points, or of commas.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    /// The first row with one.
    pub first: Option<usize>,
    /// Whether any cannot be one between thousands.
    pub decimal: bool,
    /// Until then, whether any number ends in a zero, as `1.250` does.
    pub padded: bool,
}

impl Mark {
    #[inline]
    fn add(&mut self, row: usize, text: &str, mark: char) {
        self.first.get_or_insert(row);
        if !self.decimal {
            self.decimal = !field::could_be_thousands(text, mark);
            self.padded |= bare(text).ends_with('0');
        }
    }

    fn append(&mut self, later: Self, rows: usize) {
        self.first = self.first.or(later.first.map(|row| row + rows));
        self.decimal |= later.decimal;
        self.padded |= later.padded;
    }
}

impl Column {
    #[inline]
    pub fn push(&mut self, text: &str, reading: &Reading) {
        let row = self.values.len();
        let Some(number) = reading.number(text) else {
            let truth = field::logical(text).filter(|_| reading.is_current());
            self.values.push(truth.unwrap_or(f64::NAN));
            self.logical = self.logical.or(truth.map(|_| row));
            if self.text.is_none() && truth.is_none() && !field::is_missing(text) {
                self.text = Some(row);
            }
            return;
        };
        self.values.push(number);
        match text.bytes().find(|&byte| byte == b'.' || byte == b',') {
            Some(b'.') => self.point.add(row, text, '.'),
            Some(_) => self.comma.add(row, text, ','),
            None => self.unmarked |= !number.is_nan(),
        }
    }

    pub fn append(&mut self, later: &mut Self) {
        let rows = self.values.len();
        self.point.append(later.point, rows);
        self.comma.append(later.comma, rows);
        self.unmarked |= later.unmarked;
        self.text = self.text.or(later.text.map(|row| row + rows));
        self.logical = self.logical.or(later.logical.map(|row| row + rows));
        self.values.extend(std::mem::take(&mut later.values));
        // Among numbers, `TRUE` is a stray word.
        if self.has_number() {
            self.text = self.text.into_iter().chain(self.logical).min();
        }
    }

    fn has_number(&self) -> bool {
        self.unmarked || self.point.first.or(self.comma.first).is_some()
    }

    /// Whether it holds words and no number.
    pub fn is_text(&self) -> bool {
        self.text.is_some() && !self.has_number()
    }
}

/// The marks in all of a table's columns of numbers.
#[derive(Default)]
pub struct Marks {
    point: Mark,
    comma: Mark,
    separator: u8,
}

/// Why a column's marks allow two readings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ambiguity {
    Mixed,
    Comma,
    /// Its points may well stand between thousands.
    Point,
    /// They could, but decimals are likelier.
    UnlikelyPoint,
}

impl Marks {
    pub fn of(columns: &[Column], separator: u8) -> Self {
        let mut marks = Self { separator, ..Self::default() };
        for column in columns.iter().filter(|column| column.text.is_none()) {
            marks.point.append(column.point, 0);
            marks.comma.append(column.comma, 0);
        }
        marks
    }

    pub fn ambiguity(&self, column: &Column) -> Option<Ambiguity> {
        column.comma.first.or(column.point.first)?;
        let (has_comma, decimal) =
            (column.comma.first.is_some(), self.separator == b';' || self.comma.decimal);
        if self.comma.first.and(self.point.first).is_some() && (decimal || has_comma) {
            return Some(Ambiguity::Mixed);
        }
        if has_comma || self.point.decimal {
            return (has_comma && !decimal).then_some(Ambiguity::Comma);
        }
        // No format of decimals writes `1.250` beside `980`.
        match (self.separator, column.unmarked, column.point.padded) {
            (b';' | b'\t', true, true) => Some(Ambiguity::Point),
            (b';', ..) | (b'\t', true, _) | (_, true, true) => Some(Ambiguity::UnlikelyPoint),
            _ => None,
        }
    }
}
