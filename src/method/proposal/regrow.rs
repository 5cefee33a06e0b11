//! The keys of configurational bias, which regrows an end of a vector, or of a matrix row by row.

use super::kind::Kind;
use super::shifts::rows;
use super::walk::{SCALE, TRIES};
use super::{Regrowth, Scheme};
use crate::config::Type;

pub const KIND: Kind = Kind {
    name: "regrow",
    keys: &[SCALE, TRIES],
    types: &[Type::Real],
    build: |method, target| {
        let variables = &target.domain.variables;
        let is_unfit = |variable: &&_| {
            rows(variable).len() < 2 || target.domain.element(variable).grid.is_some()
        };
        if let Some(variable) = variables.iter().find(is_unfit) {
            let message = format!(
                "`regrow` needs two or more elements or rows with no grid, and `{}` is not so",
                variable.name
            );
            return Err(variable
                .place
                .error(message, "use a `cycle`, with another move `on` this variable"));
        }
        let (scale, tries) = (
            SCALE.read(method, |entry| target.positive(entry))?,
            TRIES.count(method)?.unwrap_or(8),
        );
        Ok(Scheme::Regrow(Regrowth {
            chains: variables.iter().map(rows).collect(),
            tries: tries as usize,
            scale,
            settings: [TRIES.setting(tries as i64)]
                .into_iter()
                .chain(scale.map(|scale| SCALE.setting(scale)))
                .collect(),
        }))
    },
};
