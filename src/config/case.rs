//! [[case]]: dotted keys that change together. The cases are the values of one more swept key.

use super::axis::{Axis, CASE};
use super::tree::Item;
use super::{Entry, Table};
use crate::diagnostic::Checked;

const LABEL: &str = "label";

/// An axis whose every value has a case's label as its key, and a table of its whole dotted keys.
pub(super) fn read(cases: &Entry) -> Checked<Axis> {
    let listed = cases.list().filter(|listed| !listed.is_empty());
    let listed = listed.ok_or_else(|| {
        cases.key_place.error("`case` must be a list of tables", "begin each with `[[case]]`")
    })?;
    let mut values: Vec<Entry> = Vec::new();
    for (number, case) in (1..).zip(listed) {
        let (table, mut leaves) = (case.table()?, Table::empty(&case.place));
        let label = table.read(LABEL, Entry::caption)?.map_or(number.to_string(), str::to_owned);
        if label.is_empty() || values.iter().any(|other| other.key == label) {
            let place = table.get(LABEL).map_or(&case.place, |label| &label.place);
            return Err(
                place.error("the case has no label of its own", "give each case another `label`")
            );
        }
        table
            .entries
            .iter()
            .filter(|entry| entry.key != LABEL)
            .for_each(|entry| flatten(entry, "", &mut leaves.entries));
        if let Some(stray) = leaves.entries.iter().find(|leaf| {
            !leaf.key.contains('.')
                || leaf.key.starts_with("sweep.")
                || leaf.key.starts_with("case.")
        }) {
            let message = format!("a case cannot set `{}`", stray.key);
            return Err(stray
                .key_place
                .error(message, "name a key within a table, as in `define.n` or `method.scale`"));
        }
        values.push(Entry { key: label, item: Item::Table(leaves), ..case.clone() });
    }
    Ok(Axis { path: vec![CASE.into()], values, key_place: cases.key_place.clone(), caption: None })
}

/// A file's long form and a generator's numbers are single values.
fn flatten(entry: &Entry, parents: &str, leaves: &mut Vec<Entry>) {
    let key = format!("{parents}{}", entry.key);
    match &entry.item {
        Item::Table(table)
            if !table.entries.is_empty()
                && parents != "data."
                && key != "run.rng"
                && !key.ends_with(".matrix") =>
        {
            table.entries.iter().for_each(|inner| flatten(inner, &format!("{key}."), leaves));
        }
        _ => leaves.push(Entry { key, ..entry.clone() }),
    }
}
