//! Counts of one variable's draws in equal bins.

use crate::simd::prelude::*;
use crate::state::state;

/// Equal bins that hold their lower edge. The last holds its upper edge too.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Bins {
    pub low: f64,
    pub high: f64,
    pub count: usize,
}

impl Bins {
    /// The point that many bins above `low`.
    pub fn edge(&self, bins: f64) -> f64 {
        let share = bins / self.count as f64;
        if share == 1.0 {
            self.high
        } else {
            self.low + (self.high - self.low) * bins / self.count as f64
        }
    }
}

/// The accumulator of one histogram.
pub struct Histogram {
    bins: Bins,
    /// One count for each bin, then one for the draws outside them all.
    counts: Vec<u64>,
}

state!(for Histogram: counts);

impl Histogram {
    /// An empty histogram.
    pub fn new(bins: Bins) -> Self {
        let counts = vec![0; bins.count + 1];
        Self { bins, counts }
    }

    /// Adds the first `chains` lanes of each row of `width` packs, but none where `kept` is 0.
    pub fn add(
        &mut self,
        level: Level,
        rows: &[Pack],
        kept: Option<&[Pack]>,
        width: usize,
        chains: usize,
    ) {
        dispatch!(level, simd => self.count(simd, rows, kept, width, chains));
    }

    #[inline(always)]
    fn count<S: Simd>(
        &mut self,
        simd: S,
        rows: &[Pack],
        kept: Option<&[Pack]>,
        width: usize,
        chains: usize,
    ) {
        let Bins { low, high, count } = self.bins;
        let (outside, per_unit) = (count as f64, count as f64 / (high - low));
        for row in (0..rows.len()).step_by(width) {
            for (at, first) in (row..).zip((0..chains).step_by(LANES)) {
                let mut x = rows[at].load(simd);
                if let Some(kept) = kept {
                    x = kept[at].load(simd).simd_eq(1.0).select(x, splat(simd, f64::NAN));
                }
                let bin = ((x - low) * per_unit).min(outside - 1.0);
                let bin = (x.simd_ge(low) & x.simd_le(high)).select(bin, splat(simd, outside));
                for &bin in whole_numbers(bin.floor()).iter().take(chains - first) {
                    self.counts[bin] += 1;
                }
            }
        }
    }

    /// The draws in each bin.
    pub fn into_counts(mut self) -> Vec<u64> {
        self.counts.pop();
        self.counts
    }
}
