//! The linear map from whitened coordinates to a pack of chains' own: a stretch along a few orthogonal
//! directions, and then a scale for each coordinate.
//!
//! A dense metric is one with as many directions as coordinates, and a diagonal one has none.

use crate::simd::prelude::*;
use crate::simd::vector::{axpy, dot, zeros};
use crate::state::state;

pub struct Metric {
    pub scales: Vec<Pack>,
    /// Unit vectors, end to end, and the stretch along each. A lane's unused ones come last, and stretch by 1.
    directions: Vec<Pack>,
    stretches: Vec<Pack>,
    /// The most directions that any lane uses.
    rank: usize,
}

state!(for Metric: scales, directions, stretches, rank);

impl Metric {
    /// The identity, with room for so many `directions`.
    pub fn new(dimension: usize, directions: usize) -> Self {
        Self {
            scales: vec![Pack::splat(1.0); dimension],
            directions: zeros(directions * dimension),
            stretches: vec![Pack::splat(1.0); directions],
            rank: 0,
        }
    }

    /// The directions that one lane uses.
    pub fn rank(&self, lane: usize) -> usize {
        self.stretches.iter().filter(|stretch| stretch.0[lane] != 1.0).count()
    }

    /// Gives one lane these directions, each after its stretch.
    pub fn set_directions<'a>(
        &mut self,
        lane: usize,
        mut new: impl Iterator<Item = (f64, &'a [Pack])>,
    ) {
        for (stretch, direction) in
            self.stretches.iter_mut().zip(self.directions.chunks_mut(self.scales.len()))
        {
            let (factor, elements) = new.next().unwrap_or((1.0, &[]));
            stretch.0[lane] = factor;
            direction.iter_mut().zip(elements).for_each(|(own, new)| own.0[lane] = new.0[lane]);
        }
        self.rank = (0..LANES).map(|lane| self.rank(lane)).max().unwrap_or(0);
    }

    /// Writes a `gradient` in the whitened coordinates to `force`.
    #[inline(always)]
    pub fn whiten<'a, S: Simd>(
        &self,
        simd: S,
        gradient: impl Iterator<Item = &'a Pack>,
        force: &mut [Pack],
    ) {
        for (slope, (force, scale)) in gradient.zip(force.iter_mut().zip(&self.scales)) {
            force.store(slope.load(simd) * scale.load(simd));
        }
        self.stretch::<S, false>(simd, force);
    }

    /// Stretches a vector along the directions, or with `UNDO` shrinks it.
    #[inline(always)]
    pub fn stretch<S: Simd, const UNDO: bool>(&self, simd: S, vector: &mut [Pack]) {
        for (at, stretch) in self.stretches[..self.rank].iter().enumerate() {
            let (direction, stretch) =
                (&self.directions[at * vector.len()..][..vector.len()], stretch.load(simd));
            let change =
                dot(simd, direction, vector) * (if UNDO { 1.0 / stretch } else { stretch } - 1.0);
            axpy(stretch.simd_eq(1.0).select(splat(simd, 0.0), change), direction, vector);
        }
    }

    /// The variance of a coordinate, if the whitened ones are standard.
    #[inline(always)]
    pub fn variance<S: Simd>(&self, simd: S, coordinate: usize) -> Floats<S> {
        let mut variance = splat(simd, 1.0);
        for (at, stretch) in self.stretches[..self.rank].iter().enumerate() {
            let (part, stretch) = (
                self.directions[at * self.scales.len() + coordinate].load(simd),
                stretch.load(simd),
            );
            variance += part * part * (stretch * stretch - 1.0);
        }
        variance * self.scales[coordinate].load(simd) * self.scales[coordinate].load(simd)
    }
}
