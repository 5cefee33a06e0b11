//! A random walk with normal steps.

use super::Kind;
use super::walk::{self, Step};
use crate::rng::to_normal;

pub(super) const KIND: Kind = Kind {
    name: "normal",
    keys: walk::KEYS,
    build: |method, model| walk::build(Step::new(KIND.name, to_normal), method, model),
};
