//! One chain's draws, batch by batch, as a few weighted values that keep some quantiles precise.
//!
//! As in the sketch of Karnin, Lang and Liberty (2016), neighbours in order are merged into one of them, picked
//! at random by weight. So the weight below any value stays unbiased, and the noise of merging counts in the
//! errors. As in Dunning's t-digest (2021), a merged weight is small beside its distance from a wanted rank.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;
use serde::{Deserialize, Serialize};

use crate::state::{Exchange, State};

/// A merged weight is at most this share of its distance from a wanted rank: in a batch under way, and in the end.
const FINE: f64 = 0.1;
const COARSE: f64 = 0.3;
/// The draws between mergings.
const FRESH: usize = 512;

/// What is left of one chain's draws.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sketched {
    /// Values with their weights, and where those of each batch end.
    pub(super) points: Vec<(f64, f64)>,
    pub(super) ends: Vec<usize>,
    /// Those that were NaN, or had no valid weight.
    pub(super) undefined: u64,
}

impl Sketched {
    pub fn batches(&self) -> usize {
        if self.ends.is_sorted() && self.ends.last() == Some(&self.points.len()) {
            self.ends.len()
        } else {
            0
        }
    }

    pub(super) fn batch(&self, batch: usize) -> &[(f64, f64)] {
        &self.points[self.ends[..batch].last().map_or(0, |&end| end)..self.ends[batch]]
    }
}

pub struct Sketch {
    chances: Vec<f64>,
    pub done: Sketched,
    /// The batch under way, whose first so many points are merged and in order.
    open: Vec<(f64, f64)>,
    merged: usize,
    spare: Vec<(f64, f64)>,
    /// The draws of that batch, and the seed of the next merging.
    draws: u64,
    seed: u64,
}

impl State for Sketch {
    fn exchange(&mut self, exchange: &mut Exchange) {
        exchange.growing(&mut self.done.points);
        exchange.growing(&mut self.done.ends);
        exchange.growing(&mut self.open);
        self.merged.exchange(exchange);
        for count in [&mut self.done.undefined, &mut self.draws, &mut self.seed] {
            count.exchange(exchange);
        }
    }
}

impl Sketch {
    /// The most points that merging leaves of a batch of so many `draws`. Every two in a row pass the limit, which
    /// grows geometrically to either side of each chance.
    fn most(chances: usize, draws: u64, share: f64) -> usize {
        let each = 4.0 * (libm::log(draws as f64) + 2.0) / libm::log1p(share);
        (chances * each as usize + 2).min(draws as usize)
    }

    /// The numbers that one chain's sketch can take, with so many `batches` of at most so many `draws`.
    pub fn size(chances: usize, batches: usize, draws: u64) -> usize {
        2 * batches * Self::most(chances, draws, COARSE)
            + 4 * (Self::most(chances, draws, FINE) + FRESH)
    }

    pub fn new(chances: Vec<f64>, batches: usize, draws: u64, seed: u64) -> Self {
        let [open, spare] =
            [(); 2].map(|()| Vec::with_capacity(Self::most(chances.len(), draws, FINE) + FRESH));
        let points = Vec::with_capacity(batches * Self::most(chances.len(), draws, COARSE));
        let done = Sketched { points, ends: Vec::with_capacity(batches), undefined: 0 };
        Self { chances, done, open, merged: 0, spare, draws: 0, seed }
    }

    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        if weight == 0.0 {
            return;
        }
        if value.is_nan() || !weight.is_finite() {
            self.done.undefined += 1;
            return;
        }
        self.draws += 1;
        self.open.push((value + 0.0, weight));
        if self.open.len() == self.merged + FRESH {
            self.merge(FINE);
        }
    }

    pub fn close_batch(&mut self) {
        self.merge(COARSE);
        self.done.points.append(&mut self.open);
        self.done.ends.push(self.done.points.len());
        (self.merged, self.draws) = (0, 0);
    }

    fn merge(&mut self, share: f64) {
        let key = |point: &(f64, f64)| {
            let bits = point.0.to_bits() as i64;
            bits ^ ((bits >> 63) as u64 >> 1) as i64
        };
        let total: f64 = self.open.iter().map(|point| point.1).sum();
        let (mut earlier, mut fresh) = self.open.split_at_mut(self.merged);
        fresh.sort_unstable_by_key(key);
        let (mut rng, least) = (SplitMix64::seed_from_u64(self.seed), total / self.draws as f64);
        // The weight below the group that is forming, and how far into it the next point takes over as its value.
        let (mut below, mut limit, mut switch) = (0.0, 0.0, 0.0);
        while let Some(&mut (value, weight)) = match (earlier.first(), fresh.first()) {
            (Some(a), Some(b)) if a.0 <= b.0 => earlier.split_off_first_mut(),
            (_, Some(_)) => fresh.split_off_first_mut(),
            _ => earlier.split_off_first_mut(),
        } {
            match self.spare.last_mut() {
                Some(group) if group.1 + weight <= limit => {
                    group.1 += weight;
                    if group.1 >= switch {
                        (group.0, switch) = (value, group.1 / rng.random::<f64>());
                    }
                }
                last => {
                    below += last.map_or(0.0, |group| group.1);
                    let distance = self
                        .chances
                        .iter()
                        .map(|chance| (chance * total - below).abs())
                        .fold(total, f64::min);
                    (limit, switch) = (share * (distance + least), weight / rng.random::<f64>());
                    self.spare.push((value, weight));
                }
            }
        }
        self.open.clear();
        std::mem::swap(&mut self.open, &mut self.spare);
        (self.merged, self.seed) = (self.open.len(), rng.random());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::Empirical;

    /// The twin keeps every draw.
    #[test]
    fn a_sketch_is_small_and_far_closer_to_the_sample_than_that_is_to_the_truth() {
        let mut rng = SplitMix64::seed_from_u64(1);
        for (chance, draws, spread) in
            [(0.5, 100_000, 0.0), (0.99, 300_000, 0.0), (0.025, 50_000, 2.0), (0.9, 700, 1.0)]
        {
            let (mut bias, mut noise) = (0.0, 0.0);
            for seed in 0..25 {
                let mut sketch = Sketch::new(vec![chance], 1, draws, seed);
                let all: Vec<(f64, f64)> = (0..draws)
                    .map(|_| (rng.random(), 1.0 + spread * rng.random::<f64>()))
                    .collect();
                all.iter().for_each(|&(value, weight)| sketch.add(value, weight));
                sketch.close_batch();
                assert!(sketch.done.points.len() <= Sketch::most(1, draws, COARSE) / 2);
                let [kept, all] = [sketch.done.points, all]
                    .map(|points| Empirical::new(points).share(|value| value <= chance));
                let miss = (kept - all) / (chance * (1.0 - chance) / draws as f64).sqrt();
                (bias, noise) = (bias + miss / 25.0, noise + miss * miss / 25.0);
            }
            assert!(bias.abs() < 0.15 && noise < 0.1, "{bias} {noise}");
        }
    }
}
