//! The names that a problem's formulas can use, and reading formulas as the values that keys need.

use std::collections::HashMap;

use crate::config::{Definition, Problem};
use crate::diagnostic::{Checked, Diagnostic};
use crate::formula::{Formula, Graph, Law, Names, Node, Value};

/// A graph with the variables and definitions in it.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub graph: Graph,
    names: Names,
    /// Why a name has no value.
    pub(super) unusable: HashMap<String, Diagnostic>,
}

impl Scope {
    /// One with no names yet.
    pub(super) fn new(problem: &Problem) -> Self {
        let lowered =
            problem.unusable.iter().map(|(name, fault)| (name.to_lowercase(), fault.clone()));
        let mut scope = Self {
            unusable: lowered.chain(problem.unusable.iter().cloned()).collect(),
            ..Self::default()
        };
        scope.graph.closures.clone_from(&problem.closures);
        problem.notes.iter().for_each(|note| scope.note(note.clone()));
        scope
    }

    pub(super) fn define(
        &mut self,
        Definition { name, parameters, formula, .. }: &Definition,
    ) -> Checked<()> {
        self.check_names(formula, parameters)?;
        match name.strip_suffix("()") {
            Some(name) => {
                _ = self.names.functions.insert(name.into(), (parameters.clone(), formula.clone()))
            }
            None => {
                _ = self
                    .names
                    .values
                    .insert(name.clone(), formula.lower(&mut self.graph, &self.names)?)
            }
        }
        Ok(())
    }

    /// Tells the user how something was read, once.
    pub fn note(&self, note: Diagnostic) {
        self.names.note(note);
    }

    /// The memory that it takes apart from the data, counted in operations.
    pub(super) fn size(&self) -> usize {
        self.graph.len()
            + self.graph.stored / 100
            + self.names.values.values().map(|value| value.nodes.len()).sum::<usize>() / 16
    }

    pub fn notes(&self) -> Vec<Diagnostic> {
        self.names.notes()
    }

    /// Adds a formula to the graph. Its value may be packed.
    pub(super) fn array(&mut self, formula: &Formula) -> Checked<Value> {
        self.check_names(formula, &[])?;
        let value = formula.lower(&mut self.graph, &self.names)?;
        if value.nodes.is_empty() {
            Err(formula.place().error("the formula has no elements", "check its ranges"))
        } else {
            Ok(value)
        }
    }

    /// The same with a node for each element.
    pub fn lower(&mut self, formula: &Formula) -> Checked<Value> {
        self.array(formula)?
            .unpacked(&mut self.graph)
            .map_err(|(message, fix)| formula.place().error(message, fix))
    }

    /// Reads a formula as a distribution.
    pub fn law(&mut self, formula: &Formula) -> Checked<Law> {
        self.check_names(formula, &[])?;
        Law::read(formula, &mut self.graph, &self.names)
    }

    /// Gives `name` a meaning in later formulas, in place of any it had.
    pub fn bind(&mut self, name: &str, value: Value) {
        let value = value.compact(&mut self.graph);
        self.names.values.insert(name.to_owned(), value);
    }

    fn check_names(&self, formula: &Formula, parameters: &[String]) -> Checked<()> {
        let mut unknown = formula
            .needs(parameters)
            .into_iter()
            .filter(|name| !self.names.values.contains_key(name));
        let fault = |name: String| {
            self.unusable
                .get(&name)
                .or(self.unusable.get(&name.to_lowercase()).filter(|_| name.contains('.')))
        };
        unknown.find_map(fault).cloned().map_or(Ok(()), Err)
    }

    /// Adds a formula that must give one number. Errors call it `what`.
    pub fn scalar(&mut self, formula: &Formula, what: &str, fix: &str) -> Checked<Node> {
        let value = self.array(formula)?;
        match value.nodes[..] {
            [node] if !value.is_packed() => Ok(node),
            _ => {
                Err(formula.place().error(format!("{what} is {}, not a number", value.shape), fix))
            }
        }
    }

    /// The elements of a formula that may not depend on the variables.
    pub fn constants(&mut self, formula: &Formula, what: &str) -> Checked<Vec<f64>> {
        let wrong =
            |fault: &str, fix: &str| Err(formula.place().error(format!("{what} {fault}"), fix));
        match self.array(formula)?.as_data(&self.graph) {
            Some(data) if data.iter().any(f64::is_nan) => {
                wrong("is NaN", "check the formula's arguments")
            }
            Some(data) => Ok(data.iter().collect()),
            None => wrong("depends on a variable", "use only numbers and constants from [define]"),
        }
    }

    /// A constant that must be finite and above zero.
    pub fn positive(&mut self, formula: &Formula, what: &str) -> Checked<f64> {
        match self.constants(formula, what)?[..] {
            [value] if value > 0.0 && value.is_finite() => Ok(value),
            _ => Err(formula.place().error(
                format!("{what} must be one finite number above 0"),
                "give a positive value",
            )),
        }
    }

    /// A constant that must be finite.
    pub fn finite(&mut self, formula: &Formula, what: &str) -> Checked<f64> {
        match self.constants(formula, what)?[..] {
            [value] if value.is_finite() => Ok(value),
            _ => Err(formula
                .place()
                .error(format!("{what} must be one finite number"), "give a number")),
        }
    }

    /// The ends of a `range`.
    pub fn range(&mut self, formula: &Formula) -> Checked<(f64, f64)> {
        let wrong = |message: &str, fix: &str| Err(formula.place().error(message, fix));
        match self.constants(formula, "`range`")?[..] {
            [low, high] if low >= high => {
                wrong("the range is empty", "write `[low, high]` with `low` below `high`")
            }
            [low, high] if low.is_finite() && high.is_finite() && (high - low).is_infinite() => {
                wrong("the range is too wide for a float", "use `inf` for an end with no bound")
            }
            [low, high] => Ok((low, high)),
            _ => wrong("the ends of a range must be numbers", "write `[low, high]`"),
        }
    }
}
