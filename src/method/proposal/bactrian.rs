//! A random walk whose steps have two humps, so that few are wasted close to the state (Yang and
//! Rodríguez, 2013).

use super::kind::{Kind, NUMBERS};
use super::walk::{self, Step, sign_and_rest};
use crate::rng::normal_pair;
use crate::simd::prelude::*;

pub const KIND: Kind = Kind {
    name: "bactrian",
    keys: walk::KEYS,
    types: NUMBERS,
    build: |method, target| {
        walk::build(Step { acceptance: 0.3, ..Step::new(to_steps) }, method, target)
    },
};

/// Where the humps lie, in standard deviations of a step.
const HUMP: f64 = 0.95;

fn to_steps(level: Level, packs: &mut [Pack], width: usize) {
    dispatch!(level, simd => humps(simd, packs, width));
}

#[inline(always)]
fn humps<S: Simd>(simd: S, packs: &mut [Pack], width: usize) {
    let spread = (1.0 - HUMP * HUMP).sqrt();
    for pair in packs.chunks_exact_mut(2 * width) {
        let (first, second) = pair.split_at_mut(width);
        for (first, second) in first.iter_mut().zip(second) {
            let (a, b) = (sign_and_rest(first.load(simd)), sign_and_rest(second.load(simd)));
            let normals = normal_pair(a.1, b.1);
            first.store(normals.0 * spread + a.0 * HUMP);
            second.store(normals.1 * spread + b.0 * HUMP);
        }
    }
}
