//! A random walk with uniform steps, which reach √3 times `scale` to either side.

use std::ops::Range;

use super::Kind;
use super::walk::{self, Step};
use crate::simd::prelude::*;

pub(super) const KIND: Kind = Kind {
    name: "uniform",
    keys: walk::KEYS,
    build: |method, model| walk::build(Step::new(KIND.name, to_steps), method, model),
};

fn to_steps(level: Level, tile: &mut Tile, columns: Range<usize>) {
    dispatch!(level, simd => centre(simd, tile.columns_mut(columns)));
}

#[inline(always)]
fn centre<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store((pack.load(simd) - 0.5) * 12f64.sqrt());
    }
}
