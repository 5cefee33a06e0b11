//! Lowers a parsed formula into a graph, resolving its names and checking its types.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};

use super::functions::FUNCTIONS;
use super::parser::Term;
use super::value::check_size;
use super::{Formula, Graph, Value};
use crate::diagnostic::{Checked, Diagnostic, Place, closest};

/// Names that every formula knows, unless the user gives them another meaning.
const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("e", E), ("inf", f64::INFINITY)];

impl Formula {
    /// Adds the formula to `graph`, with the user's `names` in scope.
    pub fn lower(&self, graph: &mut Graph, names: &BTreeMap<String, Value>) -> Checked<Value> {
        let mut stack: Vec<Value> = Vec::new();
        for (term, span) in &self.terms {
            let place = || self.locate(span.clone());
            let mut take = |count: usize| stack.split_off(stack.len() - count);
            let value = match term {
                Term::Number(number) => Ok(Value::scalar(graph.constant(*number))),
                Term::Name(name) => match (names.get(name), find(&CONSTANTS, name)) {
                    (Some(value), _) => Ok(value.clone()),
                    (None, Some(constant)) => Ok(Value::scalar(graph.constant(constant))),
                    (None, None) => return Err(unknown_name(&place(), name, names)),
                },
                Term::Operator(op) => Value::map(graph, *op, &take(op.arity())),
                Term::List(count) => Value::list(&take(*count)),
                Term::Index(count) => {
                    let values = take(count + 1);
                    values[0].index(graph, &values[1..])
                }
                Term::Call(name, count) => match find(FUNCTIONS, name) {
                    Some(function) => function.call(name, graph, &take(*count)),
                    None => return Err(unknown_function(&place(), name, names)),
                },
            };
            let value = check_size(graph.len()).and(value);
            stack.push(value.map_err(|(message, fix)| place().error(message, fix))?);
        }
        Ok(stack.pop().expect("a parsed formula leaves one value"))
    }
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

fn unknown_name(place: &Place, name: &str, names: &BTreeMap<String, Value>) -> Diagnostic {
    let constants = CONSTANTS.iter().map(|(name, _)| *name);
    let known: Vec<&str> = names.keys().map(String::as_str).chain(constants).collect();
    let mut splits = name.char_indices().map(|(at, _)| name.split_at(at));
    let product = splits.find(|(a, b)| names.contains_key(*a) && names.contains_key(*b));
    let fix = match (find(FUNCTIONS, name), product, closest(name, &known)) {
        (Some(_), ..) => format!("it is a function: write `{name}(…)`"),
        (_, Some((a, b)), _) => format!("did you mean `{a}*{b}`?"),
        (_, _, Some(near)) => format!("did you mean `{near}`?"),
        _ => "declare it in [variables] or [define]".to_owned(),
    };
    place.error(format!("unknown name `{name}`"), fix)
}

fn unknown_function(place: &Place, name: &str, names: &BTreeMap<String, Value>) -> Diagnostic {
    if names.contains_key(name) || find(&CONSTANTS, name).is_some() {
        let fix = format!("multiply as `{name}*(…)`, or index as `{name}[…]`");
        return place.error(format!("`{name}` is not a function"), fix);
    }
    let known: Vec<&str> = FUNCTIONS.iter().map(|(name, _)| *name).collect();
    place.unknown("function", name, &known)
}
