//! What a block leaves behind. The journal stores these types as they are, so their fields, and those of
//! the types within them, are part of the folder's format.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::yardstick::Yardstick;
use super::{Cell, Costs};
use crate::method::{Best, Health};
use crate::state::{Exchange, State};
use crate::stats::{Series, VisitTotals};

/// What one chain leaves behind.
#[derive(Serialize, Deserialize)]
pub struct ChainRecord {
    pub chain: usize,
    pub health: Health,
    /// One for each series of the readout.
    pub series: Vec<Series>,
    /// The coordinates of each kept draw in turn, if they were asked for.
    pub draws: Vec<f64>,
    /// The first values of each quantity, if their covariances were asked for.
    pub early: Vec<Vec<f64>>,
    pub best: Option<Best>,
    /// What it has tuned, and how that has worked.
    pub figures: Vec<f64>,
}

/// What one or more blocks of a cell leave behind.
#[derive(Serialize, Deserialize)]
pub struct BlockRecord {
    pub chains: Vec<ChainRecord>,
    /// The series of the spare lanes of a cell with less than a pack of chains.
    pub scouts: Vec<Vec<Series>>,
    pub histograms: Vec<Vec<u64>>,
    pub visits: Option<VisitTotals>,
    pub nanoseconds: u128,
    pub pace: Pace,
    pub yardstick: Yardstick,
    pub costs: Costs,
}

impl BlockRecord {
    /// Only integers are added here, so the order in which blocks finish changes nothing.
    pub fn merge(mut self, other: Self) -> Self {
        self.chains.extend(other.chains);
        self.scouts.extend(other.scouts);
        let totals = self.histograms.iter_mut().flatten();
        totals.zip(other.histograms.iter().flatten()).for_each(|(total, count)| *total += count);
        if let (Some(own), Some(other)) = (&mut self.visits, &other.visits) {
            own.merge(other);
        }
        self.nanoseconds += other.nanoseconds;
        self.pace.0 += other.pace.0;
        self.yardstick = self.yardstick.merge(other.yardstick);
        self.costs = self.costs.least(other.costs);
        self
    }

    /// The chains of one block.
    pub fn range(&self) -> Range<usize> {
        self.chains
            .first()
            .map_or(0..0, |first| first.chain..first.chain.saturating_add(self.chains.len()))
    }

    /// Whether it has the shape of these `chains` of `cell`.
    pub fn fits(&self, cell: &Cell, chains: Range<usize>) -> bool {
        let (schedule, count) = (cell.schedule(), cell.method.readout().series);
        let mut lanes = self.chains.iter().map(|chain| &chain.series).chain(&self.scouts);
        let figures = cell.method.figures().len();
        self.range() == chains
            && self.chains.iter().all(|chain| chain.figures.len() == figures)
            && lanes
                .all(|series| series.len() == count && series.iter().all(|own| own.fits(&schedule)))
            && self.histograms.len() == cell.histograms.len()
            && self.visits.is_some() == cell.finite_states().is_some()
    }
}

/// Picoseconds per step, for each slice of a run. It is stored as the values seen, with their counts.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Vec<(u64, u64)>", into = "Vec<(u64, u64)>")]
pub struct Pace(pub hdrhistogram::Histogram<u64>);

impl From<Vec<(u64, u64)>> for Pace {
    fn from(counts: Vec<(u64, u64)>) -> Self {
        let mut pace =
            hdrhistogram::Histogram::new_with_max(1_000_000_000_000, 2).expect("valid bounds");
        counts.into_iter().for_each(|(value, count)| pace.saturating_record_n(value, count));
        Self(pace)
    }
}

impl From<Pace> for Vec<(u64, u64)> {
    fn from(pace: Pace) -> Self {
        pace.0
            .iter_recorded()
            .map(|seen| (seen.value_iterated_to(), seen.count_at_value()))
            .collect()
    }
}

impl State for Pace {
    fn exchange(&mut self, exchange: &mut Exchange) {
        let mut counts = Vec::from(self.clone());
        exchange.growing(&mut counts);
        *self = counts.into();
    }
}
