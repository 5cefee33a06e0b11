//! Two places in a permutation are picked at random. `swap` exchanges them, and `reverse` turns round
//! the stretch from one to the other.

use std::ops::Range;
use std::sync::Arc;

use super::moves::{self, Moves};
use super::{Kind, Proposal, settings};
use crate::config::{Table, Type};
use crate::diagnostic::Checked;
use crate::model::Model;
use crate::simd::Lane;

pub(super) const SWAP: Kind = Kind {
    name: "swap",
    keys: &["update"],
    build: |method, model| build(SWAP.name, method, model),
};
pub(super) const REVERSE: Kind = Kind {
    name: "reverse",
    keys: &["update"],
    build: |method, model| build(REVERSE.name, method, model),
};

struct Permute {
    name: &'static str,
    reverse: bool,
    /// For each coordinate, the columns of its variable.
    spans: Vec<Range<usize>>,
    /// The other places in the longest variable.
    others: usize,
}

fn build(name: &'static str, method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Proposal>> {
    moves::check_update(method)?;
    model.require_types(&format!("`{name}`"), &[Type::Permutation])?;
    let spans = model
        .variables
        .iter()
        .flat_map(|variable| variable.columns.clone().map(|_| variable.columns.clone()));
    let others =
        model.variables.iter().map(|variable| variable.columns.len() - 1).max().unwrap_or(1);
    Ok(moves::proposal(
        Permute { name, reverse: name == REVERSE.name, spans: spans.collect(), others },
        model,
    ))
}

impl Moves for Permute {
    fn dice(&self) -> [usize; 2] {
        [self.spans.len(), self.others]
    }

    #[inline]
    fn apply(&self, [first, other]: [usize; 2], state: &mut Lane) -> bool {
        let span = &self.spans[first];
        let second = span.start + other + usize::from(span.start + other >= first);
        if second >= span.end {
            return false;
        }
        let (low, high) = (first.min(second), first.max(second));
        let exchanges = if self.reverse { (high - low).div_ceil(2) } else { 1 };
        (0..exchanges).for_each(|inwards| state.swap(low + inwards, high - inwards));
        true
    }

    fn settings(&self) -> toml::Table {
        settings(self.name, [])
    }
}
