//! Finds the few chains that spoil a cell, and where they started.

use super::Cell;
use super::compiled::Compiled;
use crate::model::{Starts, Target};
use crate::stats::{Pooled, Warning};
use crate::store::REVISION;

/// A chain strays if its estimate lies this many times as far from the median as the usual one does.
const FAR: f64 = 10.0;
/// The most chains that are named, and the most coordinates of each start.
const NAMED: usize = 4;
const COORDINATES: usize = 4;

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// For each warning that at most a quarter of the chains cause, a sentence that names them.
pub fn find<'a>(
    cell: &Cell,
    compiled: &Compiled,
    mut rows: impl Iterator<Item = &'a Pooled> + Clone,
    stuck: Vec<usize>,
) -> Vec<(Warning, String)> {
    let are_few = |chains: &Vec<usize>| (1..=cell.run.chains / 4).contains(&chains.len());
    let is_stuck = rows.clone().any(|row| row.warnings.contains(&Warning::Stuck));
    let apart = rows.find_map(|row| {
        let values = row
            .warnings
            .contains(&Warning::NotConverged)
            .then(|| row.chains.iter().map(|chain| chain.value))?;
        let centre = median(values.clone().collect());
        let usual = median(values.clone().map(|value| (value - centre).abs()).collect());
        Some(
            values
                .enumerate()
                .filter(|(_, value)| (value - centre).abs() > FAR * usual)
                .map(|(chain, _)| chain)
                .collect(),
        )
        .filter(are_few)
    });
    let found = [
        (Warning::NotConverged, apart),
        (Warning::Stuck, Some(stuck).filter(|stuck| is_stuck && are_few(stuck))),
    ];
    found
        .into_iter()
        .filter_map(|(warning, chains)| Some((warning, named(cell, compiled, &chains?))))
        .collect()
}

fn named(cell: &Cell, compiled: &Compiled, chains: &[usize]) -> String {
    let knows_starts = cell.revision() == REVISION && compiled.model.chain.is_none();
    let starts =
        knows_starts.then(|| Starts::new(&Target::new(&compiled.model), false).ok()).flatten();
    let coordinates = &compiled.model.shown().coordinates;
    let name = |&chain: &usize| {
        let Some(start) = starts.as_ref().map(|starts| starts.of_chain(cell.run.seed, chain))
        else {
            return chain.to_string();
        };
        let short = |text: &str| {
            text.parse::<f64>()
                .ok()
                .and_then(|value| format!("{value:.3e}").parse::<f64>().ok())
                .unwrap_or(f64::NAN)
        };
        let values = coordinates
            .iter()
            .zip(start.split(' '))
            .take(COORDINATES)
            .map(|(own, value)| format!("{} = {}", own.name, short(value)));
        let more = (coordinates.len() > COORDINATES).then(|| "…".into());
        format!("{chain} (from {})", values.chain(more).collect::<Vec<_>>().join(", "))
    };
    let more = (chains.len() > NAMED).then(|| format!("and {} more", chains.len() - NAMED));
    let names: Vec<String> = chains.iter().take(NAMED).map(name).chain(more).collect();
    format!(
        "in cell {}, only {} of {}: {}",
        cell.index,
        chains.len(),
        cell.run.chains,
        names.join(", ")
    )
}
