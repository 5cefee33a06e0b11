//! The list of proposals, and choosing one.

use super::kind::{Kind, NUMBERS};
use super::{
    Scheme, bactrian, cauchy, custom, flip, foreign, independent, laplace, matrix, multigrid,
    neighbor, normal, permute, regrow, uniform,
};
use crate::config::{Key, Table, Takes, Type};
use crate::diagnostic::{Checked, listing};
use crate::method::keys::{DRAW, distinct, has};
use crate::model::{Target, Variable};

/// Every proposal.
const KINDS: &[Kind] = &[
    normal::KIND,
    uniform::KIND,
    laplace::KIND,
    bactrian::KIND,
    cauchy::KIND,
    independent::KIND,
    custom::KIND,
    neighbor::KIND,
    flip::KIND,
    permute::SWAP,
    permute::REVERSE,
    matrix::KIND,
    multigrid::KIND,
    regrow::KIND,
];

pub const PROPOSAL: Key = Key::new(
    "proposal",
    Takes::Listed(|| names().into_iter().map(String::from).collect()),
    "How a Metropolis move makes its candidates.",
);

fn chosen(method: &Table) -> Checked<Option<&'static Kind>> {
    PROPOSAL.read(method, |entry| match entry.own_proposal() {
        Some(_) => Ok(&foreign::KIND),
        None => entry.choice("proposal", KINDS, |kind| kind.name),
    })
}

/// The values of `method.proposal`.
pub fn names() -> Vec<&'static str> {
    KINDS.iter().map(|kind| kind.name).collect()
}

/// The keys that the proposal of `method` takes, or else those of any proposal.
pub fn keys(method: Option<&Table>) -> Vec<Key> {
    let kinds = method.and_then(|method| chosen(method).ok()?).map_or(KINDS, std::slice::from_ref);
    distinct([PROPOSAL].into_iter().chain(kinds.iter().flat_map(|kind| kind.keys).copied()))
}

/// Whether the proposal of `method` can move a variable of the `target`.
pub fn can_move(method: &Table, target: &Target, variable: &Variable) -> bool {
    let has_number = || target.domain.variables.iter().any(|other| NUMBERS.contains(&other.kind));
    match chosen(method).ok().flatten() {
        Some(kind) if kind.name == custom::KIND.name => {
            method.section(DRAW.name).is_ok_and(|draws| draws.get(&variable.name).is_some())
        }
        Some(kind) => kind.types.contains(&variable.kind),
        None => NUMBERS.contains(&variable.kind) || !has_number(),
    }
}

/// Reads the proposal of a table, and gives its name. The default suits the variables' types.
pub fn build(method: &Table, target: &Target) -> Checked<(String, Scheme)> {
    let all = |types: &[Type]| {
        target.domain.variables.iter().all(|variable| types.contains(&variable.kind))
    };
    let kind = match chosen(method)? {
        Some(kind) => kind,
        None if all(&[Type::Binary]) => &flip::KIND,
        None if all(&[Type::Integer, Type::Binary]) => &neighbor::KIND,
        None if all(&[Type::Permutation]) && target.model.distribution.goal.is_some() => {
            &permute::REVERSE
        }
        None if all(&[Type::Permutation]) => &permute::SWAP,
        None => &normal::KIND,
    };
    for entry in method.entries.iter().filter(|entry| !has(kind.keys, &entry.key)) {
        let takers: Vec<&str> = KINDS
            .iter()
            .filter(|other| has(other.keys, &entry.key))
            .map(|other| other.name)
            .collect();
        if !takers.is_empty() {
            let message =
                format!("`{}` does not apply to the default proposal, `{}`", entry.key, kind.name);
            return Err(entry.key_place.error(
                message,
                format!("remove it, or set `proposal` to one of {}", listing(&takers)),
            ));
        }
    }
    target.domain.require_types(&format!("`{}`", kind.name), kind.types)?;
    let name = PROPOSAL
        .entry(method)
        .and_then(|entry| entry.own_proposal())
        .map_or(kind.name, |own| &own.0);
    Ok((name.to_owned(), (kind.build)(method, target)?))
}
