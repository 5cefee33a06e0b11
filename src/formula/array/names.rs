//! What the names in a formula stand for.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::sync::{Arc, Mutex};

use super::Value;
use super::functions::FUNCTIONS;
use crate::diagnostic::{Diagnostic, Place, closest, listing};
use crate::formula::syntax::Formula;

/// Names that every formula knows, unless the user gives them another meaning.
pub const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("e", E), ("inf", f64::INFINITY)];

#[derive(Clone, Debug, Default)]
pub struct Names {
    pub values: BTreeMap<String, Value>,
    /// The user's functions, each with its parameters.
    pub functions: BTreeMap<String, (Vec<String>, Formula)>,
    /// Shared with its clones, in which methods read their own formulas.
    notes: Arc<Mutex<Vec<Diagnostic>>>,
}

impl Names {
    /// Tells the user how something was read, once.
    pub fn note(&self, note: Diagnostic) {
        if let Ok(mut notes) = self.notes.lock()
            && notes.iter().all(|known| known.message() != note.message())
        {
            notes.push(note);
        }
    }

    /// The notes so far.
    pub fn notes(&self) -> Vec<Diagnostic> {
        self.notes.lock().map_or(Vec::new(), |notes| notes.clone())
    }

    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.values.get(name).or_else(|| self.column_in_any_case(name))
    }

    /// The one column of a data file whose name differs from `name` only in its case.
    fn column_in_any_case(&self, name: &str) -> Option<&Value> {
        let names = &self.values;
        let mut alike = names
            .iter()
            .filter(|(known, _)| name.contains('.') && known.to_lowercase() == name.to_lowercase());
        alike.next().filter(|_| alike.next().is_none()).map(|(_, value)| value)
    }

    pub(super) fn unknown(&self, place: &Place, name: &str) -> Diagnostic {
        let names = &self.values;
        let constants = CONSTANTS.iter().map(|(name, _)| *name);
        let known: Vec<&str> = names.keys().map(String::as_str).chain(constants).collect();
        let mut splits = name.char_indices().map(|(at, _)| name.split_at(at));
        let product = splits.find(|(a, b)| names.contains_key(*a) && names.contains_key(*b));
        let table = format!("{}.", name.split('.').next().unwrap_or(name));
        let columns: Vec<&str> =
            known.iter().copied().filter(|known| known.starts_with(&table)).collect();
        let is_function =
            self.functions.contains_key(name) || FUNCTIONS.iter().any(|known| known.0 == name);
        let fix = match (is_function, product, closest(name, &known)) {
            (true, ..) => format!("it is a function: write `{name}(…)`"),
            (_, Some((a, b)), _) => format!("did you mean `{a}*{b}`?"),
            (_, _, Some(near)) => format!("did you mean `{near}`?"),
            _ if !columns.is_empty() => format!("use one of {}", listing(&columns)),
            _ => "declare it in [variables] or [define]".to_owned(),
        };
        place.error(format!("unknown name `{name}`"), fix)
    }
}
