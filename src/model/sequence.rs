//! A formula of the step `k`, such as a cooling schedule.

use std::collections::HashMap;

use super::Target;
use crate::diagnostic::Checked;
use crate::formula::{Formula, Program, Value};
use crate::simd::{LANES, Level, Pack, Tile};

/// A program from the step and the length of the run to a number.
pub struct Sequence(Program);

impl Sequence {
    /// Compiles a `formula` that errors call `what`. With `constants` of its own it also knows the length
    /// `n`. A formula of the user's has none, so that an `n` of theirs keeps its meaning.
    pub fn new(
        target: &Target,
        formula: &Formula,
        what: &str,
        constants: &[(&str, f64)],
    ) -> Checked<Self> {
        let (mut scope, mut columns) = (target.model.scope.clone(), HashMap::new());
        for &(name, value) in constants {
            let node = scope.graph.constant(value);
            scope.bind(name, Value::scalar(node));
        }
        for (column, name) in ["k", "n"][..1 + constants.len().min(1)].iter().enumerate() {
            let stand_in = scope.graph.stand_in(column);
            columns.insert(stand_in, scope.graph.input(column));
            scope.bind(name, Value::scalar(stand_in));
        }
        let node = scope.scalar(formula, what, "give one number for each step")?;
        let graph = &mut scope.graph;
        if graph.inputs_of(&[node]).first().is_some_and(|&input| input < target.model.dimension()) {
            let message = format!("{what} depends on a variable");
            return Err(formula.place().error(message, "use only `k` and constants"));
        }
        let outputs = graph.substitute(&[node], &columns);
        Ok(Self(Program::compile(graph, 2, &outputs)))
    }

    /// Room for [`Self::values`] over a run of `length` steps.
    pub fn tile(&self, length: u64) -> Tile {
        let mut tile = Tile::new(self.0.columns(), 1, 1);
        tile[1][0] = Pack::splat(length as f64);
        tile
    }

    /// The values for the next [`LANES`] steps, after `steps` have been taken.
    pub fn values(&self, level: Level, tile: &mut Tile, steps: u64) -> [f64; LANES] {
        tile[0][0] = Pack(std::array::from_fn(|lane| (steps + 1 + lane as u64) as f64));
        self.0.run(level, tile, 0..1);
        tile[self.0.outputs()[0]][0].0
    }
}
