//! Goes through a formula's terms, resolving its names and checking its shapes.

use std::ops::Range;

use super::limits::{self, MAX_TURNS, Misuse, Usage, misuse};
use super::names::CONSTANTS;
use super::{Names, Value};
use crate::diagnostic::{Checked, Place};
use crate::formula::graph::{Graph, Node, Op};
use crate::formula::syntax::{Formula, Shape, Subscript, Term, Terms};

/// Loops, branches and calls may nest this deep, which bounds the stack.
const MAX_DEPTH: usize = 220;

pub type Locals = Vec<(String, Value)>;

pub struct Lowering<'a> {
    pub graph: &'a mut Graph,
    pub names: &'a Names,
    /// Indices, states and parameters. The last of a name counts.
    pub locals: Locals,
    /// Whether the formula is one of ours, which knows more functions and none of the user's names.
    pub built_in: bool,
    /// The turns that are being lowered at once, or 1.
    pub batch: usize,
    /// A constant that is 0 in each turn whose `if` does not take this branch.
    pub live: Node,
    depth: usize,
    terms: usize,
}

impl Formula {
    /// Adds the formula to `graph`, with the user's `names` in scope. Its value may be packed or empty.
    pub fn lower(&self, graph: &mut Graph, names: &Names) -> Checked<Value> {
        Lowering::new(graph, names).value(self, &self.terms)
    }
}

/// Adds one of our own formulas to `graph`. Errors point at `place`.
pub fn expand(
    graph: &mut Graph,
    text: &'static str,
    locals: &[(&str, Value)],
    place: &Place,
) -> Checked<Value> {
    Lowering::new(graph, &Names::default()).expand(
        text,
        locals.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect(),
        place,
    )
}

impl<'a> Lowering<'a> {
    pub fn new(graph: &'a mut Graph, names: &'a Names) -> Self {
        let live = graph.constant(1.0);
        Self {
            graph,
            names,
            locals: Vec::new(),
            built_in: false,
            batch: 1,
            live,
            depth: 0,
            terms: 0,
        }
    }

    pub fn usage(&self) -> Usage {
        limits::usage(self.graph, self.terms)
    }

    pub fn value(&mut self, formula: &Formula, terms: &Terms) -> Checked<Value> {
        Ok(self.values(formula, terms)?.pop().expect("parsed terms leave a value"))
    }

    /// The values that some of the `formula`'s terms leave.
    pub fn values(
        &mut self,
        formula: &Formula,
        terms: &[(Term, Range<usize>)],
    ) -> Checked<Vec<Value>> {
        if self.depth >= MAX_DEPTH {
            return Err(formula.place().error(
                "loops and calls nest too deeply",
                "give some of their values names in [define]",
            ));
        }
        let mut stack = Vec::new();
        self.depth += 1;
        let done = terms.iter().try_for_each(|(term, span)| {
            self.term(formula, term, span, &mut stack).map(|value| stack.push(value))
        });
        self.depth -= 1;
        done.map(|()| stack)
    }

    fn term(
        &mut self,
        formula: &Formula,
        term: &Term,
        span: &Range<usize>,
        stack: &mut Vec<Value>,
    ) -> Checked<Value> {
        let place = || formula.locate(span.clone());
        let mut take = |count: usize| stack.split_off(stack.len() - count);
        let value = match term {
            Term::Number(number) => Ok(Value::scalar(self.graph.constant(*number))),
            Term::Data(shape, data) => {
                let array = self.graph.data((**data).clone());
                Ok(Value::of(self.graph, *shape, array))
            }
            Term::Name(name) => {
                Ok(self.named(name).ok_or_else(|| self.names.unknown(&place(), name))?)
            }
            Term::Operator(Op::Copy) => Ok(take(1).remove(0)),
            Term::Operator(op) => Value::map(self.graph, *op, &take(op.arity())),
            Term::Range => self.range(&take(2)),
            Term::List(count) => Value::list(self.graph, &take(*count)),
            Term::Index(subscripts) => {
                let values = take(
                    1 + subscripts
                        .iter()
                        .filter(|&&subscript| subscript != Subscript::Whole)
                        .count(),
                );
                self.index(&values[0], subscripts, &values[1..])
            }
            Term::If(parts) => {
                self.branches(formula, parts).map(|parts| Value::map(self.graph, Op::If, &parts))?
            }
            Term::Loop(repeated) => Ok(self.repeat(formula, repeated, &place())?),
            Term::Call(name, count) => Ok(self.call(name, take(*count), &place())?),
        };
        self.terms += 1;
        if let (
            Ok(Value { nodes, .. }),
            Term::Call(..) | Term::Operator(_) | Term::Loop(_) | Term::If(_),
        ) = (&value, term)
            && let Some(&last) = nodes.last().filter(|_| self.depth == 1 && !self.built_in)
        {
            self.graph.origins.entry(last).or_insert_with(place);
        }
        limits::check(self.usage()).and(value).map_err(|(message, fix)| place().error(message, fix))
    }

    fn named(&mut self, name: &str) -> Option<Value> {
        let local = self.locals.iter().rfind(|local| local.0 == name).map(|local| &local.1);
        let constant =
            || CONSTANTS.iter().find(|constant| constant.0 == name).map(|constant| constant.1);
        let known = local.or_else(|| self.names.get(name).filter(|_| !self.built_in)).cloned();
        known.or_else(|| constant().map(|value| Value::scalar(self.graph.constant(value))))
    }

    /// The condition of an `if`, and its two branches.
    fn branches(
        &mut self,
        formula: &Formula,
        [condition, first, second]: &[Terms; 3],
    ) -> Checked<[Value; 3]> {
        let condition = self.value(formula, condition)?;
        let fixed = match condition.nodes[..] {
            [only] if self.graph.is_constant(only) => only,
            _ => return Ok([condition, self.value(formula, first)?, self.value(formula, second)?]),
        };
        // Our own formulas need no shape from a branch that is never taken.
        if let Some(holds) =
            self.graph.as_constant(self.graph.unspread(fixed)).filter(|_| self.built_in)
        {
            let taken = self.value(formula, if holds == 0.0 { second } else { first })?;
            return Ok([condition, taken.clone(), taken]);
        }
        let outer = self.live;
        let mut branch = |terms, test| {
            if !condition.is_packed() {
                let taken = self.graph.with_constant(test, fixed, 0.0);
                self.live = self.graph.apply(Op::And, &[outer, taken]);
            }
            let value = self.value(formula, terms);
            self.live = outer;
            value
        };
        let (first, second) = (branch(first, Op::NotEqual)?, branch(second, Op::Equal)?);
        Ok([condition, first, second])
    }

    /// Whether a mistake in one turn counts. With no `turn`, in any.
    pub fn is_live(&self, turn: Option<usize>) -> bool {
        let live = self.graph.as_data(self.graph.unspread(self.live)).expect("a constant");
        live.get(turn.unwrap_or(0) % live.len()) != 0.0 || (turn.is_none() && live.len() > 1)
    }

    /// The whole numbers between two `ends`. In a loop they may move together.
    fn range(&mut self, ends: &[Value]) -> Result<Value, Misuse> {
        let graph = &mut *self.graph;
        if ends.iter().any(|end| end.shape != Shape::Scalar || !graph.is_constant(end.nodes[0])) {
            return misuse(
                "the ends of a range must be constant numbers",
                "use numbers, data and indices; to stop at a variable, multiply by `i <= k`",
            );
        }
        let (first, last) =
            (graph.apply(Op::Ceil, &ends[0].nodes), graph.apply(Op::Floor, &ends[1].nodes));
        let distance = graph.apply(Op::Subtract, &[last, first]);
        let count = match graph.as_constant(graph.unspread(distance)) {
            Some(distance) if distance < MAX_TURNS as f64 => (distance + 1.0) as usize,
            Some(distance) if !distance.is_nan() => {
                return misuse(format!("the range has more than {MAX_TURNS} values"), "shorten it");
            }
            _ => return misuse("the range has no fixed length", "give it finite ends"),
        };
        match graph.as_constant(first) {
            Some(first) if count > graph.small() => {
                limits::check_array(count, 8)?;
                Ok(Value {
                    shape: Shape::Vector(count),
                    nodes: vec![graph.folded((0..count).map(|at| first + at as f64).collect())],
                })
            }
            None if count > graph.small() => {
                misuse("the range moves with a loop", "write the loop out")
            }
            _ => Ok(Value::vector(
                (0..count).map(|at| graph.with_constant(Op::Add, first, at as f64)).collect(),
            )),
        }
    }
}
