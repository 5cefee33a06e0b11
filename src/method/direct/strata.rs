//! Stratified points: the unit cube is cut into a box of equal volume for each of a chain's steps.
//!
//! The first axis cuts the boxes into slabs that hold nearly equal numbers of them, the next axis cuts each
//! slab, and so on. That works for any number of boxes, where a regular grid would leave steps over. Each
//! chain begins at a box of its own and strides through the rest, so any part of its points is unbiased.

use std::ops::Range;

use crate::method::Block;
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

/// Products of counts up to this are exact in a float. A longer chain passes through its boxes again.
const MAX_BOXES: u64 = 1 << 26;

pub struct Strata {
    streams: Box<dyn Streams>,
    boxes: f64,
    stride: f64,
    /// The slabs along each axis, for as many axes as are cut.
    slabs: Vec<f64>,
    /// Each chain's next box.
    next: Vec<Pack>,
    /// For each point of a tile, its box's number within its slab, and the boxes of that slab.
    places: Tile,
}

state!(for Strata: streams, next);

impl Strata {
    pub fn new(dimensions: usize, block: &Block) -> Self {
        let boxes = block.run.steps / block.run.steps.div_ceil(MAX_BOXES);
        let golden = (boxes as f64 * 0.618_033_988_749_895) as u64;
        let stride = (golden..).find(|&stride| num_integer::gcd(stride, boxes) == 1).unwrap_or(1);
        let (mut slabs, mut left) = (Vec::new(), boxes as f64);
        while slabs.len() < dimensions && left > 1.0 {
            let cuts = libm::pow(left, 1.0 / (dimensions - slabs.len()) as f64).round().max(2.0);
            left = (left / cuts).ceil();
            slabs.push(cuts);
        }
        let (mut streams, mut first) = (block.streams(), Tile::new(1, 1, block.width()));
        streams.fill(block.level, &mut first, 0..1, 0..1);
        let next =
            first.packs().iter().map(|pack| Pack(pack.0.map(|u| (u * boxes as f64).floor())));
        Self {
            streams,
            boxes: boxes as f64,
            stride: stride as f64,
            slabs,
            next: next.collect(),
            places: Tile::new(2, Tile::ROWS, block.width()),
        }
    }

    /// Moves the uniform variates of a whole tile into their boxes.
    #[inline(always)]
    fn place<S: Simd>(&mut self, simd: S, tile: &mut Tile, first: usize) {
        let stride = self.places.stride();
        let (numbers, counts) = self.places.packs_mut().split_at_mut(stride);
        for row in numbers.chunks_exact_mut(self.next.len()) {
            for (number, next) in row.iter_mut().zip(&mut self.next) {
                *number = *next;
                let moved = next.load(simd) + self.stride;
                next.store(moved.simd_ge(self.boxes).select(moved - self.boxes, moved));
            }
        }
        counts.fill(Pack::splat(self.boxes));
        for (axis, &slabs) in self.slabs.iter().enumerate() {
            let points =
                tile.column_mut(first + axis).iter_mut().zip(&mut *numbers).zip(&mut *counts);
            for ((point, number), count) in points {
                let (own, all, uniform) = (number.load(simd), count.load(simd), point.load(simd));
                let mut within = own + uniform;
                // The last cut leaves each box a slab of its own.
                if axis + 1 < self.slabs.len() {
                    let before = (own * slabs / all).floor() * all;
                    let (low, high) = ((before / slabs).ceil(), ((before + all) / slabs).ceil());
                    number.store(own - low);
                    count.store(high - low);
                    within = uniform.fma(high - low, low);
                }
                point.store((within / all).min(1.0 - f64::EPSILON / 2.0));
            }
        }
    }
}

impl Streams for Strata {
    fn fill(&mut self, level: Level, tile: &mut Tile, columns: Range<usize>, rows: Range<usize>) {
        self.streams.fill(level, tile, columns.clone(), rows);
        dispatch!(level, simd => self.place(simd, tile, columns.start));
    }
}
