//! `run.toml`: what was run, by which program, on what machine.

use toml::{Table, Value};

use super::Summary;
use crate::runner::Cell;
use crate::store::{FORMAT, Machine};

/// The file's text.
pub fn text(summary: &Summary) -> String {
    let described = |part: fn(&Machine) -> &str| {
        let distinct: std::collections::BTreeSet<&str> =
            summary.machines.iter().map(part).collect();
        Value::from(distinct.into_iter().collect::<Vec<_>>().join("; "))
    };
    let threads = summary.machines.iter().map(|machine| machine.threads).max().unwrap_or(0);
    let mut top = table([
        ("format", FORMAT.into()),
        ("version", described(|machine| &machine.version)),
        ("cpu", described(|machine| &machine.cpu)),
        ("simd", described(|machine| &machine.simd)),
        ("threads", (threads as i64).into()),
        ("complete", summary.complete.into()),
    ]);
    let date = summary.machines.iter().filter_map(|machine| machine.date.as_ref()).max();
    top.extend(date.and_then(|date| Some(("date".into(), Value::Datetime(date.parse().ok()?)))));
    top.extend(summary.plan.inputs.tag.clone().map(|tag| ("tag".into(), tag.into())));
    top.insert("config".into(), summary.plan.config.clone().into());
    let mut text = top.to_string();
    // Cell by cell, since a tree of them all would be the largest thing in memory.
    for cell in &summary.plan.cells {
        text += &format!("\n{}", table([("cell", vec![resolved(cell)].into())]));
    }
    text
}

/// A cell's method and run, with every default filled in.
fn resolved(cell: &Cell) -> Table {
    table([
        ("cell", (cell.index as i64).into()),
        ("revision", cell.revision().into()),
        ("method", Table::clone(&cell.settings).into()),
        ("run", cell.run.to_toml().into()),
    ])
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Table {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}
