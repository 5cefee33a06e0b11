//! Self-normalised means of weighted draws, with errors by the delta method.
//!
//! Chains are pooled by their total weights. Equal weights would keep each chain's bias, which
//! falls only with its own length.

use super::ensemble::{Ensemble, average};
use super::moments::{Progress, scale_for};
use super::pool::{Estimate, MIN_ESS, pool, root_mean_square};
use super::{Dependence, Pooled, Schedule, Series, Warning};

/// A variance that rests on fewer batches than this is unsure, and lowest where the estimate is.
const MIN_CARRIERS: f64 = 15.0;

/// The series of a weighted quantity, chain by chain. With w a draw's weight and d its distance from
/// `origin`, they are those of w, w d, w² d and √w d.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub origin: f64,
    pub series: [&'a [Series]; 4],
}

impl Weighted<'_> {
    fn chain(self, chain: usize) -> Self {
        Self { series: self.series.map(|series| &series[chain..=chain]), ..self }
    }

    /// The first `count` chains.
    fn first(self, count: usize) -> Self {
        Self { series: self.series.map(|series| &series[..count]), ..self }
    }

    /// Pools the series of w (d − r) / w̄, where r and w̄ are the ratio and the mean weight of the first `count`
    /// chains. To first order its mean is the ratio's error, however the draws depend on each other.
    fn linearised(self, schedule: &Schedule, count: usize) -> Pooled {
        let [weight, product] =
            [0, 1].map(|at| average(self.series[at][..count].iter().map(Series::mean)));
        let ratio = product / weight;
        let residuals = |chain: usize| {
            let [w, wd, wwd, _] = self.series.map(|series| &series[chain]);
            let residual =
                |own: f64, other: f64| (wd.origin + other - ratio * (w.origin + own)) / weight;
            let progress = |at: usize| {
                let [w_at, wd_at] = [w, wd].map(|series| series.progress[at]);
                let covariance = wwd.origin + wwd.progress[at].mean
                    - (w.origin + w_at.mean) * (wd.origin + wd_at.mean);
                let [own, other] =
                    [ratio * w_at.spread, wd_at.spread].map(|spread| spread / weight);
                let variance =
                    own * own + other * other - 2.0 * ratio * (covariance / weight / weight);
                Progress { mean: residual(w_at.mean, wd_at.mean), spread: variance.max(0.0).sqrt() }
            };
            let batch_means: Vec<f64> =
                w.batch_means.iter().zip(&wd.batch_means).map(|(&a, &b)| residual(a, b)).collect();
            Series {
                origin: 0.0,
                extremes: batch_means.clone(),
                batch_means,
                progress: (0..w.progress.len()).map(progress).collect(),
                autocorrelations: Vec::new(),
            }
        };
        pool(
            schedule,
            &(0..self.series[0].len()).map(residuals).collect::<Vec<_>>(),
            count,
            f64::NAN,
        )
    }

    fn estimate(self, schedule: &Schedule, checkpoint: usize) -> Estimate {
        // The mean and the root mean square of each series.
        let [w, wd, wwd, root_wd] = self.series.map(|series| {
            let chains = Ensemble::new(schedule, series);
            let snapshot = chains.at(checkpoint);
            let mean = chains.value(snapshot.mean);
            (mean, libm::hypot(mean, chains.size(snapshot.spread())))
        });
        let draws = schedule.checkpoints[checkpoint] as f64 * self.series[0].len() as f64;
        let (distance, ess) = (wd.0 / w.0, draws * (w.0 / w.1) * (w.0 / w.1));
        // Everything in units that make its square safe.
        let unit = scale_for(root_wd.1 / w.0.sqrt());
        let (d, reach) = (distance * unit, wd.1 / w.1 * unit);
        let residual = reach * reach - 2.0 * d * (wwd.0 / w.1 / w.1 * unit) + d * d;
        let variance = (root_wd.1 * unit) * (root_wd.1 * unit) / w.0 - d * d;
        let root = |square: f64| if square < 0.0 { 0.0 } else { square.sqrt() / unit };
        let freedom = if ess > 1.0 + 1e-9 { ess - 1.0 } else { f64::NAN };
        Estimate {
            value: self.origin + distance,
            std_error: root(residual / freedom),
            naive_error: root(variance / draws),
            ess: if w.0 == 0.0 { 0.0 } else { ess },
            sd: root(variance * ess / freedom),
            freedom: freedom.max(1.0),
        }
    }
}

/// Pools the first `count` chains of a weighted quantity. The `ess` of independent draws is that of the
/// weights: (Σw)² / Σw².
pub fn pool_weighted(
    schedule: &Schedule,
    with_scouts: Weighted,
    count: usize,
    exact: f64,
) -> Pooled {
    let (weighted, last) = (with_scouts.first(count), schedule.checkpoints.len() - 1);
    let each =
        |at: usize| (0..count).map(move |chain| weighted.chain(chain).estimate(schedule, at));
    let (mut all, mut chains) = (weighted.estimate(schedule, last), each(last).collect::<Vec<_>>());
    let weighty = all.ess;
    let linear = (schedule.dependence != Dependence::Independent && weighty > 0.0)
        .then(|| with_scouts.linearised(schedule, count));
    // A chain may reach the quantity in a few long visits. Their number is then what the error rests on.
    let carriers = match schedule.dependence {
        Dependence::Markov => {
            let products = Ensemble::new(schedule, with_scouts.series[1]);
            products.carriers(&products.end()) * count as f64 / with_scouts.series[1].len() as f64
        }
        _ => f64::NAN,
    };
    if let Some(linear) = &linear {
        all = all.with_error(linear.std_error, linear.freedom.min(2.0 * carriers));
        for (at, chain) in chains.iter_mut().enumerate() {
            let own = match schedule.dependence {
                Dependence::Markov => weighted.chain(at).linearised(schedule, 1).chains[0],
                _ => linear.chains[at],
            };
            *chain = chain.with_error(own.std_error, own.freedom);
        }
    }
    let stage = |at: usize| {
        let all = weighted.estimate(schedule, at);
        let error =
            linear.as_ref().map_or(all.std_error, |linear| linear.convergence[at].std_error);
        (all.value, error, each(at).map(|chain| chain.value).collect())
    };
    let mut pooled = Pooled::new(schedule, all, chains, stage, exact);
    if let Some(mut linear) = linear {
        linear.warnings.retain(|warning| {
            [Warning::NotConverged, Warning::LowEss, Warning::NoVariation].contains(warning)
        });
        pooled.warnings.extend(linear.warnings);
        pooled.rhat = linear.rhat;
    }
    let centre = average(pooled.chains.iter().map(|chain| chain.value - weighted.origin));
    let distances: Vec<f64> =
        pooled.chains.iter().map(|chain| chain.value - weighted.origin - centre).collect();
    pooled.chain_sd = root_mean_square(&distances) * (count as f64 / (count as f64 - 1.0)).sqrt();
    let heavy = |series: &&[Series]| {
        let (own, wider) =
            (Ensemble::new(schedule, &series[..count]), Ensemble::new(schedule, series));
        own.has_outliers(&own.end())
            || wider.has_heavy_tail(
                &wider.end(),
                weighty.min(pooled.ess) * series.len() as f64 / count as f64,
            )
    };
    let findings = [
        (Warning::LowEss, weighty < MIN_ESS),
        (Warning::HeavyTail, carriers < MIN_CARRIERS || with_scouts.series[..2].iter().any(heavy)),
    ];
    pooled.warnings.extend(Warning::found(findings));
    if weighty == 0.0 {
        // No draw had any weight, which is a want of draws and no fault of the formulas.
        pooled.excuse(&[Warning::NonFinite]);
    }
    pooled
}
