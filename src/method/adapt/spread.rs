//! How far a pack of chains and their gradients spread in one window of burn-in.

use super::Metric;
use crate::model::Unconstrained;
use crate::simd::math::ln;
use crate::simd::prelude::*;
use crate::simd::vector::{copy_lanes, dot, scale, zeros};
use crate::state::state;

/// A window's sums of one number's distances from its first value, and of their squares.
#[derive(Clone, Copy, Default)]
struct Moments {
    origin: Pack,
    sum: Pack,
    squares: Pack,
}

state!(for Moments: origin, sum, squares);

impl Moments {
    /// Adds a value, and returns its distance.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, value: &Pack, is_first: bool) -> Floats<S> {
        if is_first {
            *self = Self { origin: *value, ..Self::default() };
        }
        let distance = value.load(simd) - self.origin.load(simd);
        self.sum.store(self.sum.load(simd) + distance);
        self.squares.store(distance.fma(distance, self.squares.load(simd)));
        distance
    }

    #[inline(always)]
    fn variance<S: Simd>(&self, simd: S, samples: f64) -> Floats<S> {
        let mean = self.sum.load(simd) / samples;
        self.squares.load(simd) / samples - mean * mean
    }
}

pub struct Spread {
    samples: f64,
    positions: Vec<Moments>,
    gradients: Vec<Moments>,
    log_density: Moments,
    /// The widest direction as the weights of a projection, the sum of that, and of its products with the positions.
    direction: Vec<Pack>,
    projections: Pack,
    cross: Vec<Pack>,
}

state!(for Spread: samples, positions, gradients, log_density, direction, projections, cross);

impl Spread {
    /// The packs that it takes for each coordinate.
    pub const FOOTPRINT: usize = 8;

    pub fn new(dimension: usize) -> Self {
        Self {
            samples: 0.0,
            positions: vec![Moments::default(); dimension],
            gradients: vec![Moments::default(); dimension],
            log_density: Moments::default(),
            direction: vec![Pack::splat(1.0); dimension],
            projections: Pack::default(),
            cross: zeros(dimension),
        }
    }

    /// Sees one `pack` of the `chains`, after so many `samples` of the window.
    #[inline(always)]
    pub fn observe<S: Simd>(&mut self, simd: S, chains: &Unconstrained, pack: usize, samples: f64) {
        let (is_first, mut projection) = (samples == 0.0, splat(simd, 0.0));
        if is_first {
            self.projections = Pack::default();
            self.cross.fill(Pack::default());
        }
        for (i, (position, gradient)) in
            self.positions.iter_mut().zip(&mut self.gradients).enumerate()
        {
            gradient.add(simd, &chains.gradient[i][pack], is_first);
            projection = position
                .add(simd, &chains.position[i][pack], is_first)
                .fma(self.direction[i].load(simd), projection);
        }
        for (i, (cross, position)) in self.cross.iter_mut().zip(&self.positions).enumerate() {
            let distance = chains.position[i][pack].load(simd) - position.origin.load(simd);
            cross.store(distance.fma(projection, cross.load(simd)));
        }
        self.projections.store(self.projections.load(simd) + projection);
        self.log_density.add(simd, &chains.log_density[pack], is_first);
        self.samples = samples + 1.0;
    }

    /// Makes each scale the fourth root of its coordinate's variance over that of its gradient, which
    /// minimises the Fisher divergence. What it could not measure stays as it was.
    #[inline(always)]
    pub fn fit<S: Simd>(&self, simd: S, scales: &mut [Pack]) {
        for (scale, (position, gradient)) in
            scales.iter_mut().zip(self.positions.iter().zip(&self.gradients))
        {
            let new = (position.variance(simd, self.samples)
                / gradient.variance(simd, self.samples))
            .sqrt()
            .sqrt();
            scale.update(is_usable(new), new);
        }
    }

    /// The variance of the gradient in units of some `scales`, summed over the coordinates.
    #[inline(always)]
    pub fn stiffness<S: Simd>(&self, simd: S, scales: &[Pack]) -> Floats<S> {
        let mut sum = splat(simd, 0.0);
        for (scale, gradient) in scales.iter().zip(&self.gradients) {
            sum += gradient.variance(simd, self.samples) * scale.load(simd) * scale.load(simd);
        }
        sum
    }

    /// The standard deviation along the widest whitened direction. Each window takes one step of power
    /// iteration towards that.
    #[inline(always)]
    pub fn widest<S: Simd>(&mut self, simd: S, metric: &Metric, work: &mut [Pack]) -> Floats<S> {
        let (projection, mut widest) =
            (self.projections.load(simd) / self.samples, splat(simd, 0.0));
        for (i, (cross, position)) in self.cross.iter_mut().zip(&self.positions).enumerate() {
            let covariance =
                (cross.load(simd) - position.sum.load(simd) * projection) / self.samples;
            cross.store(covariance / metric.scales[i].load(simd));
            let ratio = position.variance(simd, self.samples) / metric.variance(simd, i);
            widest = ratio.simd_gt(widest).select(ratio, widest);
        }
        metric.stretch::<S, true>(simd, &mut self.cross);
        metric.whiten(simd, self.direction.iter(), work);
        let norm = dot(simd, &self.cross, &self.cross).sqrt();
        let along = norm / dot(simd, work, work).sqrt();

        scale(1.0 / norm, &mut self.cross);
        metric.stretch::<S, true>(simd, &mut self.cross);
        for (cross, scale) in self.cross.iter_mut().zip(&metric.scales) {
            cross.store(cross.load(simd) / scale.load(simd));
        }
        copy_lanes(is_usable(along), &self.cross, &mut self.direction);
        along.simd_gt(widest).select(along, widest).sqrt()
    }

    /// The most log mass that the region which the chains have seen can hold: their mean log density, plus the
    /// entropy of a normal density with their variances. Those count as no less than a `step` along the `scales`.
    #[inline(always)]
    pub fn log_mass<S: Simd>(&self, simd: S, step: Floats<S>, scales: &[Pack]) -> Floats<S> {
        let mut sum =
            self.log_density.origin.load(simd) + self.log_density.sum.load(simd) / self.samples;
        for (position, scale) in self.positions.iter().zip(scales) {
            let (sd, least) =
                (position.variance(simd, self.samples).sqrt(), step * scale.load(simd));
            sum += ln(sd.simd_gt(least).select(sd, least));
        }
        sum
    }
}

/// The lanes that hold a size: neither 0, nor infinite, nor NaN.
#[inline(always)]
pub fn is_usable<S: Simd>(size: Floats<S>) -> Mask<S> {
    size.simd_ge(f64::MIN_POSITIVE) & size.simd_le(f64::MAX)
}
