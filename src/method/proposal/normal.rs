//! A random walk with normal steps.

use super::kind::{Kind, NUMBERS};
use super::walk::{self, Step};
use crate::rng::to_normal;

pub const KIND: Kind = Kind {
    name: "normal",
    keys: walk::KEYS,
    types: NUMBERS,
    build: |method, target| walk::build(Step::new(to_normal), method, target),
};
