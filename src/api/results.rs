//! What a run returns.

use std::collections::BTreeMap;
use std::fmt;

use crate::diagnostic::Diagnostic;
use crate::report::{Line, Summary};
use crate::stats::Warning;

/// The results of an experiment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// One for each cell and quantity, in that order.
    pub rows: Vec<Row>,
    /// Which cell wins, or why none does, in a sentence.
    pub verdict: String,
    /// For a sweep of several keys: each key, and which of its values wins.
    pub by_key: Vec<(String, String)>,
    /// What the command would note of how the config was read, and of what its folder already held.
    pub notes: Vec<String>,
}

/// One quantity in one cell. Fields are named as the columns of `summary.csv` and `timing.csv`.
///
/// A figure that may not apply is an `Option`. Any other is NaN if the draws cannot give it, and then
/// the row has a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The cell's number, from 0.
    pub cell: usize,
    /// The method's label, or else its kind.
    pub method: String,
    /// The value of each swept key that the method takes.
    pub swept: BTreeMap<String, String>,
    /// The quantity's name.
    pub quantity: String,
    /// The chains' estimates, pooled.
    pub estimate: f64,
    /// Its standard error, which allows for autocorrelation.
    pub std_error: f64,
    /// The lower end of its 95% interval.
    pub ci_low: f64,
    /// The upper end.
    pub ci_high: f64,
    /// The true value, if it is known.
    pub exact: Option<f64>,
    /// The spread of the averaged values. It is NaN for a derived estimate, which has none.
    pub sd: f64,
    /// For a mean, the quantiles of its distribution at 0.025, 0.25, 0.5, 0.75 and 0.975, as in `distribution.csv`.
    pub quantiles: Option<[f64; 5]>,
    /// The effective sample size of all chains together.
    pub ess: f64,
    /// Split R-hat.
    pub rhat: Option<f64>,
    /// The share of proposals that were accepted.
    pub acceptance: Option<f64>,
    /// The kept draws of all chains.
    pub draws: u64,
    /// The processor time of the cell.
    pub seconds: f64,
    /// Its place by efficiency among the cells that estimate the same thing, from 1.
    pub rank: Option<u64>,
    /// The reasons to doubt it.
    pub warnings: Vec<Warning>,
}

impl Results {
    pub(super) fn new(summary: &Summary, notes: Vec<String>) -> Self {
        let known = |figure: f64| (!figure.is_nan()).then_some(figure);
        let row = |(at, line): (usize, &Line)| {
            let (pooled, swept) = (
                &line.pooled,
                summary.plan.swept.iter().cloned().zip(line.cell.swept.iter().cloned()),
            );
            Row {
                cell: line.cell.index,
                method: line.cell.outline.label.clone(),
                swept: swept.filter(|(_, value)| !value.is_empty()).collect(),
                quantity: line.quantity.name.clone(),
                estimate: pooled.estimate,
                std_error: pooled.std_error,
                ci_low: pooled.ci_low,
                ci_high: pooled.ci_high,
                exact: known(pooled.exact),
                sd: pooled.sd,
                quantiles: known(line.quantiles[0]).map(|_| line.quantiles),
                ess: pooled.ess,
                rhat: known(pooled.rhat),
                acceptance: known(line.acceptance),
                draws: line.draws,
                seconds: line.timing.seconds,
                rank: summary.standings[at].rank.map(|rank| rank.shared),
                warnings: pooled.warnings.iter().copied().collect(),
            }
        };
        Self {
            rows: summary.lines.iter().enumerate().map(row).collect(),
            verdict: summary.verdict(),
            by_key: summary.by_key(),
            notes: summary
                .plan
                .notes
                .iter()
                .map(|note| note.message().to_owned())
                .chain(notes)
                .collect(),
        }
    }
}

/// Why an experiment could not run. It displays as the command's message, with the place and the fix.
///
/// ```
/// let experiment = ergodic::Experiment::new().variable("x", 0.0, 1.0).mean("m", "sine(x)");
/// assert!(experiment.run().unwrap_err().to_string().contains("did you mean `sin`?"));
/// ```
pub struct Error(String);

impl Error {
    pub(super) fn new(diagnostic: Diagnostic) -> Self {
        Self(anstream::adapter::strip_str(&diagnostic.render()).to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// The same text, since this is what `main` prints.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
