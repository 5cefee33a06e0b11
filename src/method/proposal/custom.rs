//! Candidates from `draw`, which may use the current state.

use super::{Kind, drawn};

pub(super) const KIND: Kind = Kind {
    name: "custom",
    keys: &["draw", "update"],
    build: |method, model| drawn::build(KIND.name, true, method, model),
};
