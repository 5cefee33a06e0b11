//! Normal variates by the Box-Muller transform, which has no branch and uses a fixed amount of
//! the stream. A ziggurat would leave the lanes out of step.

use crate::simd::math::{circle, ln};
use crate::simd::prelude::*;

/// Turns uniform variates into standard normal ones. Rows of `width` packs are paired, so there must be
/// an even number of them.
pub fn to_normal(level: Level, packs: &mut [Pack], width: usize) {
    assert!(packs.len().is_multiple_of(2 * width));
    dispatch!(level, simd => box_muller(simd, packs, width));
}

/// Two independent normal variates from two uniform ones.
#[inline(always)]
pub fn normal_pair<S: Simd>(first: Floats<S>, second: Floats<S>) -> (Floats<S>, Floats<S>) {
    on_circle(squared_radius(first), second)
}

#[inline(always)]
fn squared_radius<S: Simd>(uniform: Floats<S>) -> Floats<S> {
    ln(1.0 - uniform) * -2.0
}

#[inline(always)]
fn on_circle<S: Simd>(squared_radius: Floats<S>, turn: Floats<S>) -> (Floats<S>, Floats<S>) {
    let (radius, (cosine, sine)) = (squared_radius.sqrt(), circle(turn));
    (radius * cosine, radius * sine)
}

#[inline(always)]
fn box_muller<S: Simd>(simd: S, packs: &mut [Pack], width: usize) {
    for pair in packs.chunks_exact_mut(2 * width) {
        for first in &mut pair[..width] {
            first.store(squared_radius(first.load(simd)));
        }
    }
    // A loop of its own, so that the square root does not wait for the logarithm's division.
    for pair in packs.chunks_exact_mut(2 * width) {
        let (first, second) = pair.split_at_mut(width);
        for (first, second) in first.iter_mut().zip(second) {
            let normals = on_circle(first.load(simd), second.load(simd));
            first.store(normals.0);
            second.store(normals.1);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::rng::generators;

    #[test]
    fn variates_are_distributed_as_those_of_rand_distr() {
        const ROWS: usize = 40_000;
        let count = ROWS * LANES;
        let reference = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(99);
        let reference = reference.sample_iter::<f64, _>(rand_distr::StandardNormal);
        let mut reference: Vec<f64> = reference.take(count).collect();
        reference.sort_by(f64::total_cmp);

        for generator in generators() {
            let mut tile = Tile::new(1, ROWS, 1);
            generator.open(1, 0, 1).fill(Level::best(), &mut tile, 0..1, 0..ROWS);
            to_normal(Level::best(), tile.packs_mut(), 1);
            let mut ours: Vec<f64> = tile.column(0).iter().flat_map(|pack| pack.0).collect();

            let products = ours.iter().zip(&ours[LANES..]).map(|(a, b)| a * b);
            let serial = products.sum::<f64>() / (count as f64).sqrt();
            assert!(serial.abs() < 5.0, "{}: {serial}", generator.name());

            // Two-sample Kolmogorov-Smirnov; a distance of 2.7 has a chance of 1e-6.
            ours.sort_by(f64::total_cmp);
            let ranks = ours.iter().map(|x| reference.partition_point(|y| y < x));
            let gap = ranks.enumerate().map(|(a, b)| a.abs_diff(b)).max().unwrap();
            let distance = gap as f64 / (2.0 * count as f64).sqrt();
            assert!(distance < 2.7, "{}: {distance}", generator.name());
        }
    }
}
