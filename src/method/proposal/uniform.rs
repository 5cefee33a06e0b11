//! A random walk with uniform steps, which reach √3 times `scale` to either side.

use super::{Kind, walk};
use crate::simd::prelude::*;

pub(super) const KIND: Kind = Kind {
    name: "uniform",
    keys: walk::KEYS,
    build: |method, model| walk::build(KIND.name, to_steps, method, model),
};

fn to_steps(level: Level, tile: &mut Tile, columns: usize) {
    let length = columns * tile.stride();
    dispatch!(level, simd => centre(simd, &mut tile.packs_mut()[..length]));
}

#[inline(always)]
fn centre<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store((pack.load(simd) - 0.5) * 12f64.sqrt());
    }
}
