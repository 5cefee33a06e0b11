//! Loops and scans. A body is lowered once for all turns, with each index an array, and else turn by turn.

use std::ops::Range;

use super::Value;
use super::limits::{self, MAX_TURNS, Misuse};
use super::lower::Lowering;
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::formula::graph::{Data, Graph, Kind, Node, Op};
use crate::formula::lanes::Program;
use crate::formula::syntax::{Formula, Loop, Shape, Term, Terms};
use crate::simd::{Level, Tile};

/// A scan goes one step and one pack at a time, so it is written out up to this many times a small array's length.
const SHORT_SCAN: usize = 16;

/// The value of each index in each turn.
struct Turns<'a> {
    indices: Vec<(&'a str, Vec<f64>)>,
    count: usize,
    place: &'a Place,
}

impl Turns<'_> {
    fn error(&self, (message, fix): Misuse) -> Diagnostic {
        self.place.error(message, fix)
    }

    /// Repeats each turn so many times.
    fn repeat(&mut self, times: &[usize]) {
        for (_, values) in &mut self.indices {
            *values = values
                .iter()
                .zip(times)
                .flat_map(|(&value, &times)| std::iter::repeat_n(value, times))
                .collect();
        }
        self.count = times.iter().sum();
    }
}

type Body<'b, 'a, T> = &'b mut dyn FnMut(&mut Lowering<'a>) -> Checked<T>;

impl<'a> Lowering<'a> {
    pub fn repeat(&mut self, formula: &Formula, repeated: &Loop, place: &Place) -> Checked<Value> {
        let turns = self.turns(formula, repeated, place)?;
        match &repeated.state {
            _ if turns.count == 0 => Ok(Value::vector(Vec::new())),
            None => self.list(&turns, &mut |lowering| lowering.value(formula, &repeated.body)),
            Some((name, start)) => {
                let start = self.value(formula, start)?;
                self.scan(&turns, start, &|lowering, state| {
                    lowering.locals.push((name.clone(), state.clone()));
                    match lowering.value(formula, &repeated.body)? {
                        next if next.shape == state.shape => Ok(next),
                        next => Err(place.error(
                            format!(
                                "`{name}` starts as {}, and becomes {}",
                                state.shape, next.shape
                            ),
                            "give its start the size of the steps",
                        )),
                    }
                })
            }
        }
    }

    fn turns<'t>(
        &mut self,
        formula: &Formula,
        repeated: &'t Loop,
        place: &'t Place,
    ) -> Checked<Turns<'t>> {
        let mut turns = Turns { indices: Vec::new(), count: 1, place };
        let too_many = || {
            place.error(format!("the loop has more than {MAX_TURNS} turns"), "shorten its ranges")
        };
        for (name, terms) in &repeated.indices {
            let (times, values): (Vec<usize>, Vec<f64>) = match terms.split_last() {
                _ if turns.count == 0 => (Vec::new(), Vec::new()),
                Some(((Term::Range, _), ends)) => {
                    let ends = self.constants(&turns, &mut |lowering| {
                        let ends = lowering.values(formula, ends)?;
                        Value::list(lowering.graph, &ends).map_err(|misuse| turns.error(misuse))
                    })?;
                    if ends.len() != 2 * turns.count || ends.iter().any(f64::is_nan) {
                        return Err(place
                            .error("the ends of a range must be numbers", "write `for i in 1:n`"));
                    }
                    let range = |turn: usize| {
                        (
                            ends.get(2 * turn).ceil(),
                            (ends.get(2 * turn + 1).floor() - ends.get(2 * turn).ceil() + 1.0)
                                .max(0.0),
                        )
                    };
                    if (0..turns.count).map(|turn| range(turn).1).sum::<f64>() > MAX_TURNS as f64 {
                        return Err(too_many());
                    }
                    let values = (0..turns.count).map(range).flat_map(|(first, count)| {
                        (0..count as usize).map(move |at| first + at as f64)
                    });
                    (
                        (0..turns.count).map(|turn| range(turn).1 as usize).collect(),
                        values.collect(),
                    )
                }
                _ => self.listed_values(formula, terms, &turns)?.ok_or_else(too_many)?,
            };
            turns.repeat(&times);
            turns.indices.push((name, values));
        }
        if let Some(filter) = repeated.filter.as_ref().filter(|_| turns.count > 0) {
            let holds = self.constants(&turns, &mut |lowering| lowering.value(formula, filter))?;
            if holds.len() != turns.count || holds.iter().any(f64::is_nan) {
                return Err(place.error(
                    "the loop's `if` must be true or false in each turn",
                    "give it one comparison of indices and data",
                ));
            }
            turns.repeat(&holds.iter().map(|holds| usize::from(holds != 0.0)).collect::<Vec<_>>());
        }
        Ok(turns)
    }

    /// The length of a vector of constants in each turn, and all its values, unless they are too many.
    fn listed_values(
        &mut self,
        formula: &Formula,
        terms: &Terms,
        turns: &Turns,
    ) -> Checked<Option<(Vec<usize>, Vec<f64>)>> {
        let (mut lengths, mut values) = (Vec::new(), Vec::new());
        self.written_out(turns, &mut |lowering| {
            let vector = lowering.value(formula, terms)?;
            let data = vector.as_data(lowering.graph);
            if !matches!(vector.shape, Shape::Vector(_))
                || (data.is_none() && !vector.nodes.is_empty())
            {
                return Err(not_constant(turns.place));
            }
            lengths.push(vector.shape.count());
            values.extend(data.iter().flat_map(Data::iter).take(MAX_TURNS + 1 - values.len()));
            Ok(())
        })?;
        Ok((values.len() <= MAX_TURNS).then_some((lengths, values)))
    }

    fn constants(&mut self, turns: &Turns, body: Body<'_, 'a, Value>) -> Checked<Data> {
        self.list(turns, body)?.as_data(self.graph).ok_or_else(|| not_constant(turns.place))
    }

    /// The list of a `body`'s values.
    fn list(&mut self, turns: &Turns, body: Body<'_, 'a, Value>) -> Checked<Value> {
        let mut whole = |lowering: &mut Self| {
            let value = body(lowering)?;
            let nodes = if lowering.batch == 1 {
                Ok(Vec::new())
            } else {
                value.unpack(lowering.graph, lowering.batch)
            };
            nodes
                .and_then(|nodes| Ok((value.listed_shape(turns.count)?, nodes)))
                .map_err(|misuse| turns.error(misuse))
        };
        let Some((shape, nodes)) = self.at_once(turns, self.graph.small(), &mut whole)? else {
            let items = self.written_out(turns, body)?;
            return Value::list(self.graph, &items).map_err(|misuse| turns.error(misuse));
        };
        limits::check_array(shape.count(), 16).map_err(|misuse| turns.error(misuse))?;
        let parts: Vec<Node> =
            nodes.into_iter().map(|node| self.graph.spread(node, turns.count)).collect();
        Ok(Value {
            shape,
            nodes: (!parts.is_empty()).then(|| self.graph.join(parts, true)).into_iter().collect(),
        })
    }

    fn scan(
        &mut self,
        turns: &Turns,
        start: Value,
        step: &dyn Fn(&mut Self, Value) -> Checked<Value>,
    ) -> Checked<Value> {
        let (parts, small) = (start.shape.count(), self.graph.small());
        let shape = start
            .listed_shape(turns.count)
            .and_then(|shape| limits::check_array(shape.count(), 64).map(|()| shape));
        let shape = shape.map_err(|misuse| turns.error(misuse))?;
        let mut whole = |lowering: &mut Self| {
            let carries = lowering.graph.carries(parts, lowering.batch);
            let next = step(lowering, Value { shape: start.shape, nodes: carries.clone() })?;
            Ok((carries, next.unpack(lowering.graph, 1).map_err(|misuse| turns.error(misuse))?))
        };
        let least = if parts == 0 || parts > small.max(4) {
            usize::MAX
        } else {
            small.saturating_mul(SHORT_SCAN)
        };
        if let Some((carries, next)) = self.at_once(turns, least, &mut whole)? {
            let starts = start.unpack(self.graph, 1).map_err(|misuse| turns.error(misuse))?;
            let states = self.graph.scan(&starts, &carries, &next);
            return Ok(Value { shape, nodes: vec![worked_out(self.graph, states)] });
        }
        let mut state = start.clone();
        let states = self.written_out(turns, &mut |lowering| {
            state = step(lowering, state.clone())?;
            Ok(state.clone())
        })?;
        Value::list(self.graph, &states).map_err(|misuse| turns.error(misuse))
    }

    /// Lowers a `body` once for all turns, if there are more than `least` and that can be done.
    fn at_once<T>(
        &mut self,
        turns: &Turns,
        least: usize,
        body: Body<'_, 'a, T>,
    ) -> Checked<Option<T>> {
        if self.batch > 1 || turns.count <= least.max(1) {
            return Ok(None);
        }
        let mut failing = 0..turns.count;
        if let Ok(value) = self.during(turns, failing.clone(), body) {
            return Ok(Some(value));
        }
        // Finds the first turn that fails. If it is sound by itself, the loop only needs writing out.
        if self.during(turns, 0..2, body).is_err() {
            failing = 0..2;
        }
        while failing.len() > 1 {
            let middle = failing.start.midpoint(failing.end);
            failing = if self.during(turns, failing.start..middle, body).is_err() {
                failing.start..middle
            } else {
                middle..failing.end
            };
        }
        self.during(turns, failing, body).map(|_| None)
    }

    fn written_out<T>(&mut self, turns: &Turns, body: Body<'_, 'a, T>) -> Checked<Vec<T>> {
        if self.batch > 1 && turns.count > self.batch.max(self.graph.small()) {
            return Err(turns
                .place
                .error("the loop is longer than the one around it", "write that one out"));
        }
        let (mut values, mut halfway) = (Vec::new(), self.usage());
        for turn in 0..turns.count {
            // The latest half of the turns so far tells what the rest will take.
            if turn.is_power_of_two() {
                let now = self.usage();
                let foreseen = std::array::from_fn(|at| {
                    now[at]
                        + (now[at] - halfway[at]).saturating_mul(turns.count - turn)
                            / turn.div_ceil(2)
                });
                limits::check(if turn > 1 { foreseen } else { now })
                    .map_err(|misuse| turns.error(misuse))?;
                halfway = now;
            }
            values.push(self.during(turns, turn..turn + 1, body)?);
        }
        Ok(values)
    }

    /// Lowers a `body` with each index bound to its values in `some` turns.
    fn during<T>(
        &mut self,
        turns: &Turns,
        some: Range<usize>,
        body: Body<'_, 'a, T>,
    ) -> Checked<T> {
        let (locals, batch) = (self.locals.len(), self.batch);
        for (name, values) in &turns.indices {
            let node = self.graph.folded(values[some.clone()].iter().copied().collect());
            self.locals.push(((*name).to_owned(), Value::scalar(node)));
        }
        self.batch = batch.max(some.len());
        let value = body(self);
        self.locals.truncate(locals);
        self.batch = batch;
        let indices = || {
            turns
                .indices
                .iter()
                .map(|(name, values)| format!("{name} = {}", values[some.start]))
                .collect::<Vec<_>>()
        };
        value.map_err(|error| {
            if turns.indices.is_empty() {
                error
            } else {
                error.with_note(format!("where {}", indices().join(" and ")))
            }
        })
    }
}

fn not_constant(place: &Place) -> Diagnostic {
    place.error(
        "a loop's ranges and its `if` must be constants",
        "loop over `1:n` or a vector of data, and multiply by any test of a variable",
    )
}

/// A scan's `states` as constants, if they depend on no variable.
fn worked_out(graph: &mut Graph, states: Node) -> Node {
    // One turn of an outer scan may be under test, and its state is not known.
    let is_unknown = |node| {
        graph.argument(Op::Argument, node).is_some()
            || matches!(graph.kind(node), Some(Kind::Carry { steps: 1, .. }))
    };
    if !graph.inputs_of(&[states]).is_empty()
        || graph.needed(&[states], |_| false).into_iter().any(is_unknown)
    {
        return states;
    }
    let first = graph.element(states, 0);
    let program = Program::compile(graph, 0, &[first]);
    let mut tile = Tile::new(program.columns(), 1, 1);
    program.run(Level::best(), &mut tile, 0..1);
    graph.folded(
        (0..graph.length(states)).map(|at| tile.get(program.outputs()[0] + at, 0, 0)).collect(),
    )
}
