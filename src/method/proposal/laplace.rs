//! A random walk with Laplace steps: exponential, to either side.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::Kind;
use super::walk::{self, Step, sign_and_rest};
use crate::simd::math::ln;
use crate::simd::prelude::*;

pub(super) const KIND: Kind = Kind {
    name: "laplace",
    keys: walk::KEYS,
    build: |method, model| walk::build(Step::new(KIND.name, to_steps), method, model),
};

fn to_steps(level: Level, tile: &mut Tile, columns: Range<usize>) {
    dispatch!(level, simd => stretch(simd, tile.columns_mut(columns)));
}

#[inline(always)]
fn stretch<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        let (sign, rest) = sign_and_rest(pack.load(simd));
        pack.store(ln(1.0 - rest) * sign * FRAC_1_SQRT_2);
    }
}
