//! A random walk with uniform steps, which reach √3 times `scale` to either side.

use super::kind::{Kind, NUMBERS};
use super::walk::{self, Step};
use crate::simd::prelude::*;

pub const KIND: Kind = Kind {
    name: "uniform",
    keys: walk::KEYS,
    types: NUMBERS,
    build: |method, target| walk::build(Step::new(to_steps), method, target),
};

fn to_steps(level: Level, packs: &mut [Pack], _: usize) {
    dispatch!(level, simd => centre(simd, packs));
}

#[inline(always)]
fn centre<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        pack.store((pack.load(simd) - 0.5) * 12f64.sqrt());
    }
}
