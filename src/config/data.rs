//! Turns the files that `[data]` names into constants.

use std::collections::HashMap;
use std::sync::Arc;

use super::Contents;
use super::Entry;
use super::tree::Item;
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::formula::{Data, Formula, Shape};
use crate::input::{Array, Records};

/// Names with their values. One that cannot be used is an error only once a formula does use it.
type Named = Vec<(String, Checked<Formula>)>;

/// The names that one entry of [data] gives. Any doubts about its file are added to `notes`.
pub(super) fn read_data(entry: &Entry, notes: &mut Vec<Diagnostic>) -> Checked<Named> {
    let Item::File(file) = &entry.item else {
        return Err(entry.place.error(
            format!("`{}` must be the path of a file", entry.key),
            "put the path in quotes",
        ));
    };
    notes.extend(file.doubts.iter().cloned());
    let records = match &file.contents {
        Contents::Json(json) => {
            let keys = json.0.iter().map(|(key, place, array)| {
                let array = array.as_ref().map_err(Diagnostic::clone);
                (&**key, place, array.map(|array| of_array(array, &entry.place)))
            });
            return Ok(dotted(entry, "keys", keys));
        }
        Contents::Table(records) => records,
        Contents::Matrix(matrix) => &matrix.records,
    };
    let Some((titles, line)) = records.header() else {
        return Ok(vec![(entry.key.clone(), Ok(whole(records, &entry.place)?))]);
    };
    let columns =
        titles.iter().enumerate().filter(|(_, title)| !title.is_empty()).map(|(at, title)| {
            (&**title, &line, records.shared(at).map(|values| vector(values, &entry.place)))
        });
    let (mut named, reading) = (dotted(entry, "columns", columns), records.reading());
    if !records.has_names() {
        named.push((entry.key.clone(), whole(records, &entry.place)));
    } else if reading.is_current()
        && titles.iter().any(|title| title.replace(',', ".").parse::<f64>().is_ok())
    {
        let message =
            format!("this row is taken as a header, so `{}` has only its columns", entry.key);
        let fix = format!("if it holds values, write {}", reading.setting("header", "false"));
        named.push((entry.key.clone(), Err(line.error(message, fix))));
    }
    Ok(named)
}

/// Names each of the `parts` of a file as `entry.part`. Errors call them `kind`.
fn dotted<'a>(
    entry: &Entry,
    kind: &str,
    parts: impl Iterator<Item = (&'a str, &'a Place, Checked<Formula>)>,
) -> Named {
    let (mut named, mut places) = (Named::new(), HashMap::new());
    for (title, place, value) in parts {
        let spelled =
            title.replace(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '.'), "_");
        match *places.entry(spelled.clone()).or_insert(named.len()) {
            new if new == named.len() => named.push((format!("{}.{spelled}", entry.key), value)),
            first => {
                named[first].1 =
                    Err(place.error(format!("two {kind} are called `{spelled}`"), "rename one"))
            }
        }
    }
    named
}

/// A table as a matrix, or as a vector if it has one row or column. The names of its rows are left out.
fn whole(records: &Records, place: &Place) -> Checked<Formula> {
    let first = usize::from(records.has_row_names());
    match records.rows() == 1 || records.width() == first + 1 {
        true => {
            let data = columns(records, first)?;
            Ok(Formula::data(Shape::Vector(data.len()), data, place))
        }
        false => matrix(records, first, place),
    }
}

fn of_array(array: &Array, place: &Place) -> Formula {
    Formula::data(
        Shape::of(&array.sizes).expect("at most four sizes"),
        Data::new(vec![Arc::clone(&array.values)]),
        place,
    )
}

fn vector(values: Arc<Vec<f64>>, place: &Place) -> Formula {
    Formula::data(Shape::Vector(values.len()), Data::new(vec![values]), place)
}

fn columns(records: &Records, first: usize) -> Checked<Data> {
    (first..records.width())
        .map(|column| records.shared(column))
        .collect::<Checked<_>>()
        .map(Data::new)
}

/// The rows, from the column `first` on.
pub(super) fn matrix(records: &Records, first: usize, place: &Place) -> Checked<Formula> {
    let data = columns(records, first)?;
    Ok(Formula::data(Shape::Matrix(data.rows(), data.columns.len()), data, place))
}
