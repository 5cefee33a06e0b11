//! Sobol's points in lanes. Each chain has its own linear matrix scramble (Matoušek 1998) and digital shift, both of 64
//! bits, so chains are independent and every point is uniform.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use sobol::params::JoeKuoD6;

use crate::method::Block;
use crate::rng::{Streams, from_64_bits};
use crate::simd::prelude::*;
use crate::state::state;

/// Enough for the longest run.
const BITS: usize = 42;

/// Joe and Kuo's direction numbers for each dimension, with their first digits in the highest bits.
pub struct Directions(Vec<Vec<u64>>);

impl Directions {
    pub const MAX_DIMENSIONS: usize = 21_200;

    pub fn new(dimensions: usize) -> Self {
        let table = match dimensions {
            ..100 => JoeKuoD6::minimal(),
            100..1000 => JoeKuoD6::standard(),
            _ => JoeKuoD6::extended(),
        };
        Self(sobol::Sobol::<u64>::init_direction_vals::<u32>(dimensions, BITS, &table))
    }
}

pub struct Sequence {
    /// The next point: each pack's words for each dimension.
    point: Vec<[u64; LANES]>,
    /// What each bit of the index adds to it, in the same order.
    directions: Vec<[u64; LANES]>,
    index: u64,
}

state!(for Sequence: point, index);

impl Sequence {
    /// The most packs that it takes for each pack of chains.
    pub fn footprint(dimensions: usize) -> usize {
        (BITS + 2) * dimensions
    }

    pub fn new(Directions(plain): &Directions, block: &Block) -> Self {
        let (width, size) = (block.width(), plain.len() * block.width());
        let bits = (block.run.burn_in + block.run.steps + Tile::ROWS as u64).ilog2() as usize + 1;
        let mut seeds = Tile::new(plain.len(), 1, width);
        block.streams().fill(block.level, &mut seeds, 0..plain.len(), 0..1);
        let (mut point, mut directions) = (vec![[0; LANES]; size], vec![[0; LANES]; bits * size]);
        for (at, lane) in (0..size * LANES).map(|at| (at / LANES, at % LANES)) {
            let mut random = SplitMix64::seed_from_u64(seeds.packs()[at].0[lane].to_bits());
            point[at][lane] = random.next_u64();
            for digit in 0..bits {
                // A column of the lower triangular matrix, which acts wherever this digit is set.
                let column = (random.next_u64() | 1 << 63) >> digit;
                for (bit, direction) in plain[at / width][..bits].iter().enumerate() {
                    directions[bit * size + at][lane] ^= column * (direction >> (63 - digit) & 1);
                }
            }
        }
        Self { point, directions, index: 0 }
    }

    /// In the order of Gray's code, where each point differs from the last by one direction.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, tile: &mut Tile, first: usize, rows: Range<usize>) {
        let (width, size) = (tile.width(), self.point.len());
        for row in rows {
            self.index += 1;
            let directions = &self.directions[self.index.trailing_zeros() as usize * size..];
            let dimensions = self.point.chunks_exact_mut(width).zip(directions.chunks_exact(width));
            for (column, (point, directions)) in (first..).zip(dimensions) {
                for ((out, words), direction) in
                    tile.row_mut(column, row).iter_mut().zip(point).zip(directions)
                {
                    let now = Bits::load_array_ref(simd, words);
                    out.store(from_64_bits(now));
                    (now ^ Bits::load_array_ref(simd, direction)).store_array(words);
                }
            }
        }
    }
}

impl Streams for Sequence {
    fn fill(&mut self, level: Level, tile: &mut Tile, columns: Range<usize>, rows: Range<usize>) {
        dispatch!(level, simd => self.advance(simd, tile, columns.start, rows));
    }
}
