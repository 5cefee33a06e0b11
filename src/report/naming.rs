//! Cells, lists and ratios as sentences and plots name them.

use crate::runner::{Cell, Plan};

/// A sentence names at most this many things of a kind.
const NAMED: usize = 4;

/// A cell's number, with what sets it apart from the others.
pub fn describe(plan: &Plan, cell: &Cell) -> String {
    format!("cell {} ({})", cell.index, settings(plan, cell, None))
}

/// What sets a cell apart from the others, `apart_from` one swept key.
pub fn settings(plan: &Plan, cell: &Cell, apart_from: Option<usize>) -> String {
    let labelled =
        plan.swept.is_empty() || plan.cells.last().is_some_and(|last| last.method_index > 0);
    let swept = plan
        .swept
        .iter()
        .zip(&cell.swept)
        .enumerate()
        .filter(|(at, (_, value))| !value.is_empty() && apart_from != Some(*at));
    let values = swept.map(|(_, (key, value))| {
        let value = value
            .parse()
            .ok()
            .filter(|_| value.len() > 9 && value.contains('.'))
            .map_or(value.clone(), |long: f64| {
                format!("{:?}", format!("{long:.4e}").parse().unwrap_or(long))
            });
        format!("{} = {value}", key.split_once('.').map_or(&**key, |(_, rest)| rest))
    });
    labelled
        .then(|| cell.outline.label.clone())
        .into_iter()
        .chain(values)
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn list(mut items: Vec<String>) -> String {
    let last = match items.len().checked_sub(NAMED + 1) {
        Some(_) => format!("{} more", items.split_off(NAMED - 1).len()),
        None => items.pop().unwrap_or_default(),
    };
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

pub fn ratio(ratio: f64) -> String {
    match ratio {
        ..2.0 => format!("{ratio:.2}"),
        ..20.0 => format!("{ratio:.1}"),
        ..1e6 => format!("{ratio:.0}"),
        _ => format!("{ratio:.1e}"),
    }
}

/// A short name for a cell on an axis or in a legend.
pub fn row_name(plan: &Plan, cell: &Cell) -> String {
    match settings(plan, cell, None) {
        own if own.len() <= 22 => format!("{}: {own}", cell.index),
        own => format!(
            "{}: {}",
            cell.index,
            own.split(", ")
                .filter_map(|part| part.rsplit(" = ").next())
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}
