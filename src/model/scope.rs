//! The names that a problem's formulas can use, and reading formulas as the values that keys need.

use std::collections::{BTreeMap, HashMap};

use crate::config::{Definition, Problem};
use crate::diagnostic::Checked;
use crate::formula::{Formula, Graph, Node, Shape, Value};

/// A graph with the variables and definitions in it.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub graph: Graph,
    names: BTreeMap<String, Value>,
}

impl Scope {
    pub(super) fn new(problem: &Problem) -> Checked<Self> {
        let mut scope = Self::default();
        let mut columns = 0..;
        for variable in &problem.variables {
            let own = columns.by_ref().take(variable.size.unwrap_or(1));
            let nodes = own.map(|column| scope.graph.input(column)).collect();
            let shape = variable.size.map_or(Shape::Scalar, Shape::Vector);
            scope.names.insert(variable.name.clone(), Value { shape, nodes });
        }
        if let Some(twice) = problem.definitions.iter().find(|d| scope.names.contains_key(&d.name))
        {
            let message = format!("`{}` is already a variable", twice.name);
            return Err(twice.place.error(message, "rename one of them"));
        }
        scope.define(&problem.definitions)?;
        Ok(scope)
    }

    /// Lowers each definition after those it uses.
    fn define(&mut self, definitions: &[Definition]) -> Checked<()> {
        let mut waiting: HashMap<&str, &Definition> =
            definitions.iter().map(|d| (&*d.name, d)).collect();
        for definition in definitions {
            let mut path: Vec<&Definition> =
                waiting.remove(&*definition.name).into_iter().collect();
            while let Some(&current) = path.last() {
                if let Some(needed) = current.formula.names().find_map(|name| waiting.remove(name))
                {
                    path.push(needed);
                    continue;
                }
                let mut unknown =
                    current.formula.names().filter(|name| !self.names.contains_key(*name));
                if let Some(first) =
                    unknown.find_map(|name| path.iter().position(|d| d.name == name))
                {
                    let cycle: Vec<&str> =
                        path[first..].iter().chain([&path[first]]).map(|d| &*d.name).collect();
                    let message = format!("the definitions form a cycle: {}", cycle.join(" → "));
                    return Err(current
                        .place
                        .error(message, "define one of them without the others"));
                }
                let value = self.lower(&current.formula)?;
                self.names.insert(current.name.clone(), value);
                path.pop();
            }
        }
        Ok(())
    }

    /// Adds a formula to the graph.
    pub fn lower(&mut self, formula: &Formula) -> Checked<Value> {
        formula.lower(&mut self.graph, &self.names)
    }

    /// Adds a formula that must give one number. Errors call it `what`.
    pub fn scalar(&mut self, formula: &Formula, what: &str, fix: &str) -> Checked<Node> {
        let value = self.lower(formula)?;
        match value.nodes[..] {
            [node] => Ok(node),
            _ => {
                Err(formula.place().error(format!("{what} is {}, not a number", value.shape), fix))
            }
        }
    }

    /// The elements of a formula that may not depend on the variables.
    pub fn constants(&mut self, formula: &Formula, what: &str) -> Checked<Vec<f64>> {
        let wrong =
            |fault: &str, fix: &str| Err(formula.place().error(format!("{what} {fault}"), fix));
        let value = self.lower(formula)?;
        let constant = |&node: &Node| match self.graph.as_constant(node) {
            Some(value) if value.is_nan() => wrong("is NaN", "check the formula's arguments"),
            Some(value) => Ok(value),
            None => wrong("depends on a variable", "use only numbers and constants from [define]"),
        };
        value.nodes.iter().map(constant).collect()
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
