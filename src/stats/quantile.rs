//! A quantile with its error, by Woodruff's method (1952): the share of draws below the estimate is a mean,
//! whose interval the quantile function turns into one of values.

use super::moments::Progress;
use super::pool::{Estimate, chain_sd, pool};
use super::student::{FOUR_SIGMA, NINETY_FIVE};
use super::{Dependence, Empirical, Pooled, Schedule, Series, Sketched, Warning};

/// With fewer effective draws than this beyond it, a quantile's error is unsure.
const MIN_BEYOND: f64 = 10.0;

/// The points of the first so many `batches` of some `chains`.
fn empirical(chains: &[Sketched], batches: usize) -> Empirical {
    Empirical::new(
        chains.iter().flat_map(|chain| &chain.points[..chain.ends[batches - 1]]).copied(),
    )
}

/// Pools the weight on the low side of the quantile, less its share. Any chains past the `counted` are scouts.
fn shares(
    schedule: &Schedule,
    chains: &[Sketched],
    counted: usize,
    all: &Empirical,
    chance: f64,
) -> Pooled {
    // An atom at the quantile counts on the side that leaves the share nearer to the chance.
    let quantile = all.quantile(chance);
    let [below, through] =
        [all.share(|value| value < quantile), all.share(|value| value <= quantile)];
    let is_strict = below > 0.0 && (through == 1.0 || chance - below < through - chance);
    let (share, usual) = (
        if is_strict { below } else { through },
        all.total() / (schedule.draws as f64 * counted as f64),
    );
    let series = |chain: &Sketched| {
        let (mut batch_means, mut progress, mut low, mut total) =
            (Vec::new(), Vec::new(), 0.0, 0.0);
        for (batch, (size, end)) in schedule.batch_sizes().zip(&schedule.batch_ends).enumerate() {
            let is_low =
                |point: &&(f64, f64)| point.0 < quantile || (point.0 == quantile && !is_strict);
            let own: f64 = chain.batch(batch).iter().filter(is_low).map(|point| point.1).sum();
            let weight: f64 = chain.batch(batch).iter().map(|point| point.1).sum();
            batch_means.push((own - share * weight) / usual / size);
            (low, total) = (low + own, total + weight);
            if schedule.checkpoints.contains(end) {
                let spread =
                    if total > 0.0 { (low * (total - low).max(0.0)).sqrt() / total } else { 0.0 };
                progress
                    .push(Progress { mean: (low - share * total) / usual / *end as f64, spread });
            }
        }
        Series {
            origin: 0.0,
            extremes: batch_means.clone(),
            batch_means,
            progress,
            autocorrelations: Vec::new(),
        }
    };
    // Weights and merging add noise that only the batches show, so independent draws count as a Markov chain.
    let dependence = if schedule.dependence == Dependence::Independent {
        Dependence::Markov
    } else {
        schedule.dependence
    };
    pool(
        &Schedule { dependence, ..schedule.clone() },
        &chains.iter().map(series).collect::<Vec<_>>(),
        counted,
        f64::NAN,
    )
}

/// The values that lie so many times an `error` in the share to either side of a `chance`.
fn interval(all: &Empirical, chance: f64, error: f64, reach: f64) -> [f64; 2] {
    [-reach, reach].map(|side| all.quantile(chance + side * error))
}

/// Pools the quantile at a `chance` of the first `counted` chains, whose values have the spread `sd`.
pub fn pool_quantile(
    schedule: &Schedule,
    with_scouts: &[Sketched],
    counted: usize,
    [chance, sd, exact]: [f64; 3],
) -> Pooled {
    let (chains, batches) = (&with_scouts[..counted], schedule.batch_ends.len());
    let all = empirical(chains, batches);
    let is_defined = chains.iter().all(|chain| chain.undefined == 0);
    let estimate = |points: &Empirical, error: f64, freedom: f64, draws: u64| {
        let half_width = |error: f64, reach: f64| {
            let [low, high] = interval(&all, chance, error, reach);
            if low == high { 0.0 } else { (high - low) / (2.0 * reach) }
        };
        let naive = (chance * (1.0 - chance) / draws as f64).sqrt();
        Estimate {
            value: if is_defined { points.quantile(chance) } else { f64::NAN },
            std_error: half_width(error, NINETY_FIVE.quantile(freedom)),
            naive_error: half_width(naive, NINETY_FIVE.normal),
            ess: if error > 0.0 { chance * (1.0 - chance) / (error * error) } else { draws as f64 },
            sd,
            freedom,
        }
    };
    let share = shares(schedule, with_scouts, counted, &all, chance);
    let each: Vec<Estimate> = (chains.chunks(1).zip(&share.chains))
        .map(|(chain, own)| {
            estimate(&empirical(chain, batches), own.std_error, own.freedom, schedule.draws)
        })
        .collect();
    let whole = estimate(&all, share.std_error, share.freedom, schedule.draws * counted as u64);
    let stage = |at: usize| {
        let batches =
            1 + schedule.batch_ends.partition_point(|&end| end < schedule.checkpoints[at]);
        let so_far = estimate(
            &empirical(chains, batches),
            share.convergence[at].std_error,
            share.freedom,
            1,
        );
        let values = chains
            .chunks(1)
            .filter(|_| !exact.is_nan())
            .map(|chain| empirical(chain, batches).quantile(chance));
        (so_far.value, so_far.std_error, values.collect())
    };
    let spread = chain_sd(&each, whole.value);
    let mut pooled = Pooled::new(schedule, whole, each, stage, exact);
    if is_defined {
        [pooled.ci_low, pooled.ci_high] =
            interval(&all, chance, share.std_error, NINETY_FIVE.quantile(share.freedom));
    }
    pooled.chain_sd = spread;
    pooled.rhat = share.rhat;
    let (beyond, reach) = (chance.min(1.0 - chance), FOUR_SIGMA.quantile(share.freedom));
    let [low, high] = interval(&all, chance, share.std_error, reach);
    let slack = 1e-12 * exact.abs();
    let is_markov = schedule.dependence == Dependence::Markov;
    let findings = [
        (
            Warning::OffExact,
            (exact < low - slack && chance > reach * share.std_error)
                || (exact > high + slack && 1.0 - chance > reach * share.std_error),
        ),
        (Warning::NotConverged, is_markov && share.warnings.contains(&Warning::NotConverged)),
        (
            Warning::LowEss,
            share.warnings.contains(&Warning::LowEss)
                || (whole.ess * beyond < MIN_BEYOND)
                || all.total() == 0.0,
        ),
    ];
    pooled.excuse(&[Warning::OffExact]);
    pooled.warnings.extend(Warning::found(findings));
    pooled
}
