//! Columns of a tile that hold fresh variates at every step.

use std::ops::Range;

use super::{Streams, to_normal};
use crate::simd::{Level, Tile};

/// Consecutive columns, each uniform or normal.
#[derive(Clone, Debug, Hash)]
pub struct Noise {
    first: usize,
    normal: Vec<bool>,
}

impl Noise {
    /// No columns yet. They will begin at `first`.
    pub fn new(first: usize) -> Self {
        Self { first, normal: Vec::new() }
    }

    /// Adds a column, and returns it.
    pub fn add(&mut self, normal: bool) -> usize {
        self.normal.push(normal);
        self.end() - 1
    }

    /// Adds a column of the same kind as another.
    pub fn add_like(&mut self, column: usize) -> usize {
        self.add(self.normal[column - self.first])
    }

    /// Makes every column uniform, and returns those that were normal.
    pub fn flatten(&mut self) -> Vec<usize> {
        let columns = self.columns().zip(&mut self.normal);
        columns.filter_map(|(column, normal)| std::mem::take(normal).then_some(column)).collect()
    }

    pub fn columns(&self) -> Range<usize> {
        self.first..self.end()
    }

    /// How many columns there are.
    pub fn count(&self) -> usize {
        self.normal.len()
    }

    /// The column after the last.
    pub fn end(&self) -> usize {
        self.first + self.normal.len()
    }

    /// Fills every row.
    pub fn fill(&self, level: Level, streams: &mut dyn Streams, tile: &mut Tile) {
        streams.fill(level, tile, self.columns(), 0..tile.rows());
        let (mut start, width) = (self.first, tile.width());
        for run in self.normal.chunk_by(|a, b| a == b) {
            if run[0] {
                to_normal(level, tile.columns_mut(start..start + run.len()), width);
            }
            start += run.len();
        }
    }
}
