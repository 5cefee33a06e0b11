//! Turns the records of a cell's chains into its results.

use super::Cell;
use super::block::BlockRecord;
use super::histogram::{Bar, bars};
use crate::simd::Tile;
use crate::stats::{Pooled, Series, Warning, pool, pooled_autocorrelation};

/// Everything that one cell found.
pub struct Outcome {
    /// One for each quantity.
    pub rows: Vec<Row>,
    /// Each chain's share of accepted proposals.
    pub acceptances: Vec<f64>,
    pub timing: Timing,
    /// One for each of the cell's histograms.
    pub histograms: Vec<Vec<Bar>>,
    /// Each chain's kept draws, if they were asked for.
    pub draws: Vec<Vec<f64>>,
}

/// The results for one quantity.
#[derive(Clone, Debug)]
pub struct Row {
    pub pooled: Pooled,
    pub acceptance: f64,
    /// From lag 0 up, if they were asked for.
    pub autocorrelations: Vec<f64>,
}

/// What a cell cost.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The workers' time, summed.
    pub seconds: f64,
    pub p50_ns_per_step: f64,
    pub p99_ns_per_step: f64,
}

impl Outcome {
    pub(super) fn new(cell: &Cell, mut record: BlockRecord) -> Self {
        record.chains.sort_by_key(|record| record.chain);
        let acceptances: Vec<f64> =
            record.chains.iter().map(|chain| chain.health.acceptance).collect();
        let acceptance = acceptances.iter().sum::<f64>() / acceptances.len() as f64;
        let shared = [
            (Warning::Stuck, record.chains.iter().any(|chain| chain.health.stuck)),
            (Warning::NonFinite, record.chains.iter().any(|chain| chain.health.non_finite)),
            (Warning::StreamOverlap, overlaps(cell)),
        ];

        let mut by_quantity: Vec<Vec<Series>> = vec![Vec::new(); cell.model.quantities.len()];
        for chain in &mut record.chains {
            by_quantity.iter_mut().zip(chain.series.drain(..)).for_each(|(all, own)| all.push(own));
        }
        let schedule = cell.schedule();
        let mut rows = Vec::new();
        for (at, (quantity, series)) in cell.model.quantities.iter().zip(by_quantity).enumerate() {
            let mut pooled = pool(&schedule, &series, quantity.exact);
            if cell.method.averaged().is_constant(at) {
                // The value is known without any draw, so their number and spread are no concern.
                pooled
                    .warnings
                    .retain(|warning| ![Warning::NoVariation, Warning::LowEss].contains(warning));
            }
            pooled.warnings.extend(shared.iter().filter(|found| found.1).map(|found| found.0));
            let autocorrelations = pooled_autocorrelation(&schedule, &series);
            rows.push(Row { pooled, acceptance, autocorrelations });
        }

        let draws = cell.run.draws() as f64 * cell.run.chains as f64;
        let followed = cell.method.follows_target().then_some(&*cell.model);
        let counted = cell.histograms.iter().zip(&record.histograms);
        let pace = |quantile| record.pace.value_at_quantile(quantile) as f64 / 1e3;
        Self {
            rows,
            acceptances,
            timing: Timing {
                seconds: record.nanoseconds as f64 / 1e9,
                p50_ns_per_step: pace(0.5),
                p99_ns_per_step: pace(0.99),
            },
            histograms: counted
                .map(|(plan, counts)| bars(plan.bins, counts, draws, followed))
                .collect(),
            draws: record.chains.into_iter().map(|chain| chain.draws).collect(),
        }
    }
}

/// Whether a chain runs into the random numbers of another, or back into its own.
fn overlaps(cell: &Cell) -> bool {
    let steps = (cell.run.burn_in + cell.run.steps).next_multiple_of(Tile::ROWS as u64);
    steps as f64 * cell.method.numbers_per_step() as f64
        > (cell.run.generator.room)(cell.run.chains)
}
