//! A generator that the library's user has written. It runs lane by lane.

use std::ops::Range;

use super::{Generator, Outputs, Streams, outputs};
use crate::simd::{LANES, Level, Tile};
use crate::state::state;

type Source = Box<dyn FnMut() -> u64 + Send>;

pub struct Foreign {
    pub name: String,
    /// Gives the 64-bit outputs for a seed and a chain.
    pub open: Box<dyn Fn(u64, usize) -> Source + Send + Sync>,
}

impl std::fmt::Debug for Foreign {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.name.fmt(formatter)
    }
}

impl Generator for Foreign {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn summary(&self) -> String {
        "a closure".into()
    }

    fn modulus(&self) -> u128 {
        1 << 64
    }

    fn outputs(&self, seed: u64, chain: usize) -> Outputs {
        outputs((self.open)(seed, chain))
    }

    fn open(&self, seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
        Box::new(Sources(
            (first_chain..).take(width * LANES).map(|chain| (self.open)(seed, chain)).collect(),
        ))
    }
}

struct Sources(Vec<Source>);

// The library keeps no journal, so these are never saved.
state!(for Sources:);

impl Streams for Sources {
    fn fill(&mut self, _: Level, tile: &mut Tile, columns: Range<usize>, rows: Range<usize>) {
        for (lane, source) in self.0.iter_mut().enumerate() {
            for (row, column) in
                rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)))
            {
                tile.set(column, row, lane, ((source() >> 12) as f64 + 0.5) * f64::EPSILON);
            }
        }
    }
}
