//! A random walk with Laplace steps: exponential, to either side.

use std::f64::consts::FRAC_1_SQRT_2;

use super::kind::{Kind, NUMBERS};
use super::walk::{self, Step, sign_and_rest};
use crate::simd::math::ln;
use crate::simd::prelude::*;

pub const KIND: Kind = Kind {
    name: "laplace",
    keys: walk::KEYS,
    types: NUMBERS,
    build: |method, target| walk::build(Step::new(to_steps), method, target),
};

fn to_steps(level: Level, packs: &mut [Pack], _: usize) {
    dispatch!(level, simd => stretch(simd, packs));
}

#[inline(always)]
fn stretch<S: Simd>(simd: S, packs: &mut [Pack]) {
    for pack in packs {
        let (sign, rest) = sign_and_rest(pack.load(simd));
        pack.store(ln(1.0 - rest) * sign * FRAC_1_SQRT_2);
    }
}
