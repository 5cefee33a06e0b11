//! Detects a tail so heavy that the draws' spread understates the error of their mean.
//!
//! The evidence is the most extreme draw of each batch, which costs little to stream and counts a
//! chain that lingers on one value only once.

use super::pool::MIN_ESS;
use super::schedule::BATCHES;

/// The most extremes that are fitted, and the fewest that are worth fitting.
const MAX_FITTED: usize = 256;
const MIN_FITTED: usize = 10;

/// Only one effective draw in so many counts as the tail.
const TAIL_RARITY: f64 = 40.0;

/// One gap counts for no more than this. A larger one parts two groups of values, as a rare event does.
const MAX_GAP: f64 = 3.0;

/// A variance that rests on fewer draws than this is unsure, whatever the tail's shape.
const MIN_CARRIERS: f64 = 10.0;

/// Whether a few of so many `draws` carry their variance. `peaks` holds each batch's greatest distance from
/// the mean, in standard deviations.
pub fn has_outliers(peaks: &[f64], draws: f64) -> bool {
    let fourths: f64 = peaks.iter().map(|peak| (peak * peak) * (peak * peak)).sum();
    draws >= MIN_ESS && fourths.is_finite() && draws * draws < MIN_CARRIERS * fourths
}

/// Whether the `peaks` of draws worth `ess` independent ones fall off too slowly for a finite variance.
pub fn is_heavy(mut peaks: Vec<f64>, ess: f64) -> bool {
    let fitted = MAX_FITTED.min(peaks.len() * 3 / 4).min((ess / TAIL_RARITY) as usize);
    if fitted < MIN_FITTED || peaks.iter().any(|peak| !peak.is_finite()) {
        return false;
    }
    peaks.select_nth_unstable_by(fitted, |a, b| b.total_cmp(a));
    peaks[..fitted].sort_unstable_by(|a, b| b.total_cmp(a));
    // The variance is infinite from a shape of 1/2. The limit leaves room for the noise of the fit, and
    // the second test clears a tail that flattens out at its top.
    shape(&peaks, fitted) > 0.4 + 0.45 / (fitted as f64).sqrt() && shape(&peaks, fitted / 4) > 0.25
}

/// How many batches carry the variance. They are few when a chain makes a few long visits to a rare event.
pub fn carriers(batch_sums: impl Iterator<Item = f64>) -> f64 {
    let (squares, fourths) =
        batch_sums.fold((0.0, 0.0), |(a, b), sum| (a + sum * sum, b + sum * sum * sum * sum));
    squares * squares / fourths
}

/// Whether stored draws have outliers or a heavy tail.
pub fn is_heavy_in(draws: &[f64], mean: f64, sd: f64, ess: f64) -> bool {
    let peak =
        |batch: &[f64]| batch.iter().fold(0.0, |most, draw| (draw - mean).abs().max(most)) / sd;
    let size = draws.len().div_ceil(4 * BATCHES as usize);
    let (peaks, count): (Vec<f64>, _) =
        (draws.chunks(size).map(peak).collect(), draws.len() as f64);
    has_outliers(&peaks, count) || is_heavy(peaks, ess.min(count))
}

/// Hill's estimate of the Pareto shape from the first `count` gaps between the `peaks`, which are in
/// falling order that far. Its weights allow for their being maxima of batches.
fn shape(peaks: &[f64], count: usize) -> f64 {
    let gap = |rank: usize| {
        let share = rank as f64 / (peaks.len() + 1) as f64;
        let weight = -(rank as f64) * (1.0 - share) * libm::log1p(-share) / share;
        if peaks[rank] > 0.0 {
            (weight * libm::log(peaks[rank - 1] / peaks[rank])).min(MAX_GAP)
        } else {
            0.0
        }
    };
    (1..=count).map(gap).sum::<f64>() / count as f64
}
