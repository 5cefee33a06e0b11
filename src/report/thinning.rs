//! The thinning study: what a probe predicts for each thinning.

use crate::runner::{Costs, Outcome};
use crate::stats::Correlations;

/// What a probe found out about one quantity.
#[derive(Clone, Debug)]
pub struct Study {
    pub correlations: Correlations,
    pub costs: Costs,
    pub best_thin: u64,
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
        estimates
            .map(|own| {
                (!own.is_empty() && own.iter().all(|value| value.is_finite())).then(|| study(own))
            })
            .collect()
    }

    /// The predicted efficiency of this thinning over that of none.
    pub fn gain(&self, thin: u64) -> f64 {
        self.correlations.gain(thin, self.costs.quantity_ns / self.costs.step_ns)
    }
}
