//! Lowers a parsed formula into a graph, resolving its names and checking its types.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::ops::Range;

use super::functions::{FUNCTIONS, Function};
use super::parser::Term;
use super::value::check_size;
use super::{Formula, Graph, Law, Value};
use crate::diagnostic::{Checked, Diagnostic, Place, closest, listing};

/// Names that every formula knows, unless the user gives them another meaning.
const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("e", E), ("inf", f64::INFINITY)];

impl Formula {
    /// Adds the formula to `graph`, with the user's `names` in scope.
    pub fn lower(&self, graph: &mut Graph, names: &BTreeMap<String, Value>) -> Checked<Value> {
        self.lower_with(graph, names, &[])
    }

    /// Reads the formula as a distribution, such as `normal(0, 2)`.
    pub fn lower_law(&self, graph: &mut Graph, names: &BTreeMap<String, Value>) -> Checked<Law> {
        let Some(((Term::Call(name, _), span), arguments)) = self.terms.split_last() else {
            return Err(self
                .place()
                .error("this is not a distribution", "write one such as `\"normal(0, 2)\"`"));
        };
        let (known, place) = (Law::names(false), self.locate(span.clone()));
        match known.iter().position(|known| known == name) {
            Some(at) => Law::new(at, false, &self.values(arguments, graph, names, &[])?, place),
            None => Err(place.unknown(
                "distribution",
                name,
                &known.iter().map(String::as_str).collect::<Vec<_>>(),
            )),
        }
    }

    /// [`Self::lower`], with `extra` functions in scope.
    pub(super) fn lower_with(
        &self,
        graph: &mut Graph,
        names: &BTreeMap<String, Value>,
        extra: &[(&str, Function)],
    ) -> Checked<Value> {
        Ok(self
            .values(&self.terms, graph, names, extra)?
            .pop()
            .expect("a parsed formula leaves one value"))
    }

    /// The values that some of the formula's terms leave.
    fn values(
        &self,
        terms: &[(Term, Range<usize>)],
        graph: &mut Graph,
        names: &BTreeMap<String, Value>,
        extra: &[(&str, Function)],
    ) -> Checked<Vec<Value>> {
        let mut stack: Vec<Value> = Vec::new();
        for (term, span) in terms {
            let place = || self.locate(span.clone());
            let mut take = |count: usize| stack.split_off(stack.len() - count);
            let value = match term {
                Term::Number(number) => Ok(Value::scalar(graph.constant(*number))),
                Term::Name(name) => match (
                    names.get(name).or_else(|| column_in_any_case(name, names)),
                    find(&CONSTANTS, name),
                ) {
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
                Term::Call(name, count) => match find(FUNCTIONS, name).or(find(extra, name)) {
                    Some(function) => function.call(name, graph, &take(*count)),
                    None => match Law::names(true).iter().position(|known| known == name) {
                        Some(at) => {
                            let arguments = take(*count);
                            let law = Law::new(at, true, &arguments, place())?;
                            Ok(Value::scalar(law.log_density(graph, &arguments[0])?))
                        }
                        None => {
                            let arguments = take(*count).into_iter().flat_map(|value| value.nodes);
                            let node = graph.call(name, arguments.collect());
                            Ok(Value::scalar(
                                node.ok_or_else(|| unknown_function(&place(), name, names))?,
                            ))
                        }
                    },
                },
            };
            let value = check_size(graph.len()).and(value);
            stack.push(value.map_err(|(message, fix)| place().error(message, fix))?);
        }
        Ok(stack)
    }
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// The one column of a data file whose name differs from `name` only in its case.
fn column_in_any_case<'a>(name: &str, names: &'a BTreeMap<String, Value>) -> Option<&'a Value> {
    let mut alike = names
        .iter()
        .filter(|(known, _)| name.contains('.') && known.to_lowercase() == name.to_lowercase());
    alike.next().filter(|_| alike.next().is_none()).map(|(_, value)| value)
}

fn unknown_name(place: &Place, name: &str, names: &BTreeMap<String, Value>) -> Diagnostic {
    let constants = CONSTANTS.iter().map(|(name, _)| *name);
    let known: Vec<&str> = names.keys().map(String::as_str).chain(constants).collect();
    let mut splits = name.char_indices().map(|(at, _)| name.split_at(at));
    let product = splits.find(|(a, b)| names.contains_key(*a) && names.contains_key(*b));
    let table = format!("{}.", name.split('.').next().unwrap_or(name));
    let columns: Vec<&str> =
        known.iter().copied().filter(|known| known.starts_with(&table)).collect();
    let fix = match (find(FUNCTIONS, name), product, closest(name, &known)) {
        (Some(_), ..) => format!("it is a function: write `{name}(…)`"),
        (_, Some((a, b)), _) => format!("did you mean `{a}*{b}`?"),
        (_, _, Some(near)) => format!("did you mean `{near}`?"),
        _ if !columns.is_empty() => format!("use one of {}", listing(&columns)),
        _ => "declare it in [variables] or [define]".to_owned(),
    };
    place.error(format!("unknown name `{name}`"), fix)
}

fn unknown_function(place: &Place, name: &str, names: &BTreeMap<String, Value>) -> Diagnostic {
    if names.contains_key(name) || find(&CONSTANTS, name).is_some() {
        let fix = format!("multiply as `{name}*(…)`, or index as `{name}[…]`");
        return place.error(format!("`{name}` is not a function"), fix);
    }
    let densities = Law::names(true);
    let known: Vec<&str> = FUNCTIONS
        .iter()
        .map(|(name, _)| *name)
        .chain(densities.iter().map(String::as_str))
        .collect();
    place.unknown("function", name, &known)
}
