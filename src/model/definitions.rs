//! Lowers the entries of [define] and the data, each after those that it uses.

use std::collections::{HashMap, HashSet};

use super::Scope;
use crate::config::{Definition, Problem};
use crate::diagnostic::Checked;
use crate::formula::Formula;

/// Those that are not lowered yet.
pub struct Definitions<'a> {
    all: &'a [Definition],
    waiting: HashMap<&'a str, &'a Definition>,
}

impl<'a> Definitions<'a> {
    /// Checks their names, and lowers the data, since a formula may spell a column in another case.
    pub fn new(problem: &'a Problem, scope: &mut Scope) -> Checked<Self> {
        let variables: HashSet<&str> = problem
            .variables
            .iter()
            .map(|variable| &*variable.name)
            .chain(problem.chain.as_ref().map(|_| "state"))
            .collect();
        let mut definitions = Self { all: &problem.definitions, waiting: HashMap::new() };
        for definition in &problem.definitions {
            let is_variable = variables.contains(&*definition.name);
            if is_variable || definitions.waiting.insert(&definition.name, definition).is_some() {
                let message = format!(
                    "`{}` is already {}",
                    definition.name,
                    if is_variable { "a variable" } else { "defined" }
                );
                return Err(definition.place.error(message, "rename one of them"));
            }
        }
        let mut columns =
            problem.definitions.iter().filter(|definition| definition.name.contains('.'));
        columns.try_for_each(|column| definitions.define(&column.name, scope)).map(|()| definitions)
    }

    pub fn is_waiting(&self, name: &str) -> bool {
        self.waiting.contains_key(name)
    }

    /// Lowers those that a `formula` uses.
    pub fn prepare(&mut self, formula: &Formula, scope: &mut Scope) -> Checked<()> {
        formula.needs(&[]).iter().try_for_each(|name| self.define(name, scope))
    }

    pub fn finish(mut self, scope: &mut Scope) -> Checked<()> {
        self.all.iter().try_for_each(|definition| self.define(&definition.name, scope))
    }

    fn define(&mut self, name: &str, scope: &mut Scope) -> Checked<()> {
        let open = |definition: &'a Definition| {
            (definition, definition.formula.needs(&definition.parameters).into_iter())
        };
        let (mut path, mut on_path): (Vec<_>, _) =
            (self.waiting.remove(name).map(open).into_iter().collect(), HashSet::from([name]));
        while let Some((current, needs)) = path.last_mut() {
            let (current, Some(needed)) = (*current, needs.next()) else {
                let (done, _) = path.pop().expect("the last");
                on_path.remove(&*done.name);
                scope.define(done)?;
                continue;
            };
            if on_path.contains(&*needed) {
                let cycle = path
                    .iter()
                    .map(|(definition, _)| &*definition.name)
                    .skip_while(|name| *name != needed);
                let message = format!(
                    "the definitions form a cycle: {} → {needed}",
                    cycle.collect::<Vec<_>>().join(" → ")
                );
                let fix = if needed.ends_with("()") {
                    "write a recurrence with `scan`"
                } else {
                    "define one of them without the others"
                };
                return Err(current.place.error(message, fix));
            }
            if let Some(definition) = self.waiting.remove(&*needed) {
                on_path.insert(&definition.name);
                path.push(open(definition));
            }
        }
        Ok(())
    }
}
