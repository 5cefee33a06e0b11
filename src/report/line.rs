//! What stays in memory of one quantity in one cell.

use super::figures::{rounded, shortened};
use super::thinning::Study;
use crate::model::Quantity;
use crate::runner::{Cell, Timing};
use crate::stats::{Pooled, Warning};

/// One line of the summary.
pub struct Line<'a> {
    pub cell: &'a Cell,
    pub quantity: &'a Quantity,
    pub pooled: Pooled,
    /// Those of the distribution of its values, or NaN.
    pub quantiles: [f64; 5],
    pub acceptance: f64,
    /// The draws that count, of all chains.
    pub draws: u64,
    /// The best value that any chain found, on the first line of an annealing cell.
    pub record: Option<f64>,
    pub timing: Timing,
    /// What its probe found, in a thinning study.
    pub(super) study: Option<Study>,
}

/// Whether a quantity is the mean of a distribution that a cell draws from.
pub fn is_described(cell: &Cell, quantity: &Quantity) -> bool {
    quantity.is_average() && quantity.is_distributed() && cell.outline.sense.is_none()
}

impl Line<'_> {
    /// The spread of the distribution that it is the mean of, and the ends of that one's central 95%.
    pub fn spread(&self) -> Option<(String, [String; 2])> {
        let (sd, [low, .., high]) = (self.pooled.sd, self.quantiles);
        let end =
            |end: f64| if end.fract() == 0.0 { shortened(end + 0.0) } else { rounded(end, sd).0 };
        (is_described(self.cell, self.quantity) && sd.is_finite() && !low.is_nan())
            .then(|| (rounded(sd, sd).1, [end(low), end(high)]))
    }

    /// The codes of its warnings, joined by `;`.
    pub fn warnings(&self) -> String {
        Warning::codes(&self.pooled.warnings)
    }

    pub fn is_warned(&self) -> bool {
        !self.pooled.warnings.is_empty()
    }

    /// Whether its estimate or its error is in doubt. A search that fell short was still measured well.
    pub(super) fn is_doubted(&self) -> bool {
        self.pooled
            .warnings
            .iter()
            .any(|warning| !matches!(warning, Warning::StillImproving | Warning::NotReached))
    }

    /// What it estimates. Lines that share it are rivals.
    pub(super) fn question(&self) -> (&str, u64) {
        (&self.quantity.name, self.quantity.question)
    }

    pub(super) fn variances(&self) -> Variances {
        let (run, pooled) = (&self.cell.run, &self.pooled);
        let (observed, draws) = (pooled.chain_sd * pooled.chain_sd, run.draws() as f64);
        let inflation = self
            .study
            .as_ref()
            .map_or(f64::NAN, |study| study.correlations.inflation(run.thin, draws));
        Variances {
            observed,
            observed_error: observed * (2.0 / (run.chains - 1) as f64).sqrt(),
            predicted: pooled.sd * pooled.sd * inflation / draws,
        }
    }
}

/// The variance of one chain's estimate.
#[derive(Clone, Copy)]
pub struct Variances {
    pub observed: f64,
    pub observed_error: f64,
    pub predicted: f64,
}
