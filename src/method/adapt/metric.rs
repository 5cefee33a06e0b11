//! A step size and a diagonal metric for the kernels that follow the gradient.
//!
//! In windows of growing length, a coordinate's scale becomes the fourth root of its variance over that of
//! its gradient, which minimises the Fisher divergence from a standard normal density. Each window also
//! takes one step of power iteration towards the widest direction.

use super::RobbinsMonro;
use super::windows::{Spacing, Windows};
use crate::model::Unconstrained;
use crate::simd::prelude::*;
use crate::state::state;

const FIRST_WINDOW: u64 = 10;

/// A window's sums of one vector's distances from its first value, and of their squares.
struct Moments {
    origin: Tile,
    sums: Tile,
    squares: Tile,
}

state!(for Moments: origin, sums, squares);

impl Moments {
    /// Adds a value, and returns its distance.
    #[inline(always)]
    fn add<S: Simd>(&mut self, i: usize, pack: usize, value: Floats<S>) -> Floats<S> {
        let distance = value - self.origin[i][pack].load(value.simd);
        for (sum, term) in
            [(&mut self.sums[i][pack], distance), (&mut self.squares[i][pack], distance * distance)]
        {
            sum.store(sum.load(value.simd) + term);
        }
        distance
    }

    /// One chain's mean distance and variance.
    fn of(&self, i: usize, chain: usize, samples: f64) -> (f64, f64) {
        let mean = lane_of(&self.sums[i], chain) / samples;
        (mean, lane_of(&self.squares[i], chain) / samples - mean * mean)
    }

    fn restart(&mut self, origin: &Tile) {
        self.origin.packs_mut().copy_from_slice(origin.packs());
        self.sums.clear();
        self.squares.clear();
    }
}

pub struct DiagonalMetric {
    pub step_size: Vec<Pack>,
    /// Each coordinate's step is the step size times its scale.
    pub scales: Tile,
    /// The standard deviation along the widest direction, in units of the scales.
    pub widest: Vec<Pack>,
    /// The steps for which it learns.
    pub tuning: u64,
    rule: RobbinsMonro,
    windows: Windows,
    positions: Moments,
    gradients: Moments,
    /// The widest direction as the weights of a projection, the sums of that, and of its products with the positions.
    direction: Tile,
    projections: Vec<Pack>,
    cross: Tile,
}

state!(for DiagonalMetric: step_size, scales, widest, windows, positions, gradients, direction, projections, cross);

impl DiagonalMetric {
    /// A unit metric, which `tuning` steps can tune to this `rate` of acceptance.
    pub fn new(dimension: usize, width: usize, rate: f64, tuning: u64) -> Self {
        let zeros = || Tile::new(dimension, 1, width);
        let moments = || Moments { origin: zeros(), sums: zeros(), squares: zeros() };
        Self {
            step_size: vec![Pack::splat(0.25); width],
            scales: Tile::filled(dimension, width, 1.0),
            widest: vec![Pack::splat(1.0); width],
            tuning,
            rule: RobbinsMonro { rate, gain: 3.0, delay: 2.0, limits: [1e-100, 1e100] },
            windows: Windows::new(Spacing::Growing(FIRST_WINDOW), tuning),
            positions: moments(),
            gradients: moments(),
            direction: Tile::filled(dimension, width, 1.0 / (dimension as f64).sqrt()),
            projections: vec![Pack::default(); width],
            cross: zeros(),
        }
    }

    /// The packs that it takes for each pack of chains.
    pub fn footprint(dimension: usize) -> usize {
        9 * dimension
    }

    /// Tunes the step size from the `chance` that a `step` had of acceptance, in the lanes that `count`.
    #[inline(always)]
    pub fn tune_step_size<S: Simd>(
        &mut self,
        pack: usize,
        chance: Floats<S>,
        count: Mask<S>,
        step: u64,
    ) {
        let age = if step < self.tuning / 8 {
            0
        } else {
            8 + step.saturating_sub(self.windows.last_end())
        };
        let size = &mut self.step_size[pack];
        size.update(count, self.rule.tuned(size.load(chance.simd), chance, age as f64));
    }

    /// Learns from where the `chains` are after a `step`.
    pub fn learn(&mut self, level: Level, chains: &Unconstrained, step: u64) {
        if !self.windows.is_open() {
            return;
        }
        if self.windows.samples == 0.0 {
            self.positions.restart(&chains.position);
            self.gradients.restart(&chains.gradient);
            self.projections.fill(Pack::default());
            self.cross.clear();
        }
        dispatch!(level, simd => self.observe(simd, chains));
        if self.windows.count(step + 1) {
            (0..self.step_size.len() * LANES).for_each(|chain| self.refit(chain));
            self.windows.open(step + 1);
        }
    }

    fn dimension(&self) -> usize {
        self.scales.packs().len() / self.scales.width()
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, chains: &Unconstrained) {
        for pack in 0..self.step_size.len() {
            let mut projection = splat(simd, 0.0);
            for i in 0..self.dimension() {
                let distance =
                    chains.position[i][pack].load(simd) - self.positions.origin[i][pack].load(simd);
                projection = distance.fma(self.direction[i][pack].load(simd), projection);
            }
            let projections = &mut self.projections[pack];
            projections.store(projections.load(simd) + projection);
            for i in 0..self.dimension() {
                self.gradients.add(i, pack, chains.gradient[i][pack].load(simd));
                let distance = self.positions.add(i, pack, chains.position[i][pack].load(simd));
                let cross = &mut self.cross[i][pack];
                cross.store(cross.load(simd) + distance * projection);
            }
        }
    }

    /// Closes one chain's window. What it could not measure stays as it was.
    fn refit(&mut self, chain: usize) {
        let (pack, lane, samples) = (chain / LANES, chain % LANES, self.windows.samples);
        let projection = lane_of(&self.projections, chain) / samples;
        // The stiffness under the old scales and the new, the widest coordinate, and the iterate's size.
        let (mut before, mut after, mut widest, mut norm) = (0.0, 0.0, 0f64, 0.0);
        for i in 0..self.dimension() {
            let ((mean, variance), (_, stiffness)) =
                (self.positions.of(i, chain, samples), self.gradients.of(i, chain, samples));
            let (old, new) =
                (lane_of(&self.scales[i], chain), (variance / stiffness).sqrt().sqrt());
            let scale = if new.is_normal() { new } else { old };
            let iterate = (lane_of(&self.cross[i], chain) / samples - mean * projection) / scale;
            before += stiffness * old * old;
            after += stiffness * scale * scale;
            widest = widest.max(variance / (scale * scale));
            norm += iterate * iterate;
            self.scales[i][pack].0[lane] = scale;
            self.cross[i][pack].0[lane] = iterate / scale;
        }
        let (size, norm) = (lane_of(&self.step_size, chain) * (before / after).sqrt(), norm.sqrt());
        if size.is_normal() && norm.is_normal() && widest.is_normal() {
            self.step_size[pack].0[lane] = size;
            self.widest[pack].0[lane] = widest.max(norm).sqrt();
            for i in 0..self.dimension() {
                self.direction[i][pack].0[lane] = lane_of(&self.cross[i], chain) / norm;
            }
        }
    }
}
