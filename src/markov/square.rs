//! Dense square matrices, whose products have the same bits on every processor.

use crate::simd::prelude::*;

/// The rows of a product that are summed at once, in registers.
const BAND: usize = 4;

#[derive(Clone)]
pub struct Square {
    size: usize,
    /// Row after row. Rows and columns are padded with zeros to a whole number of packs.
    entries: Vec<f64>,
}

impl Square {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let padded = size.next_multiple_of(LANES);
        let cells = (0..padded).flat_map(|row| (0..padded).map(move |column| (row, column)));
        Self {
            size,
            entries: cells
                .map(|(row, column)| if row.max(column) < size { entry(row, column) } else { 0.0 })
                .collect(),
        }
    }

    fn stride(&self) -> usize {
        self.size.next_multiple_of(LANES)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks(self.stride()).take(self.size).map(|row| &row[..self.size])
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { size: self.size, entries: self.entries.iter().copied().map(change).collect() }
    }

    /// A row of `weights` times the matrix.
    pub fn weighted_rows(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.size];
        for (row, weight) in self.rows().zip(weights) {
            sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
        }
        sums
    }

    pub fn times(&self, right: &Self) -> Self {
        let (stride, mut entries) = (self.stride(), vec![0.0; self.entries.len()]);
        for first in (0..stride).step_by(LANES) {
            let strip: Vec<Pack> = right
                .entries
                .chunks(stride)
                .map(|row| Pack(std::array::from_fn(|lane| row[first + lane])))
                .collect();
            dispatch!(Level::best(), simd => multiply(simd, &self.entries, &strip, &mut entries[first..]));
        }
        Self { size: self.size, entries }
    }
}

/// Writes `left` times a `strip` of columns into the first columns of `product`.
#[inline(always)]
fn multiply<S: Simd>(simd: S, left: &[f64], strip: &[Pack], product: &mut [f64]) {
    let stride = strip.len();
    for (band, product) in left.chunks(BAND * stride).zip(product.chunks_mut(BAND * stride)) {
        let rows: [&[f64]; BAND] = std::array::from_fn(|row| &band[row * stride..][..stride]);
        let mut sums = [splat(simd, 0.0); BAND];
        for (at, pack) in strip.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum += pack.load(simd) * row[at];
            }
        }
        for (sum, row) in sums.into_iter().zip(product.chunks_mut(stride)) {
            row[..LANES].copy_from_slice(&sum.to_array());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Square;

    #[test]
    fn a_product_has_the_bits_of_the_plain_sums() {
        for size in [1, 7, 8, 21] {
            let (left, right) = (|i, j| ((3 * i + j) as f64).sin(), |i, j| ((i * j) as f64).cos());
            let plain = Square::from_fn(size, |i, j| {
                (0..size).fold(0.0, |sum, k| sum + left(i, k) * right(k, j))
            });
            assert_eq!(
                Square::from_fn(size, left).times(&Square::from_fn(size, right)).entries,
                plain.entries
            );
        }
    }
}
