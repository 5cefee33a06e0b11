//! Correlation between a variate and those that follow it.

use super::{Subject, chance};

const NUMBERS: usize = 1 << 22;
const LAGS: usize = 32;

pub fn correlation(subject: Subject) -> f64 {
    let mut stream = subject.stream(0);
    let centred = |_| (stream.top(32) as f64 + 0.5) / 4_294_967_296.0 - 0.5;
    let values: Vec<f64> = (0..NUMBERS + LAGS).map(centred).collect();
    let mut sums = [0.0; LAGS];
    for window in values.windows(LAGS + 1) {
        sums.iter_mut().zip(&window[1..]).for_each(|(sum, later)| *sum += window[0] * later);
    }
    // A product of two independent variates has a standard deviation of 1/12.
    chance::of_least(&sums.map(|sum| chance::of_normal(12.0 * sum / (NUMBERS as f64).sqrt())))
}
