//! One integer's candidate is drawn from its row of `matrix`.

use std::sync::Arc;

use super::kind::{Kind, WHOLE_NUMBERS};
use super::{Proposal, Proposer, Scheme};
use crate::config::{Density, Entry, Key, Table};
use crate::diagnostic::Checked;
use crate::method::accept::to_thresholds;
use crate::method::{Block, Profile};
use crate::model::{ChainState, Heat, Points, States, Target, prepared_row};
use crate::rng::{Cumulative, Streams};
use crate::simd::{LANES, Level, lane_of};
use crate::state::state;

const MATRIX: Key =
    Key::new("matrix", crate::config::MATRIX, "The chances of the `matrix` proposal.");

pub const KIND: Kind = Kind { name: "matrix", keys: &[MATRIX], types: WHOLE_NUMBERS, build };

struct Matrix {
    target: Target,
    low: f64,
    chances: Vec<Vec<f64>>,
    rows: Vec<Cumulative>,
    /// The Hastings term of each move: the ratio of its chance to that of its reverse, in the
    /// density's form.
    penalties: Vec<Vec<f64>>,
}

fn build(method: &Table, target: &Target) -> Checked<Scheme> {
    let missing = || {
        method.place.error(
            "the proposal has no `matrix`",
            "add its rows, one for each value of the variable",
        )
    };
    let spec = MATRIX.read(method, Entry::matrix)?.ok_or_else(missing)?;
    let chances = target.transitions(&spec)?;
    let (size, form) = (chances.len(), target.form());
    if target.dimension() != 1 || target.domain.volume() != size as f64 {
        let fix = format!(
            "declare one integer variable with {size} values, such as `range = [1, {size}]`"
        );
        return Err(spec
            .formula
            .place()
            .error("the matrix does not have a row for each state", fix));
    }
    let low = target.coordinates()[0].low;
    let is_value = |(at, name): (usize, &String)| name.parse() == Ok(low + at as f64);
    if let Some(names) = spec.names.as_ref().filter(|names| !names.iter().enumerate().all(is_value))
    {
        let message = format!(
            "the matrix's states are taken as the variable's values in order, so `{}` is {low}",
            names[0]
        );
        let fix = "name the rows and columns by those values to match them";
        target.note(spec.formula.place().error(message, fix).into_note());
    }
    let penalty = |from: usize, to: usize| match form {
        Density::Linear => chances[from][to] / chances[to][from],
        Density::Log => libm::log(chances[from][to] / chances[to][from]),
    };
    Ok(Scheme::of(Arc::new(Matrix {
        target: target.clone(),
        low,
        rows: chances.iter().map(|row| Cumulative::new(row)).collect(),
        penalties: (0..size).map(|from| (0..size).map(|to| penalty(from, to)).collect()).collect(),
        chances,
    })))
}

impl Proposal for Arc<Matrix> {
    fn profile(&self) -> Profile {
        Profile { has_transitions: true, ..Profile::new(&self.target, 2, 0) }
    }

    fn chances(&self, states: &States) -> Option<Vec<Vec<f64>>> {
        let positions = || states.states.iter().map(|state| (state[0] - self.low) as usize);
        Some(
            positions()
                .map(|from| positions().map(|to| self.chances[from][to]).collect())
                .collect(),
        )
    }

    fn proposer(&self, block: &Block, _: u64) -> Box<dyn Proposer> {
        Box::new(Hopper { matrix: Arc::clone(self), level: block.level })
    }
}

struct Hopper {
    matrix: Arc<Matrix>,
    level: Level,
}

state!(for Hopper:);

impl Proposer for Hopper {
    fn draw_noise(&mut self, streams: &mut dyn Streams, candidates: &mut Points) {
        candidates.fill(streams);
        to_thresholds(self.level, self.matrix.target.form(), candidates.thresholds_mut());
    }

    fn propose(&mut self, state: &mut ChainState, candidates: &mut Points, step: u64, _: Heat) {
        let Matrix { target, low, rows, penalties, .. } = &*self.matrix;
        let (values, thresholds) = candidates.with_thresholds(0, prepared_row(step));
        for chain in 0..values.len() * LANES {
            let from = (lane_of(state.position(&target.coordinates()[0]), chain) - low) as usize;
            let (pack, lane) = (chain / LANES, chain % LANES);
            let to = rows[from].draw(values[pack].0[lane]);
            values[pack].0[lane] = low + to as f64;
            match target.form() {
                Density::Linear => thresholds[pack].0[lane] *= penalties[from][to],
                Density::Log => thresholds[pack].0[lane] += penalties[from][to],
            }
        }
    }
}
