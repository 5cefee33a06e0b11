//! Streamed autocorrelations of one quantity, up to a fixed lag.

use super::ensemble::{Ensemble, mean_square};
use super::moments::Sums;
use super::{Moments, Schedule, Series};
use crate::simd::prelude::*;
use crate::state::state;

/// The accumulator of lagged products. It borrows the origin and scale of a [`Moments`], and its
/// buffers hold `length` consecutive packs for each pack of chains.
pub struct Autocorrelation {
    length: usize,
    draws: u64,
    scales: Vec<Pack>,
    first: Vec<Pack>,
    /// The latest values, as a ring that runs backwards in time from [`Self::newest`].
    latest: Vec<Pack>,
    products: Vec<Pack>,
}

state!(for Autocorrelation: draws, scales, first, latest, products);

impl Autocorrelation {
    /// An empty accumulator for lags 0 to `lags`.
    pub fn new(lags: usize, width: usize) -> Self {
        let buffer = vec![Pack::default(); (lags + 1) * width];
        Self {
            length: lags + 1,
            draws: 0,
            scales: vec![Pack::splat(f64::MAX); width],
            first: buffer.clone(),
            latest: buffer.clone(),
            products: buffer,
        }
    }

    /// Adds the rows that `moments` has just been given.
    pub fn add(&mut self, level: Level, moments: &Moments, rows: &[Pack]) {
        dispatch!(level, simd => self.multiply(simd, &moments.sums, rows));
        self.draws += (rows.len() / moments.sums.len()) as u64;
    }

    /// Where the ring holds draw number `draw`.
    fn newest(&self, draw: u64) -> usize {
        self.length - 1 - (draw % self.length as u64) as usize
    }

    #[inline(always)]
    fn multiply<S: Simd>(&mut self, simd: S, all_sums: &[Sums], rows: &[Pack]) {
        for (pack, sums) in all_sums.iter().enumerate() {
            let own = pack * self.length..(pack + 1) * self.length;
            let scale = sums.scale.load(simd);
            if self.scales[pack] != sums.scale {
                let ratio =
                    scale / std::mem::replace(&mut self.scales[pack], sums.scale).load(simd);
                for at in own.clone() {
                    for (buffer, factor) in [
                        (&mut self.first, ratio),
                        (&mut self.latest, ratio),
                        (&mut self.products, ratio * ratio),
                    ] {
                        let rescaled = buffer[at].load(simd) * factor;
                        buffer[at].store(rescaled);
                    }
                }
            }
            let offset = -(sums.origin.load(simd) * scale);
            for (draw, values) in (self.draws..).zip(rows[pack..].iter().step_by(all_sums.len())) {
                let value = values.load(simd).fma(scale, offset);
                if draw < self.length as u64 {
                    self.first[own.start + draw as usize].store(value);
                }
                let newest = self.newest(draw);
                self.latest[own.start + newest].store(value);
                let (far, near) = self.latest[own.clone()].split_at(newest);
                let (short, long) = self.products[own.clone()].split_at_mut(near.len());
                for (products, earlier) in [(short, near), (long, far)] {
                    for (product, earlier) in products.iter_mut().zip(earlier) {
                        product.store(earlier.load(simd).fma(value, product.load(simd)));
                    }
                }
            }
        }
    }

    /// One chain's autocorrelations about its own mean, once all its draws are in.
    pub fn of_chain(&self, moments: &Moments, chain: usize) -> Vec<f64> {
        let (pack, lane) = (chain / LANES, chain % LANES);
        let read = |buffer: &[Pack], at: usize| buffer[pack * self.length + at].0[lane];
        let draws = self.draws as f64;
        let mean = moments.sums[pack].closed.0[lane] / draws;
        // The draws at either end that have no partner at the lag.
        let mut unpaired = 0.0;
        let covariance = |lag: usize| {
            let covariance =
                read(&self.products, lag) + mean * (unpaired - (draws + lag as f64) * mean);
            let last = self.newest(self.draws - 1 - lag as u64);
            unpaired += read(&self.first, lag) + read(&self.latest, last);
            covariance
        };
        let covariances: Vec<f64> = (0..self.length).map(covariance).collect();
        let variance = covariances[0];
        covariances.iter().map(|c| if variance == 0.0 { 1.0 } else { c / variance }).collect()
    }
}

/// The autocorrelations of all chains about their common mean. The spread between chains counts at
/// every lag, as it does in Stan.
pub fn pooled_autocorrelation(schedule: &Schedule, series: &[Series]) -> Vec<f64> {
    let all = Ensemble::new(schedule, series);
    let end = all.end();
    let between = mean_square(end.means.iter().map(|mean| mean - end.mean));
    let mut covariances = vec![between; series[0].autocorrelations.len()];
    for chain in series {
        let spread = chain.end().spread / all.size(1.0);
        for (total, correlation) in covariances.iter_mut().zip(&chain.autocorrelations) {
            *total += correlation * spread * spread / series.len() as f64;
        }
    }
    covariances.iter().map(|covariance| covariance / covariances[0]).collect()
}
