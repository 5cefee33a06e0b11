//! Reversible jump (Green 1995): an element is born from `draw` at the end of a vector that has a `length`, or the
//! last one dies. The kernel is `on` the variables that count the elements.

use super::{Kind, metropolis};
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::method::keys::DRAW;
use crate::method::proposal::jumps;
use crate::method::transition::Move;
use crate::model::Target;

pub const KIND: Kind = Kind {
    name: "jump",
    keys: |_| vec![DRAW],
    can_move: |_, target, variable| target.is_counter(variable),
    build,
};

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Move>> {
    let counters = target.on(|variable| {
        target.is_counter(variable)
            && target.domain.variables.iter().any(|own| own.name == variable.name)
    });
    if counters.dimension() == 0 {
        let fix =
            "give a vector `length = \"k\"` for an integer variable k, and let the move be `on` k";
        return Err(method.place.error("`jump` has no `length` to change", fix));
    }
    let (proposal, changed) = jumps(method, &counters)?;
    Ok(metropolis::of(proposal, &changed))
}
