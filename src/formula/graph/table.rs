//! Constants that a formula indexes by a value known only at run time.

use std::sync::Arc;

use super::Data;
use crate::simd::prelude::*;

/// A matrix of numbers, row after row. A vector is one column.
#[derive(Debug)]
pub struct Table {
    pub columns: usize,
    pub values: Arc<Vec<f64>>,
    /// What the values were taken from.
    pub data: Data,
}

impl Table {
    fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The element at `i`, `j`, counting from 1, or NaN if there is none.
    pub fn get(&self, i: f64, j: f64) -> f64 {
        let within = |index: f64, length: usize| {
            index.fract() == 0.0 && (1.0..=length as f64).contains(&index)
        };
        match within(i, self.rows()) && within(j, self.columns) {
            true => self.values[(i as usize - 1) * self.columns + j as usize - 1],
            false => f64::NAN,
        }
    }

    /// [`Self::get`] in each lane.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, i: Floats<S>, j: Floats<S>) -> Floats<S> {
        let (simd, columns) = (i.simd, self.columns as f64);
        let valid = within(i, self.rows() as f64) & within(j, columns);
        let offsets =
            whole_numbers(valid.select(i * columns + j - (columns + 1.0), splat(simd, 0.0)));
        let mut values = [0.0; LANES];
        for (value, offset) in values.iter_mut().zip(offsets) {
            *value = self.values[offset];
        }
        valid.select(Floats::load_array(simd, values), splat(simd, f64::NAN))
    }
}

#[inline(always)]
fn within<S: Simd>(index: Floats<S>, length: f64) -> Mask<S> {
    index.simd_ge(1.0) & index.simd_le(length) & index.floor().simd_eq(index)
}
