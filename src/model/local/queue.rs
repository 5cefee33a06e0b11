//! The terms that the edits of all chains need, side by side in lanes.

use std::hint::select_unpredictable;

use super::edit::Edit;
use super::index::Template;
use crate::model::ChainState;
use crate::simd::{LANES, Level, Pack, Tile};

/// The packs in a queue.
const QUEUE: usize = 32;

/// Terms that wait to be worked out, each in two lanes: before its chain's edit, and after.
pub struct Queue<'a> {
    template: &'a Template,
    level: Level,
    tile: &'a mut Tile,
    owners: [u8; QUEUE * LANES / 2],
    count: usize,
    changes: &'a mut [Pack],
}

impl<'a> Queue<'a> {
    /// The tile for a queue of these terms.
    pub fn tile(template: &Template) -> Tile {
        Tile::new(template.program.columns(), QUEUE, 1)
    }

    pub fn new(
        template: &'a Template,
        level: Level,
        tile: &'a mut Tile,
        changes: &'a mut [Pack],
    ) -> Self {
        Self { template, level, tile, owners: [0; QUEUE * LANES / 2], count: 0, changes }
    }

    /// Adds how each chain's edit changes the terms.
    pub fn work_out(&mut self, state: &ChainState, edits: &[Edit], reverses: bool) {
        let template = self.template;
        for (chain, edit @ &Edit { numbers: [a, b], values }) in edits.iter().enumerate() {
            let (sites, lane) = (state.sites(chain / LANES), chain % LANES);
            for (turn, site) in [a, b].into_iter().enumerate().take(1 + usize::from(a != b)) {
                for &term in template.readers.of(site) {
                    let read = template.sites(term as usize);
                    let is_within = reverses
                        && matches!(*read, [i, j] if edit.encloses(i as usize, j as usize));
                    if is_within || (turn == 1 && read.contains(&(a as u32))) {
                        continue;
                    }
                    let (at, packs) = (2 * self.count, self.tile.packs_mut());
                    let mut put = |input: usize, both: [f64; 2]| {
                        packs[input * QUEUE + at / LANES].0.as_chunks_mut().0[at % LANES / 2] =
                            both;
                    };
                    for (slot, site) in read.iter().map(|&site| site as usize).enumerate() {
                        let old = sites.get(site, lane);
                        let new = select_unpredictable(
                            site == a,
                            values[0],
                            select_unpredictable(site == b, values[1], old),
                        );
                        put(slot, [old, new]);
                    }
                    for (input, &value) in (read.len()..).zip(template.parameters(term as usize)) {
                        put(input, [value; 2]);
                    }
                    self.owners[self.count] = chain as u8;
                    self.count += 1;
                    if self.count == self.owners.len() {
                        self.flush();
                    }
                }
            }
        }
        self.flush();
    }

    fn flush(&mut self) {
        let (program, count) = (&self.template.program, std::mem::take(&mut self.count));
        program.run(self.level, self.tile, 0..(2 * count).div_ceil(LANES));
        let values =
            self.tile[program.outputs()[0]].iter().flat_map(|pack| pack.0.as_chunks::<2>().0);
        for (&chain, [old, new]) in self.owners[..count].iter().zip(values) {
            self.changes[usize::from(chain) / LANES].0[usize::from(chain) % LANES] += new - old;
        }
    }
}
