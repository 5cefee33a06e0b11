//! Stored draws cut into stretches, whose sums give the error of any mean over them.

use std::ops::Range;

use super::batches::{Uncertainty, batch_error};

/// The most stretches, the fewest that they are merged to, and the effective draws that one should be worth.
const MOST: usize = 512;
const FEWEST: usize = 32;
const WORTH: f64 = 25.0;

/// Chains that lie end to end in each column, and may have weights.
pub struct Segments {
    /// For each chain, equally many.
    pub stretches: Vec<Range<usize>>,
    each: usize,
    pub weights: Option<Vec<f64>>,
    totals: Vec<f64>,
}

/// A mean with its error, and the spread of the draws.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    pub value: f64,
    pub error: f64,
    pub freedom: f64,
    pub sd: f64,
}

impl Mean {
    pub fn ess(self) -> f64 {
        (self.sd / self.error).powi(2)
    }
}

impl Segments {
    /// For chains of these `lengths`. The stretches are long enough for the slowest of some `columns`.
    pub fn new(lengths: &[usize], weights: Option<Vec<f64>>, columns: &[&[f64]]) -> Self {
        let shortest = lengths.iter().copied().min().unwrap_or(1).max(1);
        let mut segments = Self { stretches: Vec::new(), each: 0, weights, totals: Vec::new() };
        segments.cut(lengths, (MOST / lengths.len()).clamp(1, shortest));
        while segments.stretches.len() >= 2 * FEWEST
            && segments.each > 1
            && segments.least_ess(columns) < WORTH * segments.stretches.len() as f64
        {
            segments.cut(lengths, segments.each / 2);
        }
        segments
    }

    fn cut(&mut self, lengths: &[usize], each: usize) {
        let starts =
            lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length)));
        let of_chain = |(start, &length): (usize, &usize)| {
            (0..each).map(move |at| start + length * at / each..start + length * (at + 1) / each)
        };
        (self.each, self.stretches) = (each, starts.zip(lengths).flat_map(of_chain).collect());
        self.totals = self.sums(|_| 1.0);
    }

    #[inline]
    pub fn weight(&self, draw: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[draw])
    }

    /// Each stretch's weighted sum of a `value` of its draws.
    pub fn sums(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let term = |draw: usize| {
            if self.weight(draw) > 0.0 { self.weight(draw) * value(draw) } else { 0.0 }
        };
        self.stretches.iter().map(|stretch| stretch.clone().map(term).sum()).collect()
    }

    /// The mean that such `sums` give, and each stretch's sum of distances from it.
    pub fn centred(&self, sums: &[f64]) -> (f64, Vec<f64>) {
        let mean = sums.iter().sum::<f64>() / self.totals.iter().sum::<f64>();
        (mean, sums.iter().zip(&self.totals).map(|(sum, total)| sum - mean * total).collect())
    }

    /// The error of a mean with such `distances`.
    pub fn error(&self, distances: &[f64]) -> (f64, f64) {
        let chains: Vec<Vec<f64>> = distances.chunks(self.each).map(<[f64]>::to_vec).collect();
        let Uncertainty { error, freedom } = batch_error(&chains, self.totals.iter().sum());
        (error, freedom)
    }

    pub fn mean(&self, values: &[f64]) -> Mean {
        let origin = values.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
        let (offset, distances) = self.centred(&self.sums(|draw| values[draw] - origin));
        let (variance, (error, freedom)) = (
            self.centred(&self.sums(|draw| (values[draw] - origin - offset).powi(2))).0,
            self.error(&distances),
        );
        Mean { value: origin + offset, error, freedom, sd: variance.sqrt() }
    }

    /// The least effective size among some `columns` that vary, and no more than that of the weights.
    pub fn least_ess(&self, columns: &[&[f64]]) -> f64 {
        let squares: f64 = self.sums(|draw| self.weight(draw)).iter().sum();
        columns
            .iter()
            .map(|column| self.mean(column).ess())
            .fold(self.totals.iter().sum::<f64>().powi(2) / squares, f64::min)
    }

    /// The quantile at a `chance`. Its error is a quarter of the width between those two errors of the chance to
    /// either side (Woodruff 1952).
    pub fn quantile(&self, values: &[f64], chance: f64) -> Mean {
        let mut sorted: Vec<(f64, f64)> =
            values.iter().enumerate().map(|(draw, &value)| (value, self.weight(draw))).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let total = sorted.iter_mut().fold(0.0, |below, (_, weight)| {
            *weight += below;
            *weight
        });
        let at = |chance: f64| {
            sorted[sorted.partition_point(|own| own.1 < chance * total).min(sorted.len() - 1)].0
        };
        let value = at(chance);
        let (spread, freedom) = self
            .error(&self.centred(&self.sums(|draw| f64::from(u8::from(values[draw] <= value)))).1);
        let error = (at(chance + 2.0 * spread) - at(chance - 2.0 * spread)) / 4.0;
        Mean { value, error, freedom, sd: error * (chance * (1.0 - chance)).sqrt() / spread }
    }
}
