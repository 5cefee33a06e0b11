//! Pools the chains of one quantity into its estimate, error, diagnostics and warnings.

use std::collections::BTreeSet;

use super::batches::Uncertainty;
use super::ensemble::{Ensemble, Snapshot, average, mean_square};
use super::moments::scale_for;
use super::student::{FOUR_SIGMA, NINETY_FIVE};
use super::{Dependence, Schedule, Series, Warning};

/// The limits on R-hat and on the effective sample size that Vehtari et al. (2021) advise.
pub(super) const MAX_RHAT: f64 = 1.01;
pub(super) const MIN_ESS: f64 = 400.0;

/// The looser limits for a few chains that have scouts to help judge them.
const MAX_NOISY_RHAT: f64 = 1.05;
const MIN_NOISY_ESS: f64 = 200.0;

/// A variance that rests on fewer batches than this is unsure.
const MIN_BATCHES: f64 = 5.0;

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
    pub chains: Vec<Estimate>,
    pub convergence: Vec<Checkpoint>,
}

/// What some chains, or one alone, say about a quantity.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub std_error: f64,
    pub naive_error: f64,
    pub ess: f64,
    pub(super) sd: f64,
    pub(super) freedom: f64,
}

impl Estimate {
    /// The same with an error that was found in another way. No such error is below the rounding of the sums.
    pub(super) fn with_error(self, error: f64, freedom: f64) -> Self {
        let least = if self.sd > 0.0 { 2.0 * ROUNDING * (self.value.abs() + self.sd) } else { 0.0 };
        let std_error = if error < least { least } else { error };
        // Draws whose only error is rounding are worth no less than independent ones.
        let worth = if error < least { std_error.min(self.naive_error) } else { std_error };
        Self { std_error, freedom, ess: (self.sd / worth) * (self.sd / worth), ..self }
    }
}

/// The estimate of all chains at a checkpoint, its error, and the estimate of each chain.
pub(super) type Stage = (f64, f64, Vec<f64>);

/// The pooled estimate after so many draws of each chain.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    pub draws: u64,
    pub estimate: f64,
    pub std_error: f64,
    /// The root mean square distance of the chains' estimates from the exact value.
    pub rmse: f64,
}

/// Pools the means of the first `counted` chains, of which there is at least one. Any others are scouts,
/// which only help to judge them. `exact` is NaN if the true value is not known.
pub fn pool(schedule: &Schedule, with_scouts: &[Series], counted: usize, exact: f64) -> Pooled {
    let series = &with_scouts[..counted];
    let all = Ensemble::new(schedule, series);
    let end = all.end();
    let serial = all.serial_error(&end);
    // A replicated chain has no error of its own, so the scouts help to measure the spread.
    let replicas = (schedule.dependence == Dependence::Replicated)
        .then(|| Ensemble::new(schedule, with_scouts));
    let replicated = |at: usize, chains: usize| {
        replicas.as_ref().map(|own| own.size(own.at(at).chain_sd()) / (chains as f64).sqrt())
    };
    let last = schedule.checkpoints.len() - 1;
    let spread = replicated(last, 1);
    let completed = |own: Estimate, chains: usize| match spread {
        Some(spread) => {
            own.with_error(spread / (chains as f64).sqrt(), with_scouts.len() as f64 - 1.0)
        }
        None => own,
    };
    let stage = |at: usize| {
        let snapshot = all.at(at);
        let error = replicated(at, counted).unwrap_or(all.size(all.error(&snapshot, serial).error));
        (
            all.value(snapshot.mean),
            error,
            snapshot.means.iter().map(|&mean| all.value(mean)).collect(),
        )
    };
    let alone = |one: &[Series]| {
        let chain = Ensemble::new(schedule, one);
        let end = chain.end();
        completed(estimate(schedule, &chain, &end, chain.serial_error(&end)), 1)
    };
    let chains = series.chunks(1).map(alone).collect();
    let mut pooled = Pooled::new(
        schedule,
        completed(estimate(schedule, &all, &end, serial), counted),
        chains,
        stage,
        exact,
    );
    pooled.chain_sd = all.size(end.chain_sd());
    pooled.rhat = if pooled.estimate.is_finite() { all.rhat(&end) } else { f64::NAN };
    pooled.warnings.extend((spread == Some(0.0)).then_some(Warning::NoVariation));
    pooled.warnings.extend(doubts(schedule, with_scouts, &all, &end, &pooled));
    pooled
}

/// What speaks against `pooled`, the result of `own` chains. Figures that are noisy for a few chains are
/// taken from them and their scouts together.
fn doubts(
    schedule: &Schedule,
    with_scouts: &[Series],
    own: &Ensemble,
    end: &Snapshot,
    pooled: &Pooled,
) -> Vec<Warning> {
    let scouted = with_scouts.len() > end.means.len()
        && with_scouts.iter().all(|chain| chain.mean().is_finite());
    let wider = Ensemble::new(
        schedule,
        if scouted { with_scouts } else { &with_scouts[..end.means.len()] },
    );
    let (all, markov) = (wider.end(), schedule.dependence == Dependence::Markov);
    let share = end.draws / all.draws;
    let (rhat, ess) = match scouted {
        true => (
            wider.rhat(&all),
            share * effective_size(schedule, &all, wider.serial_error(&all).error),
        ),
        false => (pooled.rhat, pooled.ess),
    };
    let apart = rhat > MAX_RHAT || pooled.rhat > MAX_NOISY_RHAT;
    let lumpy = markov
        && ess >= MIN_ESS
        && own.carriers(end) < MIN_BATCHES
        && share * wider.carriers(&all) < MIN_BATCHES;
    let heavy = lumpy || own.has_outliers(end) || wider.has_heavy_tail(&all, ess / share);
    let findings = [
        (Warning::NotConverged, markov && (apart || own.drift(end) > MAX_DRIFT)),
        (Warning::LowEss, ess.min(end.draws) < MIN_ESS || pooled.ess < MIN_NOISY_ESS),
        (Warning::HeavyTail, heavy && schedule.dependence != Dependence::Latest),
    ];
    Warning::found(findings).collect()
}

impl Pooled {
    /// Everything but `chain_sd` and `rhat`, from the estimate of `all` the `chains`.
    pub(super) fn new(
        schedule: &Schedule,
        all: Estimate,
        chains: Vec<Estimate>,
        stage: impl Fn(usize) -> Stage,
        exact: f64,
    ) -> Self {
        let Estimate { value: estimate, std_error, freedom, sd, ess, .. } = all;
        let half_width = NINETY_FIVE.quantile(freedom) * std_error;
        let checkpoint = |(at, &draws): (usize, &u64)| {
            let (estimate, std_error, chains) = stage(at);
            let misses: Vec<f64> = chains.iter().map(|chain| chain - exact).collect();
            Checkpoint { draws, estimate, std_error, rmse: root_mean_square(&misses) }
        };
        let share = |holds: &dyn Fn(&Estimate, f64) -> bool| {
            average(chains.iter().map(|chain| match miss(chain.value, exact) {
                miss if miss.is_nan() || chain.naive_error.is_nan() => f64::NAN,
                miss => f64::from(u8::from(holds(chain, miss))),
            }))
        };
        let findings = [
            (Warning::NonFinite, !estimate.is_finite()),
            (Warning::NoVariation, sd == 0.0),
            (
                Warning::OffExact,
                miss(estimate, exact).abs() > FOUR_SIGMA.quantile(freedom) * std_error,
            ),
        ];
        Self {
            estimate,
            std_error,
            ci_low: estimate - half_width,
            ci_high: estimate + half_width,
            exact,
            z: if std_error > 0.0 { miss(estimate, exact) / std_error } else { f64::NAN },
            sd,
            chain_sd: f64::NAN,
            naive_error: median(chains.iter().map(|chain| chain.naive_error).collect()),
            coverage: share(&|chain, miss| {
                NINETY_FIVE.covers(miss, chain.std_error, chain.freedom)
            }),
            naive_coverage: share(&|chain, miss| {
                miss.abs() <= NINETY_FIVE.normal * chain.naive_error
            }),
            ess,
            rhat: f64::NAN,
            freedom,
            warnings: Warning::found(findings).collect(),
            convergence: schedule.checkpoints.iter().enumerate().map(checkpoint).collect(),
            chains,
        }
    }

    /// Drops warnings that do not apply to the method at hand.
    pub fn excuse(&mut self, warnings: &[Warning]) {
        self.warnings.retain(|warning| !warnings.contains(warning));
    }
}

fn estimate(
    schedule: &Schedule,
    chains: &Ensemble,
    end: &Snapshot,
    serial: Uncertainty,
) -> Estimate {
    let uncertainty = chains.error(end, serial);
    Estimate {
        value: chains.value(end.mean),
        std_error: chains.size(uncertainty.error),
        naive_error: chains.size(end.sd() / end.draws.sqrt()),
        ess: effective_size(schedule, end, serial.error),
        sd: chains.size(end.sd()),
        freedom: uncertainty.freedom,
    }
}

/// How many independent draws would give this `error`.
fn effective_size(schedule: &Schedule, end: &Snapshot, error: f64) -> f64 {
    match schedule.dependence {
        Dependence::Independent | Dependence::Latest if !end.mean.is_nan() => end.draws,
        _ => (end.sd() / error) * (end.sd() / error),
    }
}

/// How far `estimate` is from `exact`, not counting rounding.
fn miss(estimate: f64, exact: f64) -> f64 {
    let miss = estimate - exact;
    if miss.abs() <= ROUNDING * exact.abs() { 0.0 } else { miss }
}

pub(super) fn root_mean_square(values: &[f64]) -> f64 {
    let scale = scale_for(values.iter().fold(0.0, |most, value| value.abs().max(most)));
    mean_square(values.iter().map(|value| value * scale)).sqrt() / scale
}

/// The spread of the `chains`' estimates about the pooled one, at the `centre`.
pub(super) fn chain_sd(chains: &[Estimate], centre: f64) -> f64 {
    let distances: Vec<f64> = chains.iter().map(|chain| chain.value - centre).collect();
    root_mean_square(&distances) * (chains.len() as f64 / (chains.len() as f64 - 1.0)).sqrt()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    if values.iter().any(|value| value.is_nan()) {
        return f64::NAN;
    }
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
