//! A random walk with Cauchy steps, half of which reach beyond `scale`.

use std::f64::consts::PI;

use super::kind::{Kind, NUMBERS};
use super::walk::{self, Step};
use crate::simd::math::tan;
use crate::simd::prelude::*;

pub const KIND: Kind = Kind {
    name: "cauchy",
    keys: walk::KEYS,
    types: NUMBERS,
    build: |method, target| walk::build(Step::new(to_steps), method, target),
};

fn to_steps(level: Level, packs: &mut [Pack], _: usize) {
    dispatch!(level, simd => slopes(simd, packs));
}

#[inline(always)]
fn slopes<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store(tan((pack.load(simd) - 0.5) * PI));
    }
}
