//! The [output] table: what to keep beyond the standard tables.

use super::{Entry, Key, Table, Takes};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

const MAX_LAGS: u64 = 100_000;

const DRAWS: Key = Key::new("draws", Takes::Switch, "Writes draws.csv.");
const QUANTITIES: Key = Key::new("quantities", Takes::Switch, "Adds the quantities to draws.csv.");
const HISTOGRAM: Key = Key::new(
    "histogram",
    Takes::Named(&Takes::Table(&[RANGE, BINS])),
    "Writes histogram.csv for these variables or quantities.",
);
const AUTOCORRELATION: Key = Key::new(
    "autocorrelation",
    Takes::Count(0, MAX_LAGS),
    "Writes autocorrelation.csv, up to this lag.",
);
const COVARIANCE: Key =
    Key::new("covariance", Takes::Count(1, MAX_LAGS), "Writes covariance.csv, for this step.");

const RANGE: Key =
    Key::new("range", Takes::Range, "Default: the variable's, or else what a short run finds.");
const BINS: Key = Key::new("bins", Takes::Count(1, 100_000), "Default: 50.");

/// The [output] table.
#[derive(Clone, Debug)]
pub struct OutputSpec {
    pub draws: bool,
    /// Whether the draws hold the quantities too.
    pub quantities: bool,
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
    pub const KEYS: &[Key] = &[DRAWS, QUANTITIES, HISTOGRAM, AUTOCORRELATION, COVARIANCE];

    /// Reads the table.
    pub fn read(output: &Table) -> Checked<Self> {
        Key::allow(Self::KEYS, output)?;
        let (draws, quantities) =
            (DRAWS.switch(output)?, QUANTITIES.switch(output)?.unwrap_or(false));
        Ok(Self {
            draws: draws.unwrap_or(quantities),
            quantities,
            histograms: output
                .section(HISTOGRAM.name)?
                .entries
                .iter()
                .map(histogram)
                .collect::<Checked<_>>()?,
            covariance: COVARIANCE
                .count(output)?
                .zip(COVARIANCE.entry(output).map(|step| step.place.clone())),
            lags: AUTOCORRELATION.count(output)?.unwrap_or(0) as usize,
        })
    }

    /// Whether anything but the quantities reads the coordinates of the draws.
    pub fn observes(&self) -> bool {
        self.draws || !self.histograms.is_empty()
    }
}

fn histogram(entry: &Entry) -> Checked<HistogramSpec> {
    let table = entry.table()?;
    Key::allow(&[RANGE, BINS], table)?;
    Ok(HistogramSpec {
        variable: entry.key.clone(),
        place: entry.key_place.clone(),
        range: RANGE.read(table, Entry::range)?,
        bins: BINS.count(table)?.map(|bins| bins as usize),
    })
}
