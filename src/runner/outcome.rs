//! Turns the records of a cell's chains into its results.

use std::sync::Arc;

use super::analysis::{Analyses, Analysis};
use super::histogram::{Bar, bars};
use super::record::{BlockRecord, ChainRecord};
use super::{Cell, Costs};
use crate::config::Aim;
use crate::method::{Best, Finding, Reading};
use crate::simd::Tile;
use crate::stats::{
    Covariance, Dependence, Pooled, Series, Warning, Weighted, covariances, pool, pool_weighted,
    pooled_autocorrelation,
};

const TRACES: usize = 4;

/// The relative error in a cell's time that its own slices cannot show, such as a drift of the clock rate.
const TIMING_NOISE: f64 = 0.05;

/// The seconds that setting a cell up may add or save.
const SETUP_NOISE: f64 = 1e-4;

/// Everything that one cell found.
pub struct Outcome {
    /// One for each quantity.
    pub rows: Vec<Row>,
    /// Each chain's share of accepted proposals, and the share of them all.
    pub acceptances: Vec<f64>,
    pub acceptance: f64,
    /// The draws that count, of all chains.
    pub kept: u64,
    pub timing: Timing,
    /// One for each of the cell's histograms.
    pub histograms: Vec<Vec<Bar>>,
    /// Each chain's kept draws, if they were asked for.
    pub draws: Vec<Vec<f64>>,
    /// Each chain's best state, for a method that looks for one.
    pub best: Vec<Best>,
    /// Each chain's figures of its tuning, and what they come to.
    pub figures: Vec<Vec<f64>>,
    pub finding: Option<Finding>,
    /// The exact chain, if there is one, and each state's frequency with its error.
    pub analysis: Option<Arc<Analysis>>,
    pub frequencies: Vec<(f64, f64)>,
}

/// The results for one quantity.
#[derive(Clone, Debug)]
pub struct Row {
    pub pooled: Pooled,
    /// From lag 0 up, if they were asked for.
    pub autocorrelations: Vec<f64>,
    /// From the first draw on, if they were asked for.
    pub covariances: Vec<Covariance>,
    /// The batch means of the first few chains, if they are Markov chains.
    pub traces: Vec<Vec<f64>>,
}

/// What a cell cost.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The workers' processor time, summed.
    pub seconds: f64,
    pub p50_ns_per_step: f64,
    pub p99_ns_per_step: f64,
    /// What a fixed loop took meanwhile.
    pub yardstick_ns: f64,
    /// How much the pace varied, as a relative standard deviation.
    unsteadiness: f64,
    pub costs: Costs,
}

impl Timing {
    /// The relative error of `seconds`.
    pub fn noise(&self) -> f64 {
        libm::hypot(libm::hypot(TIMING_NOISE, SETUP_NOISE / self.seconds), self.unsteadiness)
    }
}

impl Outcome {
    pub(super) fn new(cell: &Cell, mut record: BlockRecord, analyses: &mut Analyses) -> Self {
        record.chains.sort_by_key(|record| record.chain);
        let readout = cell.method.readout();
        let mut series: Vec<Vec<Series>> = vec![Vec::new(); readout.series];
        for chain in &mut record.chains {
            series.iter_mut().zip(chain.series.drain(..)).for_each(|(all, own)| all.push(own));
        }
        let acceptances: Vec<f64> = match readout.accepted {
            Some(accepted) => series[accepted].iter().map(Series::mean).collect(),
            None => record.chains.iter().map(|chain| chain.health.acceptance).collect(),
        };
        let acceptance = acceptances.iter().sum::<f64>() / acceptances.len() as f64;
        let tried = cell.run.draws() * cell.run.chains as u64;
        let kept = readout.accepted.map_or(tried, |_| (tried as f64 * acceptance).round() as u64);

        let violated =
            |violations: usize| series[violations].iter().any(|chain| chain.mean() > 0.0);
        let shared = [
            (Warning::Stuck, record.chains.iter().any(|chain| chain.health.stuck)),
            (Warning::NonFinite, record.chains.iter().any(|chain| chain.health.non_finite)),
            (Warning::Envelope, readout.violations.is_some_and(violated)),
            (Warning::NotNormalized, cell.misdrawn),
            (Warning::StreamOverlap, overlaps(cell)),
        ];
        let figures: Vec<Vec<f64>> =
            record.chains.iter_mut().map(|chain| std::mem::take(&mut chain.figures)).collect();
        let mean =
            |at: usize| figures.iter().map(|own| own[at]).sum::<f64>() / figures.len() as f64;
        let finding = cell.method.finding(&(0..figures[0].len()).map(mean).collect::<Vec<_>>());
        let shared: Vec<Warning> =
            Warning::found(shared).chain(finding.as_ref().and_then(|own| own.warning)).collect();
        for scout in record.scouts {
            series.iter_mut().zip(scout).for_each(|(all, own)| all.push(own));
        }
        let followed = cell.method.follows_target().then_some(&*cell.model);
        let counted = cell.histograms.iter().zip(&record.histograms);
        let mean_pace = record.nanoseconds as f64 / cell.run.total_steps() as f64;
        let pace = |quantile| record.pace.0.value_at_quantile(quantile) as f64 / 1e3;
        Self {
            rows: (0..readout.readings.len())
                .map(|at| Row::new(cell, at, &series, &record.chains, &shared))
                .collect(),
            acceptances,
            acceptance,
            kept,
            timing: Timing {
                seconds: record.nanoseconds as f64 / 1e9,
                p50_ns_per_step: pace(0.5),
                p99_ns_per_step: pace(0.99),
                yardstick_ns: record.yardstick.nanoseconds(),
                // The quartiles of the slices' pace, and its mean, are taken as four errors apart.
                unsteadiness: libm::log(pace(0.75).max(mean_pace) / pace(0.25).min(mean_pace))
                    / 4.0,
                costs: record.costs,
            },
            histograms: counted
                .map(|(plan, counts)| bars(plan.bins, counts, kept as f64, followed))
                .collect(),
            figures,
            finding,
            analysis: analyses.of(cell),
            frequencies: record.visits.map_or(Vec::new(), |visits| visits.frequencies()),
            best: record.chains.iter_mut().filter_map(|chain| chain.best.take()).collect(),
            draws: record.chains.into_iter().map(|chain| chain.draws).collect(),
        }
    }
}

impl Row {
    /// The row of quantity number `at`, with the `shared` warnings of its cell.
    fn new(
        cell: &Cell,
        at: usize,
        series: &[Vec<Series>],
        chains: &[ChainRecord],
        shared: &[Warning],
    ) -> Self {
        let (schedule, readout, exact) = (cell.schedule(), cell.method.readout(), cell.exact(at));
        let mut pooled = match readout.readings[at] {
            Reading::Mean(own) => pool(&schedule, &series[own], chains.len(), exact),
            Reading::Weighted { origin, series: own } => pool_weighted(
                &schedule,
                Weighted { origin, series: own.map(|own| &series[own][..]) },
                chains.len(),
                exact,
            ),
        };
        if readout.program.is_constant(readout.main_series(at)) {
            // The value is known without any draw, so their number and spread are no concern.
            pooled.excuse(&[Warning::NoVariation, Warning::LowEss]);
        }
        let integral = cell.model.quantities[at].aim == Aim::Integral;
        pooled.warnings.extend(shared);
        pooled.warnings.extend((integral && cell.misnormalized).then_some(Warning::NotNormalized));
        let missed = cell.run.tolerance.is_some_and(|tolerance| pooled.std_error > tolerance.error);
        pooled.warnings.extend(missed.then_some(Warning::OverTolerance));
        cell.method.review(at, &cell.run, &mut pooled);
        let early: Vec<&[f64]> =
            chains.iter().filter_map(|chain| Some(&chain.early.get(at)?[..])).collect();
        let traced =
            if schedule.dependence == Dependence::Markov { chains.len().min(TRACES) } else { 0 };
        Self {
            pooled,
            traces: series[readout.main_series(at)][..traced].iter().map(Series::trace).collect(),
            autocorrelations: cell.lags().map_or(Vec::new(), |_| {
                pooled_autocorrelation(&schedule, &series[readout.main_series(at)][..chains.len()])
            }),
            covariances: cell
                .covariance_reference()
                .map_or(Vec::new(), |reference| covariances(&early, reference)),
        }
    }
}

/// Whether a chain runs into the random numbers of another, or back into its own.
fn overlaps(cell: &Cell) -> bool {
    let steps = (cell.run.burn_in + cell.run.steps).next_multiple_of(Tile::ROWS as u64);
    steps as f64 * cell.method.numbers_per_step() as f64
        > cell.run.generator.room(cell.run.seed, cell.run.chains)
}
