//! How each chain learns its step size, its diagonal mass matrix and its trajectory length in burn-in.
//!
//! In windows of growing length, a coordinate's scale becomes the fourth root of its variance over that of
//! its gradient. Each window also takes one step of power iteration towards the widest direction. The
//! longest trajectory is half an oscillation along that.

use std::f64::consts::PI;

use super::Style;
use crate::method::Block;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;

const FIRST_WINDOW: u64 = 10;

/// What a window adds up for each coordinate: the distances of the position and of the gradient from their
/// first values, the squares of both, and the position's products with the projection.
const SUMS: usize = 5;

pub struct Tuning {
    style: Style,
    dimension: usize,
    steps: u64,
    sizes: Vec<Pack>,
    pub scales: Tile,
    /// The widest direction, as the weights of a projection, and the standard deviation along it.
    direction: Tile,
    spreads: Vec<Pack>,
    window_end: u64,
    samples: f64,
    /// The window's first positions and gradients.
    origin: Tile,
    sums: Tile,
    projections: Vec<Pack>,
}

state!(for Tuning: sizes, scales, direction, spreads, window_end, samples, origin, sums, projections);

impl Tuning {
    pub fn new(dimension: usize, style: Style, block: &Block) -> Self {
        let filled = |columns: usize, value: f64| {
            let mut tile = Tile::new(columns, 1, block.width());
            tile.packs_mut().fill(Pack::splat(value));
            tile
        };
        Self {
            style,
            dimension,
            steps: block.run.burn_in,
            sizes: vec![Pack::splat(0.25); block.width()],
            scales: filled(dimension, 1.0),
            direction: filled(dimension, 1.0 / (dimension as f64).sqrt()),
            spreads: vec![Pack::splat(1.0); block.width()],
            window_end: FIRST_WINDOW,
            samples: 0.0,
            origin: filled(2 * dimension, 0.0),
            sums: filled(SUMS * dimension, 0.0),
            projections: vec![Pack::default(); block.width()],
        }
    }

    pub fn size(&self, lane: usize) -> f64 {
        self.sizes[lane / LANES].0[lane % LANES]
    }

    /// After this only the step size is tuned.
    fn last_window_end(&self) -> u64 {
        self.steps / 5 * 4
    }

    /// Writes the size and the number of the leapfrog steps after `steps`, and returns the most.
    ///
    /// Lengths are spread evenly up to the longest, which breaks any resonance. Now and then the size is
    /// smaller, which frees a chain from a spot that is too steep for its usual one.
    #[inline(always)]
    pub fn plan<S: Simd>(
        &self,
        simd: S,
        steps: u64,
        sizes: &mut [Pack],
        lengths: &mut [Pack],
    ) -> u32 {
        let jitter =
            |turn: u64| ((steps + 1).wrapping_mul(turn) >> 11) as f64 * (f64::EPSILON / 2.0);
        let (share, cut) = (jitter(0xC13F_A9A9_02A6_328F), jitter(0x91E1_0DA5_C79E_7B1D));
        // Early estimates are wild, and one chain's would hold up its block.
        let most =
            self.style
                .leapfrogs
                .min(if steps < self.steps { 4 + steps / 4 } else { u64::MAX } as f64);
        let mut longest = splat(simd, 1.0);
        for (pack, (size, spread)) in self.sizes.iter().zip(&self.spreads).enumerate() {
            let length =
                ((spread.load(simd) * PI / size.load(simd)).min(most) * share).ceil().max(1.0);
            sizes[pack].store(size.load(simd) * (1.0 - 0.8 * (cut * cut) * (cut * cut)));
            lengths[pack].store(length);
            longest = longest.max(length);
        }
        longest.to_array().into_iter().fold(1.0, f64::max) as u32
    }

    /// Robbins-Monro on the logarithm of the size, from the `chance` of acceptance in the lanes that `count`.
    #[inline(always)]
    pub fn resize<S: Simd>(&mut self, pack: usize, chance: Floats<S>, count: Mask<S>, steps: u64) {
        let gain = match steps < self.steps / 8 {
            true => 1.5,
            false => 3.0 / (10 + steps.saturating_sub(self.last_window_end())) as f64,
        };
        let size = self.sizes[pack].load(chance.simd);
        let tuned = (size * exp((chance - self.style.acceptance) * gain)).min(1e100).max(1e-100);
        self.sizes[pack].update(count, tuned);
    }

    /// Learns from the positions and gradients in `state` after so many `steps`.
    #[inline(always)]
    pub fn observe<S: Simd>(&mut self, simd: S, state: &Tile, steps: u64) {
        let (dimension, width, last) = (self.dimension, state.width(), self.last_window_end());
        if steps > last {
            return;
        }
        if self.samples == 0.0 {
            self.origin.packs_mut().copy_from_slice(&state.packs()[..2 * dimension * width]);
        }
        self.samples += 1.0;
        for pack in 0..width {
            let mut projection = splat(simd, 0.0);
            for column in 0..dimension {
                let distance = state.column(column)[pack].load(simd)
                    - self.origin.column(column)[pack].load(simd);
                projection =
                    distance.fma(self.direction.column(column)[pack].load(simd), projection);
            }
            let projections = &mut self.projections[pack];
            projections.store(projections.load(simd) + projection);
            for column in 0..dimension {
                let [own, other] = [column, dimension + column];
                let position =
                    state.column(own)[pack].load(simd) - self.origin.column(own)[pack].load(simd);
                let slope = state.column(other)[pack].load(simd)
                    - self.origin.column(other)[pack].load(simd);
                let terms =
                    [position, slope, position * position, slope * slope, position * projection];
                for (at, term) in (SUMS * column..).zip(terms) {
                    let sum = &mut self.sums.column_mut(at)[pack];
                    sum.store(sum.load(simd) + term);
                }
            }
        }
        if steps == self.window_end {
            (0..width * LANES).for_each(|lane| self.refit(lane));
            self.sums.packs_mut().fill(Pack::default());
            self.projections.fill(Pack::default());
            self.samples = 0.0;
            let next = steps + FIRST_WINDOW.max(steps * 2 / 5);
            self.window_end = if next + next / 3 > last { last } else { next };
        }
    }

    /// Closes one chain's window. What it could not measure stays as it was.
    fn refit(&mut self, chain: usize) {
        let (pack, lane, samples) = (chain / LANES, chain % LANES, self.samples);
        let projection = self.projections[pack].0[lane] / samples;
        // The stiffness under the old scales and the new, the widest coordinate, and the iterate's size.
        let (mut before, mut after, mut widest, mut norm) = (0.0, 0.0, 0f64, 0.0);
        for column in 0..self.dimension {
            let means: [f64; SUMS] =
                std::array::from_fn(|at| self.sums.get(SUMS * column + at, 0, chain) / samples);
            let (variance, stiffness) =
                (means[2] - means[0] * means[0], means[3] - means[1] * means[1]);
            let (old, new) =
                (self.scales.get(column, 0, chain), (variance / stiffness).sqrt().sqrt());
            let scale = if new.is_normal() { new } else { old };
            let iterate = (means[4] - means[0] * projection) / scale;
            before += stiffness * old * old;
            after += stiffness * scale * scale;
            widest = widest.max(variance / (scale * scale));
            norm += iterate * iterate;
            self.scales.set(column, 0, chain, scale);
            self.sums.set(SUMS * column, 0, chain, iterate / scale);
        }
        let (size, norm) = (self.sizes[pack].0[lane] * (before / after).sqrt(), norm.sqrt());
        if size.is_normal() && norm.is_normal() && widest.is_normal() {
            self.sizes[pack].0[lane] = size;
            self.spreads[pack].0[lane] = widest.max(norm).sqrt();
            for column in 0..self.dimension {
                self.direction.set(column, 0, chain, self.sums.get(SUMS * column, 0, chain) / norm);
            }
        }
    }
}
