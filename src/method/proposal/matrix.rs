//! One integer's candidate is drawn from its row of `matrix`.

use std::sync::Arc;

use super::{Block, Chances, Kind, Proposal, Proposer, Walkers, settings};
use crate::config::{Density, Entry, Table, Type};
use crate::diagnostic::Checked;
use crate::method::stepper::prepared_row;
use crate::method::walkers::to_thresholds;
use crate::model::{Model, States};
use crate::rng::{Cumulative, Streams};
use crate::simd::{LANES, Lane, Level, Tile};
use crate::state::state;

pub(super) const KIND: Kind = Kind { name: "matrix", keys: &["matrix"], build };

struct Matrix {
    form: Density,
    low: f64,
    chances: Vec<Vec<f64>>,
    rows: Vec<Cumulative>,
    /// The Hastings term of each move: the ratio of its chance to that of its reverse, in the
    /// density's form.
    penalties: Vec<Vec<f64>>,
}

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Proposal>> {
    let missing = || {
        method.place.error(
            "the proposal has no `matrix`",
            "add its rows, one for each value of the variable",
        )
    };
    let spec = method.read("matrix", Entry::matrix)?.ok_or_else(missing)?;
    let chances = model.scope.clone().transitions(&spec)?;
    model.require_types("`matrix`", &[Type::Integer, Type::Binary])?;
    let (size, form) = (chances.len(), model.target.form);
    if model.dimension() != 1 || model.volume() != size as f64 {
        let fix = format!(
            "declare one integer variable with {size} values, such as `range = [1, {size}]`"
        );
        return Err(spec
            .formula
            .place()
            .error("the matrix does not have a row for each state", fix));
    }
    let low = model.coordinates[0].low;
    let is_value = |(at, name): (usize, &String)| name.parse() == Ok(low + at as f64);
    if let Some(names) = spec.names.as_ref().filter(|names| !names.iter().enumerate().all(is_value))
    {
        let message = format!(
            "the matrix's states are taken as the variable's values in order, so `{}` is {low}",
            names[0]
        );
        let fix = "name the rows and columns by those values to match them";
        model.scope.note(spec.formula.place().error(message, fix).into_note());
    }
    let penalty = |from: usize, to: usize| match form {
        Density::Linear => chances[from][to] / chances[to][from],
        Density::Log => libm::log(chances[from][to] / chances[to][from]),
    };
    Ok(Box::new(Matrix {
        form,
        low,
        rows: chances.iter().map(|row| Cumulative::new(row)).collect(),
        penalties: (0..size).map(|from| (0..size).map(|to| penalty(from, to)).collect()).collect(),
        chances,
    }))
}

impl Proposal for Matrix {
    fn numbers_per_step(&self) -> usize {
        2
    }

    fn chances(&self) -> Option<&dyn Chances> {
        Some(self)
    }

    fn settings(&self) -> toml::Table {
        settings(KIND.name, [])
    }

    fn proposer<'a>(&'a self, block: &Block, _: u64, _: &mut Tile) -> Box<dyn Proposer + 'a> {
        Box::new(Hopper { matrix: self, level: block.level })
    }
}

impl Chances for Matrix {
    fn between(&self, states: &States) -> Vec<Vec<f64>> {
        let positions = || states.states.iter().map(|state| (state[0] - self.low) as usize);
        positions().map(|from| positions().map(|to| self.chances[from][to]).collect()).collect()
    }
}

struct Hopper<'a> {
    matrix: &'a Matrix,
    level: Level,
}

state!(for Hopper<'_>:);

impl Proposer for Hopper<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile) {
        streams.fill(self.level, candidates, 0..2, 0..Tile::ROWS);
        to_thresholds(self.level, self.matrix.form, candidates.column_mut(1));
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let Matrix { form, low, rows, penalties, .. } = self.matrix;
        for chain in 0..candidates.width() * LANES {
            let from = (walkers.trace.get(0, walkers.current, chain) - low) as usize;
            let mut lane = Lane::new(candidates, prepared_row(steps), chain);
            let to = rows[from].draw(*lane.at(0));
            *lane.at(0) = low + to as f64;
            match form {
                Density::Linear => *lane.at(1) *= penalties[from][to],
                Density::Log => *lane.at(1) += penalties[from][to],
            }
        }
    }
}
