//! Self-normalised means of independent weighted draws, with errors by the delta method.
//!
//! Chains are pooled by their total weights. Equal weights would keep each chain's bias, which
//! falls only with its own length.

use super::ensemble::{Ensemble, average};
use super::moments::scale_for;
use super::pool::{Estimate, MIN_ESS, root_mean_square};
use super::{Pooled, Schedule, Series, Warning};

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

/// Pools the first `count` chains of a weighted quantity. Its `ess` is that of the weights: (Σw)² / Σw².
pub fn pool_weighted(
    schedule: &Schedule,
    with_scouts: Weighted,
    count: usize,
    exact: f64,
) -> Pooled {
    let weighted =
        Weighted { series: with_scouts.series.map(|series| &series[..count]), ..with_scouts };
    let last = schedule.checkpoints.len() - 1;
    let each =
        |at: usize| (0..count).map(move |chain| weighted.chain(chain).estimate(schedule, at));
    let stage = |at: usize| {
        let all = weighted.estimate(schedule, at);
        (all.value, all.std_error, each(at).map(|chain| chain.value).collect())
    };
    let mut pooled = Pooled::new(
        schedule,
        weighted.estimate(schedule, last),
        each(last).collect(),
        stage,
        exact,
    );
    let centre = average(pooled.chains.iter().map(|chain| chain.value - weighted.origin));
    let distances: Vec<f64> =
        pooled.chains.iter().map(|chain| chain.value - weighted.origin - centre).collect();
    pooled.chain_sd = root_mean_square(&distances) * (count as f64 / (count as f64 - 1.0)).sqrt();
    let heavy = |series: &&[Series]| {
        let (own, wider) =
            (Ensemble::new(schedule, &series[..count]), Ensemble::new(schedule, series));
        own.has_outliers(&own.end())
            || wider.has_heavy_tail(&wider.end(), pooled.ess * series.len() as f64 / count as f64)
    };
    let findings = [
        (Warning::LowEss, pooled.ess < MIN_ESS),
        (Warning::HeavyTail, with_scouts.series[..2].iter().any(heavy)),
    ];
    pooled.warnings.extend(Warning::found(findings));
    if pooled.ess == 0.0 {
        // No draw had any weight, which is a want of draws and no fault of the formulas.
        pooled.excuse(&[Warning::NonFinite]);
    }
    pooled
}
