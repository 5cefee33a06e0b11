//! Reads the CSV files that `[data]` and `matrix` name.

use super::Entry;
use super::text::{decode, read_file};
use super::tree::Item;
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

const MAX_DATA_BYTES: u64 = 64 << 20;

/// One field of a file, without its padding.
struct Field {
    text: String,
    line: Place,
    offset: usize,
}

impl Field {
    fn number(&self, column: &str) -> Checked<f64> {
        self.text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
            let place = self.line.part(self.offset..self.offset + self.text.len());
            match &*self.text {
                "" => place.error(
                    format!("column {column} has no value here"),
                    "fill it in, or remove the row",
                ),
                text => place.error(
                    format!("`{text}` in column {column} is not a number"),
                    "write it as `1234.5`, or remove the row",
                ),
            }
        })
    }
}

/// A matrix, and where each of its rows was written.
#[derive(Clone, Debug)]
pub struct MatrixSpec {
    pub formula: Formula,
    pub rows: Vec<Place>,
}

impl Entry {
    /// The value as a matrix: a list of rows, a formula, or the path of a file with no header.
    pub fn matrix(&self) -> Checked<MatrixSpec> {
        match &self.item {
            Item::Text(text)
                if [".csv", ".tsv", ".txt"]
                    .iter()
                    .any(|end| text.to_lowercase().ends_with(end)) =>
            {
                let rows = read_rows(self)?;
                Ok(MatrixSpec {
                    formula: numbers(&rows, &self.place)?,
                    rows: rows.iter().map(|row| row[0].line.clone()).collect(),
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
    let rows = read_rows(entry)?;
    let is_title = |field: &Field| {
        field.text.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && field.text.parse::<f64>().is_err()
    };
    if !rows[0].iter().any(is_title) {
        // A single row or column is a vector.
        let lone = rows.len() == 1 || rows[0].len() == 1;
        let values = if lone {
            column(rows.iter().flatten(), "1", &entry.place)
        } else {
            numbers(&rows, &entry.place)
        };
        return Ok(vec![(entry.key.clone(), Ok(values?))]);
    }
    if rows.len() == 1 {
        return Err(rows[0][0].line.error("the file has a header and no rows", "add its data"));
    }
    let mut columns: Vec<(String, Checked<Formula>)> = Vec::new();
    for (at, title) in rows[0].iter().enumerate().filter(|(_, title)| !title.text.is_empty()) {
        let spelled = title
            .text
            .replace(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '.'), "_");
        let name = format!("{}.{spelled}", entry.key);
        match columns.iter_mut().find(|(known, _)| *known == name) {
            Some((_, twice)) => {
                *twice = Err(title
                    .line
                    .error(format!("two columns are called `{spelled}`"), "rename one"))
            }
            None => columns.push((
                name,
                column(
                    rows[1..].iter().map(|row| &row[at]),
                    &format!("`{}`", title.text),
                    &entry.place,
                ),
            )),
        }
    }
    Ok(columns)
}

fn column<'a>(
    fields: impl Iterator<Item = &'a Field>,
    name: &str,
    place: &Place,
) -> Checked<Formula> {
    let numbers = fields.map(|field| Ok(Formula::number(field.number(name)?, place)));
    Ok(Formula::list(numbers.collect::<Checked<_>>()?, place))
}

fn numbers(rows: &[Vec<Field>], place: &Place) -> Checked<Formula> {
    let row = |fields: &Vec<Field>| {
        let numbers = (1..).zip(fields).map(|(at, field): (u32, _)| {
            Ok(Formula::number(field.number(&at.to_string())?, place))
        });
        Ok(Formula::list(numbers.collect::<Checked<_>>()?, place))
    };
    Ok(Formula::list(rows.iter().map(row).collect::<Checked<_>>()?, place))
}

/// The rows of the file that `entry` names: at least one, all of one length, and none empty.
fn read_rows(entry: &Entry) -> Checked<Vec<Vec<Field>>> {
    let path = entry.place.resolve(entry.text()?);
    let bytes = read_file(&path, MAX_DATA_BYTES).map_err(|message| {
        entry.place.error(message, "give the path of a CSV file, from this config's folder")
    })?;
    let source = decode(&path.to_string_lossy(), &bytes)?;
    let text = source.text();
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let unquoted: String = first.split('"').step_by(2).collect();
    let delimiter =
        [b'\t', b';'].into_iter().find(|&mark| unquoted.contains(char::from(mark))).unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(delimiter);

    let mut rows: Vec<Vec<Field>> = Vec::new();
    for record in reader.from_reader(text.as_bytes()).records() {
        let record =
            record.map_err(|error| entry.place.error(error.to_string(), "save the file as CSV"))?;
        if record.iter().all(str::is_empty) {
            continue;
        }
        let rest = text[record.position().map_or(0, |position| position.byte() as usize)..]
            .trim_start_matches('\n');
        let start = text.len() - rest.len();
        let line = source.part(start..start + rest.find('\n').unwrap_or(rest.len()));
        if let Some(first) = rows.first().filter(|first| first.len() != record.len()) {
            let message =
                format!("this row has {} fields, and the first has {}", record.len(), first.len());
            return Err(line.error(message, "give every row the same fields, with nothing above the header and decimals as `0.5`"));
        }
        let mut offset = 0;
        let field = |text: &str| {
            let rest = line.text().get(offset..).unwrap_or_default();
            let found = offset + rest.find(text).unwrap_or(0);
            offset += rest.find(char::from(delimiter)).map_or(0, |at| at + 1);
            Field { text: text.to_owned(), line: line.clone(), offset: found }
        };
        rows.push(record.iter().map(field).collect());
    }
    if rows.is_empty() {
        return Err(entry.place.error(format!("`{}` is empty", path.display()), "add its data"));
    }
    // Spreadsheets often end every row with a separator.
    while rows.iter().all(|row| row[row.len() - 1].text.is_empty()) {
        rows.iter_mut().for_each(|row| row.truncate(row.len() - 1));
    }
    Ok(rows)
}
