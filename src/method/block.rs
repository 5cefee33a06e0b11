//! Consecutive chains that advance together.

use std::ops::Range;

use crate::config::RunSpec;
use crate::rng::Streams;
use crate::simd::{LANES, Level};

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub run: &'a RunSpec,
    pub level: Level,
    pub first_chain: usize,
    pub chains: usize,
}

impl<'a> Block<'a> {
    /// One pack of chains, for a short run that fits a method to its model.
    pub(super) fn pilot(run: &'a RunSpec) -> Self {
        Self { run, level: Level::best(), first_chain: 0, chains: LANES }
    }

    /// Packs in a row.
    pub fn width(&self) -> usize {
        self.chains.div_ceil(LANES)
    }

    /// The chain in each lane. Spare lanes of the last pack run further chains, whose results are dropped.
    pub(super) fn lanes(&self) -> Range<usize> {
        self.first_chain..self.first_chain + self.width() * LANES
    }

    pub(super) fn streams(&self) -> Box<dyn Streams> {
        self.run.generator.open(self.run.seed, self.first_chain, self.width())
    }
}
