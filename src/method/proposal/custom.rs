//! Candidates from `draw`, which may use the current state.

use super::drawn;
use super::kind::{Kind, NUMBERS};
use crate::method::keys::{DRAW, UPDATE};

pub const KIND: Kind = Kind {
    name: "custom",
    keys: &[DRAW, UPDATE],
    types: NUMBERS,
    build: |method, target| drawn::build(method, target, true),
};
