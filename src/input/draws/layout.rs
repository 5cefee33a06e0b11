//! What each column of a file of draws is for, and the runs that its rows make.

use std::collections::HashSet;
use std::sync::Arc;

use super::labels::Labels;
use super::long::Long;
use super::run::{Draws, Variable};
use super::{order, stan};
use crate::diagnostic::{Checked, Diagnostic, listing};
use crate::input::Records;
use crate::input::field::number;

/// Names of the column that tells the chains apart, of those that number the draws, and of an index of rows.
const CHAIN: [&str; 4] = ["chain", ".chain", "chain__", "chain_id"];
const COUNTERS: [&str; 7] =
    ["draw", ".draw", "iteration", ".iteration", "iter", "draw__", "iter__"];
const ROW_NAMES: [&str; 2] = ["unnamed:_0", ""];
const DIVERGENT: [&str; 2] = ["divergent__", "diverging"];

/// The column of weights in R's posterior, and names that may mean weights or a variable.
const LOG_WEIGHT: &str = ".log_weight";
const WEIGHTS: [&str; 7] =
    ["weight", "weights", ".weight", "log_weight", "log_weights", "logweight", "logwt"];

/// Values that are not finite are pointed at in this many variables, and so many columns are named.
const SHOWN: usize = 3;

pub struct Layout<'a> {
    records: &'a Records,
    names: Vec<String>,
    /// Whether it is our own `draws.csv`.
    own: bool,
    /// The rows that are draws, and the chain of each row.
    rows: Vec<u32>,
    chains: Labels,
    has_chains: bool,
    counter: Option<&'a [f64]>,
    divergent: Option<usize>,
    log_weights: Option<&'a [f64]>,
    long: Option<Long>,
    variables: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub fn new(records: &'a Records, notes: &mut Vec<Diagnostic>) -> Checked<Self> {
        order::check_not_coda(records)?;
        let numbered = || (1..=records.width()).map(|at| format!("column{at}")).collect();
        let (names, line) = records
            .header()
            .map_or_else(|| (numbered(), records.line(0)), |(names, line)| (names.to_vec(), line));
        let keys: Vec<String> =
            names.iter().map(|name| name.to_lowercase().replace(' ', "_")).collect();
        let find = |known: &[&str]| keys.iter().position(|key| known.contains(&&**key));
        let chain = find(&CHAIN);
        let own = keys.starts_with(&["cell".into(), "method".into()])
            && chain.is_some_and(|at| keys.get(at + 1).is_some_and(|key| key == "draw"));
        let skipped = stan::leading_rows(records, &keys, notes)?;
        if skipped >= records.rows() {
            return Err(records
                .line(0)
                .error("the file holds only warm-up draws", "let the sampler finish"));
        }
        let is_variable = |&at: &usize| match &*keys[at] {
            _ if own => chain.is_some_and(|chain| at > chain + 1),
            // Stan's own columns end in two underscores. It writes 0 where it has no density.
            "lp__" => {
                records.has_text(at) || records.unchecked(at).iter().any(|&value| value != 0.0)
            }
            key => {
                let reserved = [&COUNTERS[..], &ROW_NAMES, &DIVERGENT, &[LOG_WEIGHT]];
                Some(at) != chain
                    && !key.ends_with("__")
                    && !reserved.iter().any(|names| names.contains(&key))
            }
        };
        let variables: Vec<usize> = (0..names.len()).filter(is_variable).collect();
        let mut seen = HashSet::new();
        if let Some(&at) = variables.iter().find(|&&at| !seen.insert(&names[at])) {
            return Err(line.error(format!("two columns are called `{}`", names[at]), "rename one"));
        }
        let find = |known: &[&str]| find(known).filter(|_| !own);
        let is_counter = |&at: &usize| {
            !own && COUNTERS.contains(&&*keys[at])
                && records.unchecked(at).iter().all(|value| value.is_finite())
        };
        let counters: Vec<usize> = (0..keys.len()).filter(is_counter).collect();
        let mut layout = Self {
            records,
            own,
            rows: (skipped as u32..records.rows() as u32).collect(),
            chains: chain.map_or(Ok(Labels::uniform(records.rows())), |at| labels(records, at))?,
            has_chains: chain.is_some(),
            counter: counters.first().map(|&at| records.unchecked(at)),
            divergent: find(&DIVERGENT),
            log_weights: find(&[LOG_WEIGHT]).map(|at| log_weights(records, at)).transpose()?,
            long: None,
            variables,
            names,
        };
        layout.find_indices(&keys, &counters, notes);
        layout.review(&keys, notes);
        if layout.variables.is_empty() {
            let fix = "give each variable a column of numbers, split by commas";
            return Err(line.error("the table has no column of draws", fix));
        }
        Ok(layout)
    }

    /// Takes the index columns of a long form out of the variables.
    fn find_indices(&mut self, keys: &[String], counters: &[usize], notes: &mut Vec<Diagnostic>) {
        let rises =
            |counter| self.chains.split(&self.rows).iter().all(|rows| order::rises(counter, rows));
        if self.own || self.counter.is_some_and(rises) {
            return;
        }
        let add = |draws: Labels, &at: &usize| draws.and(&Labels::of_column(self.records, at));
        let draws = self.counter.map(|_| counters.iter().fold(self.chains.clone(), add));
        self.long = Long::find(self.records, keys, &self.variables, draws);
        if let Some(long) = &self.long {
            let columns: Vec<usize> = long.indices.iter().map(|index| index.column).collect();
            self.variables.retain(|at| !columns.contains(at));
            let message = format!(
                "the table is in long form, with rows told apart by {}",
                self.listed(&columns)
            );
            notes.push(Diagnostic::remark(message));
        }
    }

    /// Leaves out the columns of text, and says which names could mean something else.
    fn review(&mut self, keys: &[String], notes: &mut Vec<Diagnostic>) {
        let records = self.records;
        let texts: Vec<usize> = self.variables.extract_if(.., |at| records.is_text(*at)).collect();
        notes.extend(
            match texts.len() {
                0 => None,
                1 => Some(format!(
                    "the column {} holds no numbers, and is left out",
                    self.listed(&texts)
                )),
                _ => Some(format!(
                    "the columns {} hold no numbers, and are left out",
                    self.listed(&texts)
                )),
            }
            .map(Diagnostic::remark),
        );
        if self.log_weights.is_some() {
            notes.push(Diagnostic::remark(format!("the draws are weighted by `{LOG_WEIGHT}`")));
        }
        let Some((_, line)) = records.header().filter(|_| !self.own) else { return };
        if let Some(&at) = self.variables.iter().find(|&&at| WEIGHTS.contains(&&*keys[at])) {
            let message =
                format!("`{}` is taken as a variable, and weights no draw", self.names[at]);
            let fix =
                format!("if it should, put the weights' logarithms in a column `{LOG_WEIGHT}`");
            notes.push(line.error(message, fix).into_warning());
        }
        let is_number = |&at: &usize| number(&keys[at]).is_some();
        if records.has_names()
            && records.reading().header.is_none()
            && self.variables.iter().any(is_number)
        {
            let fix =
                format!("if it is a draw, write {}", records.reading().setting("header", "false"));
            notes.push(
                line.error("the first row is taken as a header, though it holds numbers", fix)
                    .into_warning(),
            );
        }
    }

    fn listed(&self, columns: &[usize]) -> String {
        let names: Vec<&str> = columns.iter().take(SHOWN).map(|&at| &*self.names[at]).collect();
        match columns.len() - names.len() {
            0 => listing(&names),
            more => format!("{} and {more} more", listing(&names)),
        }
    }

    pub fn runs(&self, notes: &mut Vec<Diagnostic>) -> Checked<Vec<Draws>> {
        if !self.own {
            return Ok(vec![self.run(&self.rows, notes)?]);
        }
        labels(self.records, 0)?
            .split(&self.rows)
            .iter()
            .map(|rows| self.run(rows, notes))
            .collect()
    }

    fn run(&self, rows: &[u32], notes: &mut Vec<Diagnostic>) -> Checked<Draws> {
        let (records, mut run, mut arranged) =
            (self.records, Draws::default(), Vec::<Diagnostic>::new());
        let mut series = |rows: &[u32]| {
            let mut chains = self.chains.split(rows);
            let note = self
                .counter
                .and_then(|counter| order::arrange(&mut chains, counter, self.has_chains));
            arranged.extend(note);
            arranged.dedup_by(|a, b| a.message() == b.message());
            let weights = self
                .log_weights
                .iter()
                .flat_map(|all| chains.iter().map(|rows| gather(all, rows).into()));
            (weights.collect::<Vec<Arc<[f64]>>>(), chains)
        };
        let wide = self.long.is_none().then(|| series(rows));
        for &column in &self.variables {
            let (name, values) = (&self.names[column], records.values(column)?);
            // Cells may differ in their variables.
            if self.own && rows.iter().all(|&row| values[row as usize].is_nan()) {
                continue;
            }
            let mut add =
                |name: String, (log_weights, chains): &(Vec<Arc<[f64]>>, Vec<Vec<u32>>)| {
                    let chains = chains.iter().map(|rows| gather(values, rows)).collect();
                    run.variables.push(Variable { name, chains, log_weights: log_weights.clone() });
                };
            wide.iter().for_each(|wide| add(name.clone(), wide));
            for (name, rows) in self.long.iter().flat_map(|long| long.elements(name, values, rows))
            {
                add(name, &series(&rows));
            }
            if run.faults.len() < SHOWN {
                let row = rows.iter().find(|&&row| !values[row as usize].is_finite());
                run.faults
                    .extend(row.map(|&row| records.fault(row as usize, column).into_warning()));
            }
        }
        notes.extend(arranged);
        if !self.has_chains && run.join_chains() {
            notes.push(Diagnostic::remark(
                "the number that opens a column's name is taken as its chain",
            ));
        }
        if let Some(column) = self.divergent {
            let marks = records.values(column)?;
            run.divergent = rows.iter().any(|&row| marks[row as usize] > 0.0);
        }
        let first = rows[0] as usize;
        run.cell = self
            .own
            .then(|| [0, 1].map(|column| records.texts(column, first..first + 1).remove(0)));
        Ok(run)
    }
}

fn gather(values: &[f64], rows: &[u32]) -> Vec<f64> {
    rows.iter().map(|&row| values[row as usize]).collect()
}

/// The rows by a `column` that must have a number or a name in each.
fn labels(records: &Records, column: usize) -> Checked<Labels> {
    let labels = Labels::of_column(records, column);
    if !records.is_text(column) {
        return records.numbers(column).map(|_| labels);
    }
    let is_empty = |&row: &usize| records.texts(column, row..row + 1)[0].is_empty();
    let empty = labels.firsts.iter().map(|&row| row as usize).find(is_empty);
    empty.map_or(Ok(labels), |row| Err(records.fault(row, column)))
}

/// The logarithms of the weights, of which −∞ is one.
fn log_weights(records: &Records, column: usize) -> Checked<&[f64]> {
    let values = records.values(column)?;
    let wrong = values.iter().position(|&value| value.is_nan() || value == f64::INFINITY);
    wrong.map_or(Ok(values), |row| Err(records.fault(row, column)))
}
