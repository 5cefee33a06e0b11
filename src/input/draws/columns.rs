//! Finds the column of draws for each element of a model's variables.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Draws;
use crate::diagnostic::{Checked, Diagnostic, closest, plural, printable};

/// The fewest draws that can be judged.
const FEWEST: usize = 100;

/// Each element's draws, with the chains end to end.
pub struct Columns {
    pub columns: Vec<Vec<f64>>,
    pub lengths: Vec<usize>,
    /// The largest is 1.
    pub weights: Option<Vec<f64>>,
}

/// A name and its indices, whether it is written `x[1,2]`, `x.1.2`, `x_1_2` or `x(1,2)`.
fn split(name: &str) -> (&str, Vec<i64>) {
    let (mut base, mut indices) = (name.trim_end_matches([']', ')', '.']), Vec::new());
    while let Some((rest, index)) = base
        .rsplit_once(['[', '(', '.', '_', ',', ' '])
        .and_then(|(rest, own)| Some((rest, own.parse().ok()?)))
    {
        indices.insert(0, index);
        base = rest.trim_end_matches([']', ',', ' ']);
    }
    (base, indices)
}

impl Draws {
    /// The columns for the elements with these `names`. Says in `notes` what it had to assume.
    pub fn into_columns(mut self, names: &[&str], notes: &mut Vec<Diagnostic>) -> Checked<Columns> {
        let places = self.places(names, notes)?;
        let (first, mut columns) = (&self.variables[places[0]], Vec::new());
        let lengths: Vec<usize> = first.chains.iter().map(Vec::len).collect();
        let peak = first
            .log_weights
            .iter()
            .flat_map(|chain| chain.iter().copied())
            .fold(f64::MIN, f64::max);
        let weights: Vec<f64> = first
            .log_weights
            .iter()
            .flat_map(|chain| chain.iter())
            .map(|own| libm::exp(own - peak))
            .collect();
        for at in places {
            let (name, chains) = (
                printable(&self.variables[at].name),
                std::mem::take(&mut self.variables[at].chains),
            );
            if !chains.iter().map(Vec::len).eq(lengths.iter().copied()) {
                return Err(Diagnostic::new(
                    format!("`{name}` has other draws than `{}`", names[0]),
                    "give every variable a value in every draw",
                ));
            }
            columns.push(chains.concat());
            if let Some(draw) =
                columns[columns.len() - 1].iter().position(|value| !value.is_finite())
            {
                return Err(Diagnostic::new(
                    format!("`{name}` is missing, NaN or infinite in draw {}", draw + 1),
                    "repair or remove such rows",
                ));
            }
        }
        if columns[0].len() < FEWEST {
            let message = format!("{} cannot be judged", plural(columns[0].len() as u64, "draw"));
            return Err(Diagnostic::new(
                message,
                format!("give at least {FEWEST}, and better some thousands"),
            ));
        }
        Ok(Columns {
            columns,
            lengths,
            weights: Some(weights).filter(|weights| !weights.is_empty()),
        })
    }

    fn places(&self, names: &[&str], notes: &mut Vec<Diagnostic>) -> Checked<Vec<usize>> {
        let own: Vec<&str> = self.variables.iter().map(|variable| &*variable.name).collect();
        let is_numbered = |name: &&str| {
            name.trim_start_matches("column").trim_start_matches('V').parse::<u32>().is_ok()
        };
        if own.iter().all(is_numbered) && !own.contains(&names[0]) {
            if own.len() != names.len() {
                let [columns, elements] = [(own.len(), "column"), (names.len(), "element")]
                    .map(|(count, noun)| plural(count as u64, noun));
                let message = format!(
                    "the draws have {columns} with no names, and the config has {elements}"
                );
                return Err(Diagnostic::new(
                    message,
                    "give one column for each, in the config's order, or add a header",
                ));
            }
            let first: Vec<&str> =
                names.iter().take(4).copied().chain((names.len() > 4).then_some("…")).collect();
            notes.push(Diagnostic::remark(format!(
                "the columns have no names, so they are taken as {}",
                first.join(", ")
            )));
            return Ok((0..names.len()).collect());
        }
        let mut left: HashMap<(&str, Vec<i64>), usize> =
            own.iter().map(|name| split(name)).zip(0..).collect();
        let from_zero: HashSet<&str> = left
            .keys()
            .filter(|(_, indices)| indices.contains(&0))
            .map(|(base, _)| *base)
            .collect();
        let [bases, wanted] = [&own[..], names]
            .map(|all| all.iter().map(|name| split(name).0).collect::<BTreeSet<&str>>());
        let (mut places, mut vectors) = (Vec::new(), HashSet::new());
        for &name in names {
            let (mut base, mut indices) = split(name);
            // Another case will do, unless it is another variable's.
            if !bases.contains(base) {
                base = bases
                    .difference(&wanted)
                    .find(|own| own.eq_ignore_ascii_case(base))
                    .unwrap_or(&base);
            }
            vectors.extend(name.contains('[').then_some(base));
            indices.iter_mut().for_each(|index| {
                *index -= i64::from(name.contains('[') && from_zero.contains(base))
            });
            // A number may be written as a vector of one.
            let lone = (base, vec![1 - i64::from(from_zero.contains(base))]);
            let is_lone = indices.is_empty() && !left.contains_key(&(base, vec![lone.1[0] + 1]));
            let found =
                left.remove(&(base, indices)).or_else(|| left.remove(&lone).filter(|_| is_lone));
            places.push(found.ok_or_else(|| {
                let near = closest(name, &own).filter(|near| !names.contains(near));
                let hint =
                    near.map_or(String::new(), |near| format!("; is it `{}`?", printable(near)));
                Diagnostic::new(
                    format!("the draws have no column `{name}`"),
                    format!("name each column after its variable{hint}"),
                )
            })?);
        }
        match left
            .into_iter()
            .filter(|((base, _), _)| vectors.contains(base))
            .map(|(_, at)| at)
            .min()
        {
            Some(at) => Err(Diagnostic::new(
                format!(
                    "the draws have `{}`, and the config has no such element",
                    printable(own[at])
                ),
                "check the variable's `size`",
            )),
            None => Ok(places),
        }
    }
}
