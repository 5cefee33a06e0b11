//! The [output] table: what to keep beyond the standard tables.

use super::{Entry, Table};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

const MAX_BINS: u64 = 100_000;
const MAX_LAGS: u64 = 100_000;

/// The [output] table.
#[derive(Clone, Debug)]
pub struct OutputSpec {
    pub draws: bool,
    pub histograms: Vec<HistogramSpec>,
    /// The longest lag of the autocorrelations, or 0 for none.
    pub lags: usize,
    /// The step whose covariance with the others is wanted, and where that was written.
    pub covariance: Option<(u64, Place)>,
}

/// One entry of `output.histogram`.
#[derive(Clone, Debug)]
pub struct HistogramSpec {
    pub variable: String,
    pub place: Place,
    pub range: Option<Formula>,
    pub bins: Option<usize>,
}

impl OutputSpec {
    /// Reads the table.
    pub fn read(output: &Table) -> Checked<Self> {
        output.allow(&["draws", "histogram", "autocorrelation", "covariance"])?;
        let lags = output.read("autocorrelation", |lags| lags.count(0..=MAX_LAGS))?;
        Ok(Self {
            draws: output.read("draws", Entry::boolean)?.unwrap_or(false),
            histograms: output
                .section("histogram")?
                .entries
                .iter()
                .map(histogram)
                .collect::<Checked<_>>()?,
            covariance: output
                .read("covariance", |step| Ok((step.count(1..=MAX_LAGS)?, step.place.clone())))?,
            lags: lags.unwrap_or(0) as usize,
        })
    }
}

fn histogram(entry: &Entry) -> Checked<HistogramSpec> {
    let table = entry.table()?;
    table.allow(&["range", "bins"])?;
    Ok(HistogramSpec {
        variable: entry.key.clone(),
        place: entry.key_place.clone(),
        range: table.read("range", Entry::range)?,
        bins: table.read("bins", |bins| bins.count(1..=MAX_BINS))?.map(|bins| bins as usize),
    })
}
