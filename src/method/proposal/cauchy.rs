//! A random walk with Cauchy steps, half of which reach beyond `scale`.

use std::f64::consts::PI;
use std::ops::Range;

use super::Kind;
use super::walk::{self, Step};
use crate::simd::math::tan;
use crate::simd::prelude::*;

pub(super) const KIND: Kind = Kind {
    name: "cauchy",
    keys: walk::KEYS,
    build: |method, model| walk::build(Step::new(KIND.name, to_steps), method, model),
};

fn to_steps(level: Level, tile: &mut Tile, columns: Range<usize>) {
    dispatch!(level, simd => slopes(simd, tile.columns_mut(columns)));
}

#[inline(always)]
fn slopes<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store(tan((pack.load(simd) - 0.5) * PI));
    }
}
