//! Pools the chains of one quantity into its estimate, error, diagnostics and warnings.

use std::collections::BTreeSet;

use super::ensemble::{Ensemble, Snapshot, average, mean_square};
use super::moments::scale_for;
use super::student::{FOUR_SIGMA, NINETY_FIVE};
use super::{Dependence, Schedule, Series, Warning};

/// The limits on R-hat and on the effective sample size that Vehtari et al. (2021) advise.
const MAX_RHAT: f64 = 1.01;
const MIN_ESS: f64 = 400.0;

/// First batches this many standard errors from the rest still show the start.
const MAX_DRIFT: f64 = 5.0;

/// An estimate this close to the exact value, relatively, differs by rounding alone.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// One quantity over all chains of a cell. Fields are named as the columns of `summary.csv`.
#[derive(Clone, Debug)]
pub struct Pooled {
    pub estimate: f64,
    pub std_error: f64,
    pub ci_low: f64,
    pub ci_high: f64,
    pub exact: f64,
    pub z: f64,
    pub sd: f64,
    pub chain_sd: f64,
    pub naive_error: f64,
    pub coverage: f64,
    pub naive_coverage: f64,
    pub ess: f64,
    pub rhat: f64,
    /// The degrees of freedom behind `std_error`.
    pub freedom: f64,
    pub warnings: BTreeSet<Warning>,
    pub chains: Vec<ChainEstimate>,
    pub convergence: Vec<Checkpoint>,
}

/// What one chain would report alone.
#[derive(Clone, Copy, Debug)]
pub struct ChainEstimate {
    pub estimate: f64,
    pub std_error: f64,
    pub naive_error: f64,
    pub ess: f64,
    freedom: f64,
}

/// The pooled estimate after so many draws of each chain.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    pub draws: u64,
    pub estimate: f64,
    pub std_error: f64,
    /// The root mean square distance of the chains' estimates from the exact value.
    pub rmse: f64,
}

/// Pools at least one chain. `exact` is NaN if the true value is not known.
pub fn pool(schedule: &Schedule, series: &[Series], exact: f64) -> Pooled {
    let all = Ensemble::new(schedule, series);
    let end = all.end();
    let serial = all.serial_error(&end);
    let uncertainty = all.error(&end, serial);
    let (estimate, std_error) = (all.value(end.mean), all.size(uncertainty.error));
    let half_width = NINETY_FIVE.quantile(uncertainty.freedom) * std_error;

    let checkpoint = |(at, &draws): (usize, &u64)| {
        let snapshot = all.at(at);
        let misses: Vec<f64> = snapshot.means.iter().map(|&m| all.value(m) - exact).collect();
        Checkpoint {
            draws,
            estimate: all.value(snapshot.mean),
            std_error: all.size(all.error(&snapshot, serial).error),
            rmse: root_mean_square(&misses),
        }
    };
    let chains: Vec<ChainEstimate> = series.chunks(1).map(|one| alone(schedule, one)).collect();
    let share = |holds: &dyn Fn(&ChainEstimate, f64) -> bool| {
        average(chains.iter().map(|chain| match miss(chain.estimate, exact) {
            miss if miss.is_nan() || chain.naive_error.is_nan() => f64::NAN,
            miss => f64::from(u8::from(holds(chain, miss))),
        }))
    };
    let mut pooled = Pooled {
        estimate,
        std_error,
        ci_low: estimate - half_width,
        ci_high: estimate + half_width,
        exact,
        z: if std_error > 0.0 { miss(estimate, exact) / std_error } else { f64::NAN },
        sd: all.size(end.sd()),
        chain_sd: all.size(end.chain_sd()),
        naive_error: median(chains.iter().map(|chain| chain.naive_error).collect()),
        coverage: share(&|chain, miss| NINETY_FIVE.covers(miss, chain.std_error, chain.freedom)),
        naive_coverage: share(&|chain, miss| miss.abs() <= NINETY_FIVE.normal * chain.naive_error),
        ess: effective_size(schedule, &end, serial.error),
        rhat: if estimate.is_finite() { all.rhat(&end) } else { f64::NAN },
        freedom: uncertainty.freedom,
        warnings: BTreeSet::new(),
        convergence: schedule.checkpoints.iter().enumerate().map(checkpoint).collect(),
        chains,
    };

    let markov = schedule.dependence == Dependence::Markov;
    let miss = miss(estimate, exact).abs();
    let findings = [
        (Warning::NonFinite, !estimate.is_finite()),
        (Warning::NoVariation, pooled.sd == 0.0),
        (Warning::LowEss, pooled.ess < MIN_ESS || end.draws < MIN_ESS),
        (Warning::NotConverged, markov && (pooled.rhat > MAX_RHAT || all.drift(&end) > MAX_DRIFT)),
        (Warning::OffExact, miss > FOUR_SIGMA.quantile(uncertainty.freedom) * std_error),
    ];
    pooled.warnings.extend(findings.into_iter().filter(|f| f.1).map(|f| f.0));
    pooled
}

fn alone(schedule: &Schedule, one: &[Series]) -> ChainEstimate {
    let chain = Ensemble::new(schedule, one);
    let end = chain.end();
    let serial = chain.serial_error(&end);
    ChainEstimate {
        estimate: chain.value(end.mean),
        std_error: chain.size(serial.error),
        naive_error: chain.size(end.sd() / end.draws.sqrt()),
        ess: effective_size(schedule, &end, serial.error),
        freedom: serial.freedom,
    }
}

/// How many independent draws would give this `error`.
fn effective_size(schedule: &Schedule, end: &Snapshot, error: f64) -> f64 {
    match schedule.dependence {
        Dependence::Independent if !end.mean.is_nan() => end.draws,
        _ => (end.sd() / error) * (end.sd() / error),
    }
}

/// How far `estimate` is from `exact`, not counting rounding.
fn miss(estimate: f64, exact: f64) -> f64 {
    let miss = estimate - exact;
    if miss.abs() <= ROUNDING * exact.abs() { 0.0 } else { miss }
}

fn root_mean_square(values: &[f64]) -> f64 {
    let scale = scale_for(values.iter().fold(0.0, |most, value| value.abs().max(most)));
    mean_square(values.iter().map(|value| value * scale)).sqrt() / scale
}

fn median(mut values: Vec<f64>) -> f64 {
    if values.iter().any(|value| value.is_nan()) {
        return f64::NAN;
    }
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
