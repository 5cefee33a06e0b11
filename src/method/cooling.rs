//! The temperature at each step of annealing.

use std::collections::HashMap;

use crate::config::{Entry, Table};
use crate::diagnostic::{Checked, closest};
use crate::formula::{Formula, Op, Program, Value};
use crate::model::{Model, Scope, evaluate};
use crate::simd::{LANES, Level, Tile};

/// Each named schedule's inverse temperature at step `k` of `n`, from `first` and `last`.
const SCHEDULES: [(&str, &str); 3] = [
    ("geometric", "(first/last)^((k - 1)/max(n - 1, 1))/first"),
    ("logarithmic", "ln(1 + k)/first"),
    ("constant", "1/first"),
];

/// A schedule, as a program from `k` and `n` to the temperature.
pub struct Cooling {
    program: Program,
    pub settings: toml::Table,
}

impl Cooling {
    /// Reads `schedule` and `temperature`. `natural` gives the default first and last temperatures.
    pub fn read(
        method: &Table,
        model: &Model,
        natural: impl FnOnce() -> [f64; 2],
    ) -> Checked<Self> {
        let mut scope = model.scope.clone();
        let (given, temperature) = (method.get("schedule"), method.get("temperature"));
        let name = given.map_or(Some(SCHEDULES[0].0), |entry| entry.text().ok());
        let mut settings = toml::Table::new();
        let formula = match (SCHEDULES.iter().find(|known| Some(known.0) == name), given) {
            (Some(&(name, text)), _) => {
                let pair = name == SCHEDULES[0].0;
                let ends = match temperature {
                    Some(entry) => temperatures(entry, &mut scope, pair)?,
                    None if name == "constant" => {
                        vec![natural().iter().map(|end| end.sqrt()).product()]
                    }
                    None => natural()[..1 + usize::from(pair)].to_vec(),
                };
                for (name, end) in ["first", "last"].into_iter().zip(&ends) {
                    let node = scope.graph.constant(*end);
                    scope.bind(name, Value::scalar(node));
                }
                settings.extend([
                    ("schedule".into(), name.into()),
                    ("temperature".into(), ends.into()),
                ]);
                Formula::parse(text, &method.place)?
            }
            (None, given) => {
                let entry = given.expect("the default schedule has a name");
                if let Some(temperature) = temperature {
                    return Err(temperature.key_place.error(
                        "a formula for `schedule` sets the temperature itself",
                        "remove it",
                    ));
                }
                let formula = entry.formula()?;
                let names = SCHEDULES.map(|known| known.0);
                if let Some(slip) = name.filter(|name| closest(name, &names).is_some()) {
                    return Err(entry.place.unknown("schedule", slip, &names));
                }
                formula
            }
        };

        let mut columns = HashMap::new();
        for (column, name) in ["k", "n"].into_iter().enumerate() {
            let stand_in = scope.graph.stand_in(column);
            columns.insert(stand_in, scope.graph.input(column));
            // A formula of the user's knows only `k`, so an `n` of theirs keeps its meaning.
            if name == "k" || !settings.is_empty() {
                scope.bind(name, Value::scalar(stand_in));
            }
        }
        let inverse = scope.scalar(&formula, "the schedule", "give one inverse temperature")?;
        let graph = &mut scope.graph;
        if graph.inputs_of(&[inverse]).first().is_some_and(|&input| input < model.dimension()) {
            return Err(formula
                .place()
                .error("the schedule depends on a variable", "use only `k` and constants"));
        }
        let (one, inverse) = (graph.constant(1.0), graph.substitute(&[inverse], &columns)[0]);
        let temperature = graph.apply(Op::Divide, &[one, inverse]);
        let program = Program::compile(graph, 2, &[temperature]);
        let mut valid = true;
        evaluate(&program, &[vec![1.0, 2.0]], |value| valid = value(0) >= 0.0);
        if !valid {
            return Err(formula.place().error(
                "the inverse temperature at k = 1 is negative or NaN",
                "give a formula in `k` that is 0 or more",
            ));
        }
        Ok(Self { program, settings })
    }

    /// A tile for [`Self::temperatures`] over a run of `length` steps.
    pub fn tile(&self, length: u64) -> Tile {
        let mut tile = Tile::new(self.program.columns(), 1, 1);
        (0..LANES).for_each(|lane| tile.set(1, 0, lane, length as f64));
        tile
    }

    /// The temperatures of the next [`LANES`] steps, after `steps` have been taken.
    pub fn temperatures(&self, level: Level, tile: &mut Tile, steps: u64) -> [f64; LANES] {
        (0..LANES).for_each(|lane| tile.set(0, 0, lane, (steps + 1 + lane as u64) as f64));
        self.program.run(level, tile, 0..1);
        tile.column(self.program.outputs()[0])[0].0
    }
}

fn temperatures(entry: &Entry, scope: &mut Scope, pair: bool) -> Checked<Vec<f64>> {
    let ends = scope.constants(&entry.formula()?, "`temperature`")?;
    if ends.len() == 1 + usize::from(pair) && ends.iter().all(|&end| end > 0.0 && end.is_finite()) {
        return Ok(ends);
    }
    let fix = if pair { "give `[first, last]`, both above 0" } else { "give one number above 0" };
    Err(entry.place.error("`temperature` does not fit the schedule", fix))
}
