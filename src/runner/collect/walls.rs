//! Each Markov chain's first and last draws, from which it looks for a density that rounds to zero.

use std::io;
use std::sync::Arc;

use super::{Blocks, Collector, Kept, Setup};
use crate::model::Walls;
use crate::record::{Field, Record};
use crate::simd::{Level, Tile};
use crate::state::state;

/// Whether each chain has found a wall.
const WALLED: Field<Vec<bool>> = Field::new("walled");

struct Ends {
    walls: Arc<Walls>,
    level: Level,
    first: Tile,
    last: Tile,
    dimension: usize,
    chains: usize,
    /// The draws so far, and in all.
    seen: u64,
    draws: u64,
}

state!(for Ends: first, last, seen);

pub fn collector(Setup { cell, compiled, block }: Setup) -> Option<Box<dyn Collector>> {
    let (walls, dimension) = (compiled.walls()?, compiled.model.dimension());
    let [first, last] = [(); 2].map(|()| Tile::new(dimension, 1, block.width()));
    Some(Box::new(Ends {
        walls,
        level: block.level,
        first,
        last,
        dimension,
        chains: block.chains,
        seen: 0,
        draws: cell.run.draws(),
    }))
}

impl Collector for Ends {
    fn collect(&mut self, kept: Kept) {
        let copy = |end: &mut Tile, row| {
            (0..self.dimension).for_each(|at| end[at].copy_from_slice(kept.tile.row(at, row)))
        };
        if self.seen == 0 {
            copy(&mut self.first, 0);
        }
        self.seen += kept.rows as u64;
        if self.seen == self.draws {
            copy(&mut self.last, kept.rows - 1);
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        record.put(
            &WALLED,
            &self.walls.search(self.level, &self.first, &self.last)[..self.chains].to_vec(),
        );
    }
}

/// Whether any chain has found a wall.
pub fn gather(blocks: &Blocks) -> io::Result<bool> {
    Ok(blocks.per_chain(&WALLED)?.contains(&true))
}
