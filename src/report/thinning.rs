//! The thinning study: each cell's observed variance beside the one that its probe predicts.

use super::Line;
use crate::runner::{Costs, Outcome};
use crate::stats::Correlations;

/// What a probe found out about one quantity.
#[derive(Clone, Debug)]
pub struct Study {
    correlations: Correlations,
    pub costs: Costs,
    pub best_thin: u64,
}

/// The variance of one chain's estimate.
#[derive(Clone, Copy)]
pub struct Variances {
    pub observed: f64,
    pub observed_error: f64,
    pub predicted: f64,
}

impl Study {
    /// One for each quantity of a probe that varied and stayed finite.
    pub fn of_probe(outcome: &Outcome) -> Vec<Option<Self>> {
        let study = |estimates: &[f64]| {
            let (correlations, costs) = (Correlations::new(estimates), outcome.timing.costs);
            Self {
                best_thin: correlations.best(costs.quantity_ns / costs.step_ns),
                correlations,
                costs,
            }
        };
        let estimates = outcome.rows.iter().map(|row| &row.autocorrelations);
        estimates.map(|own| own.iter().all(|value| value.is_finite()).then(|| study(own))).collect()
    }

    /// The predicted efficiency of this thinning over that of none.
    pub fn gain(&self, thin: u64) -> f64 {
        self.correlations.gain(thin, self.costs.quantity_ns / self.costs.step_ns)
    }
}

impl Variances {
    pub fn of(line: &Line) -> Self {
        let (run, pooled) = (&line.cell.run, &line.pooled);
        let (observed, draws) = (pooled.chain_sd * pooled.chain_sd, run.draws() as f64);
        let inflation = line
            .study
            .as_ref()
            .map_or(f64::NAN, |study| study.correlations.inflation(run.thin, draws));
        Self {
            observed,
            observed_error: observed * (2.0 / (run.chains - 1) as f64).sqrt(),
            predicted: pooled.sd * pooled.sd * inflation / draws,
        }
    }
}
