//! The memory that cells take as they run. What cannot fit is refused before anything starts.

use super::Cell;
use super::collect::{quantiles, sample};
use crate::config::Table;
use crate::diagnostic::{Checked, Diagnostic};
use crate::memory;
use crate::simd::{LANES, Pack};

/// The most numbers that a cell's records may hold in memory: 4 GB of them.
const MAX_STORED: f64 = 5e8;

/// A generous count of the numbers kept for one quantity of one chain.
const SERIES_SIZE: f64 = 330.0;

/// The packs that one series' accumulator takes for each pack of chains.
const SERIES_PACKS: f64 = 450.0;

/// The bytes that stay in memory for each line of the summary.
const LINE_BYTES: f64 = 800.0;

/// Needs below this are not set against the free memory.
pub const MODEST: f64 = 64e6;

/// The numbers that one chain leaves: its series, its draws, its autocorrelations and its first values.
fn recorded(cell: &Cell) -> [f64; 4] {
    let series = cell.layout.readings.series as f64;
    let draws =
        if cell.output.draws { cell.run.draws() as f64 * cell.drawn().len() as f64 } else { 0.0 };
    [
        series * SERIES_SIZE
            + (cell.outline.quantities.len() * sample::count(cell, cell.run.chains)
                + quantiles::size(cell)) as f64,
        draws,
        series * cell.lags().unwrap_or(0) as f64,
        series * cell.early_draws() as f64,
    ]
}

/// The bytes that a block under way takes for each pack of chains, with a copy of its state to save.
pub fn pack_bytes(cell: &Cell) -> f64 {
    let [_, draws, lags, early] = recorded(cell);
    let sampled = cell.outline.quantities.len() * sample::count(cell, 0) + quantiles::size(cell);
    let own = (cell.outline.sampler_packs + cell.outline.tile_packs + sampled) as f64;
    let packs =
        own + SERIES_PACKS * cell.layout.readings.series as f64 + draws + 4.0 * lags + early;
    2.0 * packs * size_of::<Pack>() as f64
}

/// The bytes that its records take while it is pooled: as they were stored, and once or twice decoded.
pub fn record_bytes(cell: &Cell) -> f64 {
    let numbers = recorded(cell).iter().sum::<f64>() + cell.layout.tuning_stats.len() as f64;
    2.5 * numbers * cell.run.chains.max(LANES) as f64 * size_of::<f64>() as f64
}

/// Refuses `cells` that this machine cannot run even one pack of chains at a time.
pub fn require_memory(cells: &[Cell]) -> Checked<()> {
    let lines: usize = cells.iter().map(|cell| cell.outline.quantities.len()).sum();
    let need = |cell: &Cell| pack_bytes(cell) + record_bytes(cell) + LINE_BYTES * lines as f64;
    let largest = cells.iter().max_by(|a, b| need(a).total_cmp(&need(b)));
    let Some(cell) = largest.filter(|cell| need(cell) > MODEST) else { return Ok(()) };
    let free = memory::available() as f64;
    if need(cell) <= free {
        return Ok(());
    }
    let parts = [
        (
            pack_bytes(cell),
            if cell.settings.contains_key("rungs") {
                "use fewer `rungs` or shorter vectors"
            } else {
                "use shorter vectors, or keep fewer `draws`"
            },
        ),
        (record_bytes(cell), "use fewer `chains`, or keep fewer quantities and `draws`"),
        (LINE_BYTES * lines as f64, "estimate fewer quantities, or split the sweep"),
    ];
    let fix = parts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or("", |part| part.1);
    let [need, free] = [need(cell), free].map(memory::size);
    let message = format!("cell {} needs about {need} of memory, and {free} is free", cell.index);
    Err(Diagnostic::new(message, format!("{fix}; or run it where there is more")))
}

/// Refuses a cell whose records pass the limits that hold on any machine.
pub fn require_limits(cell: &Cell, run: &Table, output: &Table) -> Checked<()> {
    let (chains, [series, draws, lags, early]) = (cell.run.chains as f64, recorded(cell));
    let bins: usize = cell.layout.histograms.iter().map(|(_, bins)| bins.count).sum();
    let needs = [
        (run, "chains", chains * series, "use fewer `chains`, or estimate fewer quantities"),
        (output, "draws", chains * draws, "raise `thin`, or lower `chains` or `steps`"),
        (output, "autocorrelation", chains * lags, "ask for fewer lags"),
        (output, "covariance", chains * early, "ask for an earlier step"),
        (output, "histogram", 4.0 * bins as f64, "ask for fewer `bins`"),
    ];
    match needs.into_iter().find(|need| need.2 > MAX_STORED) {
        Some((table, key, numbers, fix)) => {
            let place = table.get(key).map_or(&table.place, |entry| &entry.key_place);
            let (needed, limit) = (numbers * 8e-9, MAX_STORED * 8e-9);
            Err(place.error(
                format!("one cell would need {needed:.1} GB, and the limit is {limit:.0} GB"),
                fix,
            ))
        }
        None => Ok(()),
    }
}
