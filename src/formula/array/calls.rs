//! Calls: of the user's functions, of ours, of log densities, and of Rust.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use super::Value;
use super::families::{FAMILIES, FIRST_FAMILIES, Family, Layout};
use super::functions::{FIRST_FUNCTIONS, FUNCTIONS, INTERNAL};
use super::lower::{Locals, Lowering};
use super::names::CONSTANTS;
use super::prelude::{PARTS, PRELUDE};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::formula::graph::{Fold, Op};
use crate::formula::syntax::{Formula, Shape};

/// Functions that make no sense of one number.
const REDUCTIONS: [&str; 6] = ["sum", "prod", "mean", "var", "sd", "logsumexp"];

/// One of our own formulas.
pub fn parsed(text: &'static str) -> Arc<Formula> {
    static KNOWN: LazyLock<Mutex<HashMap<&str, Arc<Formula>>>> = LazyLock::new(Mutex::default);
    let parse = || {
        Arc::new(Formula::parse(text, &Place::whole("built in", text)).expect("a valid formula"))
    };
    KNOWN
        .lock()
        .map_or_else(|_| parse(), |mut known| Arc::clone(known.entry(text).or_insert_with(parse)))
}

/// Gives each of the `parameters` of the function `name` its argument.
pub fn bind(
    name: &str,
    parameters: &[impl AsRef<str>],
    arguments: Vec<Value>,
    place: &Place,
) -> Checked<Locals> {
    let parameters: Vec<String> =
        parameters.iter().map(|parameter| parameter.as_ref().to_owned()).collect();
    if arguments.len() != parameters.len() {
        let message = format!("wrong number of arguments for `{name}`: {}", arguments.len());
        return Err(place.error(message, format!("write `{name}({})`", parameters.join(", "))));
    }
    Ok(parameters.into_iter().zip(arguments).collect())
}

impl Lowering<'_> {
    pub fn call(&mut self, name: &str, arguments: Vec<Value>, place: &Place) -> Checked<Value> {
        if let Some((parameters, body)) = self.names.functions.get(name).filter(|_| !self.built_in)
        {
            return self.within(body, bind(name, parameters, arguments, place)?, false);
        }
        let function = FUNCTIONS
            .iter()
            .chain(if self.built_in { INTERNAL } else { &[] })
            .enumerate()
            .find(|(_, known)| known.0 == name);
        let family = name
            .contains("_lp")
            .then(|| FAMILIES.iter().position(|family| family.density_name() == name))
            .flatten();
        let is_ours = self.built_in
            || function.is_some_and(|(at, _)| at < FIRST_FUNCTIONS)
            || family.is_some_and(|at| at < FIRST_FAMILIES);
        if !is_ours && self.graph.closures.iter().any(|closure| closure.name == name) {
            return self.call_rust(name, &arguments, place);
        }
        if !self.built_in
            && REDUCTIONS.contains(&name)
            && matches!(arguments[..], [Value { shape: Shape::Scalar, .. }])
        {
            self.names.note(of_one_number(name, place));
        }
        let written = PRELUDE
            .iter()
            .chain(if self.built_in { PARTS } else { &[] })
            .find(|known| known.0 == name);
        match (function, written, family.map(|at| &FAMILIES[at])) {
            (Some((_, (_, function))), ..) => function
                .call(name, self.graph, &arguments)
                .map_err(|(message, fix)| place.error(message, fix)),
            (_, Some((_, parameters, text)), _) => {
                self.expand(text, bind(name, parameters, arguments, place)?, place)
            }
            (.., Some(family)) => self.log_density(
                family,
                bind(name, &[&["x"], family.parameters].concat(), arguments, place)?,
                place,
            ),
            _ => Err(self.unknown_function(name, place)),
        }
    }

    /// Lowers a `body` that sees only these `locals` of those in scope.
    fn within(&mut self, body: &Formula, locals: Locals, built_in: bool) -> Checked<Value> {
        let outer = (
            std::mem::replace(&mut self.locals, locals),
            std::mem::replace(&mut self.built_in, built_in),
        );
        let value = self.value(body, &body.terms);
        (self.locals, self.built_in) = outer;
        value
    }

    /// Lowers one of our own formulas. Errors point at `place`.
    pub fn expand(&mut self, text: &'static str, locals: Locals, place: &Place) -> Checked<Value> {
        self.within(&parsed(text), locals, true).map_err(|error| error.moved_to(place))
    }

    /// The log density, summed over the elements. The `locals` are `x` and the parameters.
    pub fn log_density(
        &mut self,
        family: &Family,
        mut locals: Locals,
        place: &Place,
    ) -> Checked<Value> {
        let paired = match family.layout {
            Layout::Elementwise => &locals[..],
            Layout::Joint => &locals[..2],
            Layout::Shared => &locals[..1],
        };
        let arrays =
            paired.iter().map(|local| local.1.shape).filter(|&shape| shape != Shape::Scalar);
        let terms = arrays.map(Shape::count).max().unwrap_or(1);
        if family.name == "dirichlet" && locals[0].1.shape != locals[1].1.shape {
            return Err(place.error(
                "`dirichlet` needs an `alpha` for each element",
                "give it two vectors of one length",
            ));
        }
        locals.push(("n".into(), Value::scalar(self.graph.constant(terms as f64))));
        self.guarded(family, if terms == 0 { "0" } else { family.log_density }, locals, place)
    }

    /// Lowers one of a family's formulas. It is NaN wherever the parameters are not valid.
    pub fn guarded(
        &mut self,
        family: &Family,
        text: &'static str,
        locals: Locals,
        place: &Place,
    ) -> Checked<Value> {
        let checks = self.expand(family.requires, locals.clone(), place)?;
        let valid = checks.reduce(self.graph, Fold::All);
        let fails = |node| {
            self.graph.as_data(node).is_some_and(|holds| {
                (0..holds.len()).any(|turn| holds.get(turn) != 1.0 && self.is_live(Some(turn)))
            })
        };
        if fails(valid) {
            let usage = format!("`{}({})`", family.name, family.parameters.join(", "));
            return Err(place.error(
                format!("the parameters of `{}` are not valid", family.name),
                format!("{usage} needs `{}`", family.requires),
            ));
        }
        let parts = [
            Value::scalar(valid),
            self.expand(text, locals, place)?,
            Value::scalar(self.graph.constant(f64::NAN)),
        ];
        Value::map(self.graph, Op::If, &parts).map_err(|(message, fix)| place.error(message, fix))
    }

    fn call_rust(&mut self, name: &str, arguments: &[Value], place: &Place) -> Checked<Value> {
        if self.batch > 1 {
            return Err(
                place.error("a Rust function takes one turn at a time", "write the loop out")
            );
        }
        let nodes: Result<Vec<_>, _> =
            arguments.iter().map(|value| value.unpack(self.graph, 1)).collect();
        let nodes = nodes.map_err(|(message, fix)| place.error(message, fix))?.concat();
        self.graph
            .call(name, nodes)
            .map(Value::scalar)
            .ok_or_else(|| self.unknown_function(name, place))
    }

    fn unknown_function(&self, name: &str, place: &Place) -> Diagnostic {
        if self.names.values.contains_key(name)
            || CONSTANTS.iter().any(|constant| constant.0 == name)
        {
            return place.error(
                format!("`{name}` is not a function"),
                format!("multiply as `{name}*(…)`, or index as `{name}[…]`"),
            );
        }
        if name == "scan" {
            return place
                .error("`scan` needs a loop", "write `scan(w + x[t] for t in 1:n from w = 0)`");
        }
        let densities: Vec<String> = FAMILIES.iter().map(Family::density_name).collect();
        let ours = FUNCTIONS.iter().map(|known| known.0).chain(PRELUDE.iter().map(|known| known.0));
        let known: Vec<&str> = self
            .names
            .functions
            .keys()
            .map(String::as_str)
            .chain(ours)
            .chain(densities.iter().map(String::as_str))
            .collect();
        place.unknown("function", name, &known)
    }
}

fn of_one_number(name: &str, place: &Place) -> Diagnostic {
    let fix = match name {
        "mean" | "var" | "sd" => {
            "it goes over elements, never over draws: estimate each mean by itself, and combine those results as a `derived` value"
        }
        _ => {
            "an `_lpdf` has summed its elements already: for a term for each row, write `sum(f(y[i]) for i in 1:n)`"
        }
    };
    place
        .error(format!("`{name}` is taken of a single number, at {}", place.position()), fix)
        .into_note()
}
