//! The names that a problem's formulas can use, and reading formulas as the values that keys need.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex};

use crate::config::{Definition, Problem};
use crate::diagnostic::{Checked, Diagnostic};
use crate::formula::{Formula, Graph, Law, Node, Shape, Value};

/// A graph with the variables and definitions in it.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub graph: Graph,
    names: BTreeMap<String, Value>,
    unusable: HashMap<String, Diagnostic>,
    /// Shared with its clones, in which methods read their own formulas.
    notes: Arc<Mutex<Vec<Diagnostic>>>,
}

impl Scope {
    pub(super) fn new(problem: &Problem) -> Checked<Self> {
        let mut scope = Self {
            unusable: problem
                .unusable
                .iter()
                .map(|(name, fault)| (name.to_lowercase(), fault.clone()))
                .chain(problem.unusable.iter().cloned())
                .collect(),
            notes: Arc::new(Mutex::new(problem.notes.clone())),
            ..Self::default()
        };
        let mut columns = 0..;
        let variables = problem.variables.iter().map(|variable| (&*variable.name, variable.size));
        for (name, size) in variables.chain(problem.chain.as_ref().map(|_| ("state", None))) {
            let own = columns.by_ref().take(size.unwrap_or(1));
            let nodes = own.map(|column| scope.graph.input(column)).collect();
            scope.bind(name, Value { shape: size.map_or(Shape::Scalar, Shape::Vector), nodes });
        }
        (scope.graph.closures, scope.graph.coordinates) = (problem.closures.clone(), columns.start);
        let mut seen = HashSet::new();
        for definition in &problem.definitions {
            let earlier =
                if scope.names.contains_key(&definition.name) { "a variable" } else { "defined" };
            if scope.names.contains_key(&definition.name) || !seen.insert(&definition.name) {
                let message = format!("`{}` is already {earlier}", definition.name);
                return Err(definition.place.error(message, "rename one of them"));
            }
        }
        scope.define(&problem.definitions)?;
        Ok(scope)
    }

    /// Lowers each definition after those it uses.
    fn define(&mut self, definitions: &[Definition]) -> Checked<()> {
        let mut waiting: HashMap<&str, &Definition> =
            definitions.iter().map(|d| (&*d.name, d)).collect();
        // Columns of data come first, since a formula may spell one in another case.
        let (columns, others): (Vec<_>, Vec<_>) =
            definitions.iter().partition(|d| d.name.contains('.'));
        for definition in columns.into_iter().chain(others) {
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

    /// Tells the user how something was read, once.
    pub fn note(&self, note: Diagnostic) {
        if let Ok(mut notes) = self.notes.lock()
            && notes.iter().all(|known| known.message() != note.message())
        {
            notes.push(note);
        }
    }

    /// Its operations, and the elements of all its names.
    pub(super) fn size(&self) -> usize {
        self.graph.len() + self.names.values().map(|value| value.nodes.len()).sum::<usize>() / 16
    }

    /// The notes so far.
    pub fn notes(&self) -> Vec<Diagnostic> {
        self.notes.lock().map_or(Vec::new(), |notes| notes.clone())
    }

    /// Adds a formula to the graph.
    pub fn lower(&mut self, formula: &Formula) -> Checked<Value> {
        self.check_columns(formula)?;
        formula.lower(&mut self.graph, &self.names)
    }

    /// Reads a formula as a distribution.
    pub fn law(&mut self, formula: &Formula) -> Checked<Law> {
        self.check_columns(formula)?;
        formula.lower_law(&mut self.graph, &self.names)
    }

    /// Gives `name` a meaning in later formulas, in place of any it had.
    pub fn bind(&mut self, name: &str, value: Value) {
        self.names.insert(name.to_owned(), value);
    }

    fn check_columns(&self, formula: &Formula) -> Checked<()> {
        let mut unknown = formula.names().filter(|name| !self.names.contains_key(*name));
        unknown
            .find_map(|name| self.unusable.get(name).or(self.unusable.get(&name.to_lowercase())))
            .cloned()
            .map_or(Ok(()), Err)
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
