//! The statistics, on stored draws.

use std::sync::Arc;

use crate::rng;
use crate::simd::{LANES, Level, MAX_WIDTH, Pack, Tile};
use crate::stats::{
    Autocorrelation, Bins, Dependence, Histogram, Moments, Schedule, Series, diagnose, pool,
};

const DRAWS: usize = 2048;
const CHAINS: usize = MAX_WIDTH * LANES;

/// Uniform variates for a block of chains. Each method works through them all.
pub struct Sample {
    tile: Tile,
    schedule: Arc<Schedule>,
    series: Vec<Series>,
    chains: Vec<Vec<f64>>,
}

impl Default for Sample {
    fn default() -> Self {
        let mut tile = Tile::new(1, DRAWS, MAX_WIDTH);
        rng::default().open(1, 0, MAX_WIDTH).fill(Level::best(), &mut tile, 0..1, 0..DRAWS);
        let chains = (0..CHAINS)
            .map(|lane| (0..DRAWS).map(|row| tile.get(0, row, lane)).collect())
            .collect();
        let schedule = Arc::new(Schedule::new(Dependence::Markov, DRAWS as u64));
        let mut sample = Self { tile, schedule, series: Vec::new(), chains };
        let moments = sample.stream(|_, _| {});
        sample.series = (0..CHAINS).map(|lane| moments.series(lane)).collect();
        sample
    }
}

impl Sample {
    /// The number of variates.
    pub const SIZE: usize = DRAWS * CHAINS;

    fn tiles(&self) -> impl Iterator<Item = &[Pack]> {
        self.tile.packs().chunks(Tile::ROWS * MAX_WIDTH)
    }

    fn stream(&self, mut then: impl FnMut(&Moments, &[Pack])) -> Moments {
        let mut moments = Moments::new(Arc::clone(&self.schedule), MAX_WIDTH);
        for rows in self.tiles() {
            moments.add(Level::best(), rows);
            then(&moments, rows);
        }
        moments
    }

    /// The first chain's mean.
    pub fn mean(&self) -> f64 {
        self.stream(|_, _| {}).series(0).mean()
    }

    /// The first chain's autocorrelation at the last of 20 lags.
    pub fn autocorrelation(&self) -> f64 {
        let mut lags = Autocorrelation::new(20, MAX_WIDTH);
        let moments = self.stream(|moments, rows| lags.add(Level::best(), moments, rows));
        lags.of_chain(&moments, 0)[20]
    }

    /// The share of all variates below 1/50.
    pub fn share_in_first_of_50_bins(&self) -> f64 {
        let mut histogram = Histogram::new(Bins { low: 0.0, high: 1.0, count: 50 });
        self.tiles().for_each(|rows| histogram.add(Level::best(), rows, None, MAX_WIDTH, CHAINS));
        histogram.into_counts()[0] as f64 / Self::SIZE as f64
    }

    /// The mean of all chains, with its error and diagnostics worked out.
    pub fn pooled_mean(&self) -> f64 {
        pool(&self.schedule, &self.series, CHAINS, 0.5).estimate
    }

    /// The R-hat of `diagnose`.
    pub fn rhat(&self) -> f64 {
        diagnose(&[&self.chains])[0].rhat
    }
}
