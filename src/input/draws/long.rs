//! Draws in long form, as xarray and ggmcmc write them: a draw takes several rows, which index columns
//! tell apart.

use super::labels::Labels;
use crate::input::Records;

/// What a column of the variables' names is called, and the column of values that goes with it.
const NAMES: [&str; 6] = ["parameter", "parameters", "variable", ".variable", "name", "key"];
const VALUES: [&str; 2] = ["value", ".value"];

/// The most index columns. Each doubles the rows of a draw, or has one value.
const MAX_INDICES: usize = 32;

/// The index columns of a table.
pub struct Long {
    pub indices: Vec<Index>,
    /// The rows of each draw of each chain, if a column numbers them.
    draws: Option<Labels>,
    /// For each index, the rows that differ in it alone.
    across: Vec<Labels>,
}

pub struct Index {
    pub column: usize,
    key: String,
    labels: Labels,
    /// The text of each label.
    texts: Vec<String>,
}

impl Index {
    fn new(records: &Records, column: usize, key: &str, labels: Labels) -> Self {
        let text = |&row: &u32| records.texts(column, row as usize..row as usize + 1).remove(0);
        Self {
            column,
            key: key.to_owned(),
            texts: labels.firsts.iter().map(text).collect(),
            labels,
        }
    }
}

/// The variable that xarray has named a dimension after, as in `theta_dim_0`.
fn dimension_of(key: &str) -> Option<&str> {
    key.rsplit_once("_dim_").filter(|(_, axis)| axis.parse::<u8>().is_ok()).map(|(name, _)| name)
}

impl Long {
    /// Finds the indices among the `columns`, whose names in lower case are `keys`. Rows of one draw
    /// share a label in `draws`.
    pub fn find(
        records: &Records,
        keys: &[String],
        columns: &[usize],
        draws: Option<Labels>,
    ) -> Option<Self> {
        let has_values = keys.iter().any(|key| VALUES.contains(&&**key));
        let is_named = |at: usize| {
            let is_whole = || records.unchecked(at).iter().all(|value| value.fract() == 0.0);
            (has_values && NAMES.contains(&&*keys[at]) && records.is_text(at))
                || (dimension_of(&keys[at]).is_some() && (records.is_text(at) || is_whole()))
        };
        let (named, others): (Vec<usize>, Vec<usize>) =
            columns.iter().partition(|&&at| is_named(at));
        let index = |at: usize, labels| Index::new(records, at, &keys[at], labels);
        let named = named.into_iter().take(MAX_INDICES);
        let mut indices: Vec<Index> =
            named.map(|at| index(at, Labels::of_column(records, at))).collect();
        if let Some(draws) = draws.as_ref().filter(|draws| draws.count() > 1) {
            let mut sizes = vec![0; draws.count()];
            draws.of.iter().for_each(|&draw| sizes[draw as usize] += 1);
            let most = sizes.into_iter().max().unwrap_or(1);
            let mut elements = joined(Labels::uniform(records.rows()), indices.iter());
            let mut parted = draws.and(&elements).count();
            // An index parts the rows of a draw, and takes the same values in every draw.
            for at in others {
                if parted == records.rows() || indices.len() == MAX_INDICES {
                    break;
                }
                let labels = Labels::of_column(records, at);
                if labels.count() > most {
                    continue;
                }
                let finer = elements.and(&labels);
                let count = draws.and(&finer).count();
                if finer.count() <= most && count > parted {
                    (elements, parted) = (finer, count);
                    indices.push(index(at, labels));
                }
            }
        }
        if indices.is_empty() {
            return None;
        }
        indices.sort_by_key(|index| index.column);
        let across = |own: &Index| {
            Some(joined(draws.clone()?, indices.iter().filter(|index| index.column != own.column)))
        };
        Some(Self { across: indices.iter().filter_map(across).collect(), indices, draws })
    }

    /// The elements of the column with this `name` and these `values`, each with its own of the `rows`.
    pub fn elements(&self, name: &str, values: &[f64], rows: &[u32]) -> Vec<(String, Vec<u32>)> {
        let key = name.to_lowercase().replace(' ', "_");
        let is_name = |index: &Index| VALUES.contains(&&*key) && NAMES.contains(&&*index.key);
        // xarray repeats a variable along each dimension that it does not have.
        let repeats = |across: &Labels| {
            let bits = |row: u32| values[row as usize].to_bits();
            rows.iter().all(|&row| bits(row) == bits(across.first(row)))
        };
        let is_own = |&(at, index): &(usize, &Index)| {
            is_name(index)
                || dimension_of(&index.key) == Some(&key)
                || !self.across.get(at).is_some_and(repeats)
        };
        let own: Vec<&Index> =
            self.indices.iter().enumerate().filter(is_own).map(|(_, index)| index).collect();
        let elements = joined(Labels::uniform(values.len()), own.iter().copied());
        let mut rows = rows.to_vec();
        if let Some(draws) = self.draws.as_ref().filter(|_| own.len() < self.indices.len()) {
            let copies = draws.and(&elements);
            let bits = |row: u32| values[row as usize].to_bits();
            rows.retain(|&row| copies.first(row) == row || bits(row) != bits(copies.first(row)));
        }
        let named = |rows: Vec<u32>| {
            let text =
                |index: &Index| index.texts[index.labels.of[rows[0] as usize] as usize].clone();
            let name = own
                .iter()
                .find(|index| is_name(index))
                .map_or(name.to_owned(), |index| text(index));
            let subscripts = own.iter().filter(|index| !is_name(index)).map(|index| text(index));
            let subscripts: Vec<String> =
                subscripts.filter(|text| !(text == "NA" || text.is_empty())).collect();
            (
                if subscripts.is_empty() {
                    name
                } else {
                    format!("{name}[{}]", subscripts.join(","))
                },
                rows,
            )
        };
        elements.split(&rows).into_iter().map(named).collect()
    }
}

fn joined<'a>(labels: Labels, indices: impl Iterator<Item = &'a Index>) -> Labels {
    indices.fold(labels, |labels, index| labels.and(&index.labels))
}
