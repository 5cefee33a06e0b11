//! The [chain] table: a finite Markov chain, in place of variables and a model.

use super::{Entry, Key, MatrixSpec, Table, Takes};
use crate::diagnostic::{Checked, Place};
use crate::formula::Formula;

const MATRIX: Key =
    Key::new("matrix", super::MATRIX, "Rows of transition chances, or the path of a CSV file.");
const STATES: Key = Key::new("states", Takes::List, "The states' names.");
const START: Key = Key::new("start", Takes::Formula, "A state, or a distribution over the states.");

/// The [chain] table.
#[derive(Clone, Debug)]
pub struct ChainSpec {
    pub matrix: MatrixSpec,
    /// The states' names, if the config or the matrix's file has any, and where they were written.
    pub states: Option<(Vec<String>, Place)>,
    /// A state's number, or a distribution.
    pub start: Option<Formula>,
}

impl ChainSpec {
    pub const KEYS: &[Key] = &[MATRIX, STATES, START];

    /// Reads the `chain` of a config whose [define] table is `defined`.
    pub(super) fn read(chain: &Table, defined: &Table) -> Checked<Self> {
        Key::allow(Self::KEYS, chain)?;
        let missing = || {
            chain.place.error(
                "the chain has no `matrix`",
                "add its rows, as in `matrix = [[0.5, 0.5], [0.7, 0.3]]`",
            )
        };
        let given = STATES.read(chain, |entry| Ok((entry.state_names()?, entry.place.clone())))?;
        let wanted = given.as_ref().map(|(names, place)| (&names[..], place));
        let mut matrix =
            MATRIX.read(chain, |entry| entry.matrix_of(wanted))?.ok_or_else(missing)?;
        let (from_file, place) = (given.is_none(), matrix.formula.place().clone());
        let states = given.or_else(|| Some((matrix.names.clone()?, place.clone())));
        if let Some((names, _)) = states.as_ref().filter(|(names, _)| from_file && misleads(names))
        {
            let message = format!(
                "formulas and a `start` with no quotes count the states from 1, so `{}` is state 1",
                names[0]
            );
            let fix = "give `states` to name them yourself";
            matrix.notes.push(place.error(message, fix).into_note());
        }
        let start = |entry: &Entry| {
            let (Some((names, _)), Ok(text)) = (&states, entry.text()) else {
                return entry.formula();
            };
            let state = names.iter().position(|name| name == text);
            // Beside names from a file, `start` may still be a formula.
            let is_word = text.chars().all(char::is_alphanumeric) && text.parse::<f64>().is_err();
            let is_formula = defined.get(text).is_some()
                || (state.is_none() && !is_word && entry.formula().is_ok());
            match state {
                _ if from_file && is_formula => entry.formula(),
                Some(state) => Ok(Formula::number(state as f64 + 1.0, &entry.place)),
                None => Err(entry.place.unknown(
                    "state",
                    text,
                    &names.iter().map(String::as_str).collect::<Vec<_>>(),
                )),
            }
        };
        Ok(Self { start: START.read(chain, start)?, matrix, states })
    }
}

/// Whether the `names` are numbers other than the states' own.
fn misleads(names: &[String]) -> bool {
    let numbers: Option<Vec<f64>> = names.iter().map(|name| name.parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        numbers.iter().zip(1..).any(|(&name, state)| name != f64::from(state))
    })
}
