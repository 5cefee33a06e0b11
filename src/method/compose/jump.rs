//! Reversible jump as a method: a step tries a birth or a death, and then makes `moves` that keep the lengths.

use super::cycle::cycle_of;
use super::moves::{self, Listed, MOVES};
use crate::config::{Table, Type};
use crate::diagnostic::Checked;
use crate::method::Method;
use crate::method::kernel::{jump, metropolis, slice};
use crate::method::keys::DRAW;
use crate::method::markov::Markov;
use crate::method::sampler::{Kind, Serves};
use crate::model::{Target, Variable};

pub const KIND: Kind =
    Kind { name: jump::KIND.name, serves: Serves::Density, keys: |_| vec![DRAW, MOVES], build };

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Method>> {
    let mut listed = vec![Listed::unwritten(&jump::KIND, method, target)?];
    if MOVES.entry(method).is_some() {
        listed.extend(moves::read_beside(method, target, |variable| target.is_counter(variable))?);
    } else {
        // A slice finds its own width, which an element needs: it spreads otherwise at each length.
        let group = |variable: &Variable| match variable.kind {
            _ if target.is_counter(variable) => None,
            _ if target.domain.element(variable).is_continuous() => Some(0),
            Type::Permutation => Some(1),
            _ => Some(2),
        };
        for (number, kind) in [slice::KIND, metropolis::KIND, metropolis::KIND].iter().enumerate() {
            let part = target.on(|variable| group(variable) == Some(number));
            if part.dimension() > 0 {
                listed.push(Listed::unwritten(kind, &Table::empty(&method.place), &part)?);
            }
        }
    }
    Ok(Box::new(Markov::new(cycle_of(listed), target)?))
}
