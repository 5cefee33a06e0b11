//! The finite chain that [chain] gives, and transition matrices in general.

use super::Scope;
use crate::config::{ChainSpec, MatrixSpec, Type, VariableSpec};
use crate::diagnostic::{Checked, Diagnostic};
use crate::formula::{Formula, Shape};
use crate::input::rounding_slack;
use crate::markov::{Chain, MAX_STATES};

/// Chances may sum to 1 give or take this much, and are then scaled to sum to 1.
const TOLERANCE: f64 = 1e-9;

/// A rounded row that is further off than this could as well hold a slip.
const COARSE: f64 = 0.025;

/// A chain with named states.
#[derive(Clone, Debug)]
pub struct FiniteChain {
    pub exact: Chain,
    pub names: Vec<String>,
    /// `state`, as if it had been declared.
    pub(super) variable: VariableSpec,
}

fn sums_to_one(chances: impl Iterator<Item = f64>) -> bool {
    (chances.sum::<f64>() - 1.0).abs() <= TOLERANCE
}

fn normalized(chances: &[f64]) -> Vec<f64> {
    let total: f64 = chances.iter().sum();
    chances.iter().map(|chance| chance / total).collect()
}

impl Scope {
    /// A square matrix whose rows are distributions.
    pub fn transitions(&mut self, spec: &MatrixSpec) -> Checked<Vec<Vec<f64>>> {
        let whole = spec.formula.place();
        let size = match self.array(&spec.formula)?.shape {
            Shape::Matrix(rows, columns) if rows == columns && (2..=MAX_STATES).contains(&rows) => {
                rows
            }
            Shape::Matrix(rows, columns) if rows == columns => {
                return Err(whole.error(
                    format!("the matrix has {rows} rows"),
                    format!("use from 2 to {MAX_STATES} states"),
                ));
            }
            shape => {
                return Err(whole.error(
                    format!("the matrix is not square: it is {shape}"),
                    "give a row and a column for each state",
                ));
            }
        };
        let chances = self.constants(&spec.formula, "the matrix")?;
        let notes = spec.notes.iter().cloned().chain(check_rows(spec, &chances, size)?);
        notes.for_each(|note| self.note(note));
        let rows: Vec<Vec<f64>> = chances.chunks(size).map(normalized).collect();
        let Some(order) = &spec.order else { return Ok(rows) };
        let moves =
            |&(row, _): &(usize, usize)| order.iter().map(|&(_, to)| rows[row][to]).collect();
        Ok(order.iter().map(moves).collect())
    }
}

/// Refuses a row that is no distribution. Gives a note if any sums to 1 only within its printed digits.
fn check_rows(spec: &MatrixSpec, chances: &[f64], size: usize) -> Checked<Option<Diagnostic>> {
    let place = |at: usize| spec.rows.get(at).unwrap_or(spec.formula.place());
    let transposed =
        (0..size).all(|column| sums_to_one(chances.iter().skip(column).step_by(size).copied()));
    let sums =
        |at: usize, sum: f64| format!("row {} sums to {}", at + 1, (sum * 1e10).round() / 1e10);
    let mut rounded = Vec::new();
    for (at, row) in chances.chunks(size).enumerate() {
        if let Some(column) = row.iter().position(|&chance| chance < 0.0) {
            let message = format!(
                "row {} has the negative entry {} in column {}",
                at + 1,
                row[column],
                column + 1
            );
            return Err(place(at).error(message, "give chances from 0 to 1"));
        }
        if sums_to_one(row.iter().copied()) {
            continue;
        }
        let sum = row.iter().sum::<f64>();
        let printed = spec.slack.get(at).copied().flatten();
        let slack = printed.unwrap_or_else(|| rounding_slack(row.iter().map(f64::to_string)));
        // To be off by all of the slack, every entry would have had to lie on a tie.
        if !transposed && (sum - 1.0).abs() < slack * (1.0 - 1e-6) {
            rounded.push((at, sum));
            continue;
        }
        let fix = match transposed {
            true => {
                "the columns sum to 1: transpose the matrix, so that each row holds the moves from one state"
            }
            false => "correct it; a fraction can be written exactly, as \"1/3\"",
        };
        return Err(place(at).error(format!("{}, not 1", sums(at, sum)), fix));
    }
    let miss = |&(_, sum): &(usize, f64)| (sum - 1.0).abs();
    let worst = rounded.iter().rev().max_by(|a, b| miss(a).total_cmp(&miss(b)));
    Ok(worst.map(|worst @ &(at, sum)| {
        let scaled = match rounded.len() {
            1 => "it is scaled".to_owned(),
            rows => format!("{rows} such rows are scaled"),
        };
        let message = format!(
            "{}, which is 1 within its printed digits; {scaled} to sum to 1",
            sums(at, sum)
        );
        let note = place(at)
            .error(message, "for exact chances, write more digits, or fractions such as \"1/3\"");
        if miss(worst) > COARSE { note.into_warning() } else { note.into_note() }
    }))
}

impl FiniteChain {
    pub(super) fn new(spec: &ChainSpec, scope: &mut Scope) -> Checked<Self> {
        let matrix = scope.transitions(&spec.matrix)?;
        let (size, place) = (matrix.len(), spec.matrix.formula.place());
        let names = match &spec.states {
            Some((names, place)) if names.len() != size => {
                return Err(place.error(
                    format!("there are {} names for {size} states", names.len()),
                    "name each row of the matrix",
                ));
            }
            Some((names, _)) => names.clone(),
            None => (1..=size).map(|state| state.to_string()).collect(),
        };
        let given =
            spec.start.as_ref().map(|start| scope.constants(start, "`start`")).transpose()?;
        let start = match &given.unwrap_or(vec![1.0])[..] {
            &[state] if state.fract() == 0.0 && (1.0..=size as f64).contains(&state) => {
                (1..=size).map(|other| f64::from(u8::from(other as f64 == state))).collect()
            }
            chances
                if chances.len() == size
                    && chances.iter().all(|&c| c >= 0.0)
                    && sums_to_one(chances.iter().copied()) =>
            {
                normalized(chances)
            }
            _ => {
                let fix = format!(
                    "give a state's name, a number from 1 to {size}, or {size} chances that sum to 1"
                );
                return Err(spec
                    .start
                    .as_ref()
                    .map_or(place, Formula::place)
                    .error("`start` is no state and no distribution", fix));
            }
        };
        let ends = [1.0, size as f64].map(|end| Formula::number(end, place));
        let variable = VariableSpec {
            length: None,
            name: "state".to_owned(),
            place: place.clone(),
            kind: Type::Integer,
            range: Some(Formula::list(ends.to_vec(), place)),
            structure: None,
            size: None,
            grid: None,
            start: None,
        };
        Ok(Self { exact: Chain::new(matrix, start), names, variable })
    }
}
