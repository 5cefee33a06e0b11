//! What a block costs: the stopwatch that it carries, and what a cell's stopwatches come to.

use std::io;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::yardstick::Yardstick;
use crate::record::{Field, Record};
use crate::state::{Exchange, State, state};

const NANOSECONDS: Field<u128> = Field::new("nanoseconds");
const PACE: Field<Pace> = Field::new("pace");
const YARDSTICK: Field<Yardstick> = Field::new("yardstick");
const COSTS: Field<Costs> = Field::new("costs");

/// The relative error in a cell's time that its own slices cannot show, such as a drift of the clock rate.
const TIMING_NOISE: f64 = 0.05;

/// The seconds that setting a cell up may add or save.
const SETUP_NOISE: f64 = 1e-4;

/// The times of a block under way.
pub struct Stopwatch {
    /// Of the processor.
    pub nanoseconds: u128,
    pub pace: Pace,
    pub yardstick: Yardstick,
    pub costs: Costs,
}

state!(for Stopwatch: nanoseconds, pace, yardstick, costs);

impl Default for Stopwatch {
    fn default() -> Self {
        Self {
            nanoseconds: 0,
            pace: Vec::new().into(),
            yardstick: Yardstick::default(),
            costs: Costs::UNKNOWN,
        }
    }
}

impl Stopwatch {
    pub fn record(&self, record: &mut Record) {
        record.put(&NANOSECONDS, &self.nanoseconds);
        record.put(&PACE, &self.pace);
        record.put(&YARDSTICK, &self.yardstick);
        record.put(&COSTS, &self.costs);
    }
}

/// What a cell cost.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The workers' processor time, summed.
    pub seconds: f64,
    pub p50_ns_per_step: f64,
    pub p99_ns_per_step: f64,
    /// What a fixed loop took meanwhile.
    pub yardstick_ns: f64,
    /// How much the pace varied, as a relative standard deviation.
    unsteadiness: f64,
    pub costs: Costs,
}

impl Timing {
    /// From the `records` of a cell's blocks, which took so many `steps` in all.
    pub(super) fn new(records: &[Record], steps: u64) -> io::Result<Self> {
        let mut all = Stopwatch::default();
        for record in records {
            all.nanoseconds += record.need(&NANOSECONDS)?;
            all.pace.0 += record.need(&PACE)?.0;
            all.yardstick = all.yardstick.merge(record.need(&YARDSTICK)?);
            all.costs = all.costs.least(record.need(&COSTS)?);
        }
        let mean_pace = all.nanoseconds as f64 / steps as f64;
        let pace = |quantile| all.pace.0.value_at_quantile(quantile) as f64 / 1e3;
        Ok(Self {
            seconds: all.nanoseconds as f64 / 1e9,
            p50_ns_per_step: pace(0.5),
            p99_ns_per_step: pace(0.99),
            yardstick_ns: all.yardstick.nanoseconds(),
            // The quartiles of the slices' pace, and its mean, are taken as four errors apart.
            unsteadiness: libm::log(pace(0.75).max(mean_pace) / pace(0.25).min(mean_pace)) / 4.0,
            costs: all.costs,
        })
    }

    /// The relative error of `seconds`.
    pub fn noise(&self) -> f64 {
        libm::hypot(libm::hypot(TIMING_NOISE, SETUP_NOISE / self.seconds), self.unsteadiness)
    }
}

/// The least time that a step, and keeping a draw, were seen to take. Noise only ever adds to them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Costs {
    pub step_ns: f64,
    pub quantity_ns: f64,
}

state!(for Costs: step_ns, quantity_ns);

impl Costs {
    pub const UNKNOWN: Self = Self { step_ns: f64::NAN, quantity_ns: f64::NAN };

    /// From the times for so many steps and draws.
    pub fn new(stepping: Duration, keeping: Duration, count: usize) -> Self {
        let each = |time: Duration| time.as_secs_f64() * 1e9 / count as f64;
        Self { step_ns: each(stepping), quantity_ns: each(keeping) }
    }

    pub fn least(self, other: Self) -> Self {
        Self {
            step_ns: self.step_ns.min(other.step_ns),
            quantity_ns: self.quantity_ns.min(other.quantity_ns),
        }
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
