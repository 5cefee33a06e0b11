//! R-hat and the effective sample size of stored chains, as Stan and ArviZ define them.

use super::ensemble::variance;
use super::fourier::lagged_products;
use crate::simd::prelude::*;

/// Up to this lag, plain products cost less than a Fourier transform.
const DIRECT_LAGS: usize = 256;

/// Two or more chains of one length, each measured from its own mean.
pub struct Centred<'a> {
    values: &'a [f64],
    length: usize,
    /// The variance of the chains' means, and the mean of their variances.
    between: f64,
    within: f64,
    /// The chains' mean autocovariances, as far as they have been needed.
    covariances: Vec<f64>,
}

impl<'a> Centred<'a> {
    /// Centres the chains that follow each other in `values`.
    pub fn new(values: &'a mut [f64], length: usize) -> Self {
        let centre = |chain: &mut [f64]| {
            let mean = sum_of(chain, chain, |value, _| value) / length as f64;
            chain.iter_mut().for_each(|value| *value -= mean);
            mean
        };
        let means: Vec<f64> = values.chunks_mut(length).map(centre).collect();
        let within = sum_of(values, values, |a, b| a * b) / (values.len() - means.len()) as f64;
        Self { values, length, between: variance(&means), within, covariances: Vec::new() }
    }

    /// The variance that allows for differences between the chains.
    fn total(&self) -> f64 {
        self.within * (self.length - 1) as f64 / self.length as f64 + self.between
    }

    pub fn rhat(&self) -> f64 {
        (self.total() / self.within).sqrt()
    }

    /// Sums autocorrelations by Geyer's initial monotone sequence. Constant chains count in full.
    pub fn ess(&mut self) -> f64 {
        let draws = self.values.len() as f64;
        if self.total() == 0.0 {
            return draws;
        }
        let (mut even, mut odd) = (1.0, self.correlation(1));
        let (mut sum, mut ceiling, mut lag) = (0.0, f64::INFINITY, 2);
        while lag + 2 < self.length && even + odd > 0.0 {
            ceiling = ceiling.min(even + odd);
            sum += ceiling;
            (even, odd) = (self.correlation(lag), self.correlation(lag + 1));
            lag += 2;
        }
        // Half of the next pair steadies the sum for antithetic chains.
        let last = if even > 0.0 || even + odd >= 0.0 { even } else { 0.0 };
        draws / (2.0 * sum - 1.0 + last).max(1.0 / libm::log10(draws))
    }

    fn correlation(&mut self, lag: usize) -> f64 {
        if lag >= self.covariances.len() && lag >= DIRECT_LAGS {
            let sums = lagged_products(self.values, self.length);
            self.covariances = sums.into_iter().map(|sum| sum / self.values.len() as f64).collect();
        } else if lag >= self.covariances.len() {
            let (first, count) = (self.covariances.len(), self.values.len() as f64);
            let sums =
                dispatch!(Level::best(), simd => products(simd, self.values, self.length, first));
            self.covariances.extend(sums.map(|sum| sum / count));
        }
        1.0 - (self.within - self.covariances[lag]) / self.total()
    }
}

/// The sums of products of values within each chain, at eight lags from `first` on.
#[inline(always)]
fn products<S: Simd>(simd: S, values: &[f64], length: usize, first: usize) -> [f64; LANES] {
    const WAYS: usize = 4;
    let (mut sums, mut ends) = ([splat(simd, 0.0); WAYS], [0.0; LANES]);
    for chain in values.chunks(length).filter(|chain| chain.len() > first) {
        let mut at = 0;
        while let Some(later) = chain.get(at + first..at + first + WAYS + LANES) {
            for (way, (sum, &value)) in sums.iter_mut().zip(&chain[at..at + WAYS]).enumerate() {
                *sum += Floats::from_slice(simd, &later[way..way + LANES]) * value;
            }
            at += WAYS;
        }
        for at in at..length - first {
            ends.iter_mut()
                .zip(&chain[at + first..])
                .for_each(|(sum, later)| *sum += chain[at] * later);
        }
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3]) + Floats::load_array(simd, ends)).to_array()
}

/// The sum of `term` over the pairs of `a` and `b`, which is no longer, in eight independent parts.
#[inline]
pub fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a[..b.len()].as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|at| sums[at] += term(a[at], b[at]));
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b))).sum()
}
