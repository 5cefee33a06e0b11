//! How fast a generator fills a block's lanes.

use std::time::Instant;

use crate::rng::Generator;
use crate::simd::{LANES, Level, Tile};

const WIDTH: usize = 8;
const COLUMNS: usize = 2;
const FILLS: usize = 500;
const ROUNDS: usize = 31;

/// The median over rounds, on one thread.
pub fn ns_per_number(generator: &dyn Generator, seed: u64, level: Level) -> f64 {
    let (mut streams, mut tile) =
        (generator.open(seed, 0, WIDTH), Tile::new(COLUMNS, Tile::ROWS, WIDTH));
    let mut rounds = [(); ROUNDS].map(|()| {
        let began = Instant::now();
        (0..FILLS).for_each(|_| streams.fill(level, &mut tile, 0..COLUMNS, 0..Tile::ROWS));
        began.elapsed()
    });
    rounds.sort();
    rounds[ROUNDS / 2].as_secs_f64() * 1e9 / (FILLS * COLUMNS * Tile::ROWS * WIDTH * LANES) as f64
}
