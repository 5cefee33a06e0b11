//! Draws from any sampler: our `draws.csv`, CmdStan's files, and plain tables.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use super::{Records, decode, read_file};
use crate::diagnostic::{Checked, Diagnostic};

const MAX_BYTES: u64 = 4096 << 20;

/// Names of the column that tells the chains apart, and of those that only count the rows.
const CHAIN: [&str; 4] = ["chain", ".chain", "chain__", "chain_id"];
const COUNTERS: [&str; 7] = ["draw", ".draw", "iteration", ".iteration", "iter", "unnamed: 0", ""];

/// The chains of one run.
#[derive(Default)]
pub struct Draws {
    /// The `cell` and `method` of a run in our own file.
    pub cell: Option<[String; 2]>,
    pub variables: Vec<Variable>,
    /// Whether Stan marked any draw as divergent.
    pub divergent: bool,
}

/// One variable's draws.
pub struct Variable {
    pub name: String,
    pub chains: Vec<Vec<f64>>,
    /// Where its first value that is not finite stands.
    pub fault: Option<Diagnostic>,
}

/// Reads the runs in `paths`, where each file adds chains. Also says what was left out.
pub fn read_draws(paths: &[PathBuf]) -> Checked<(Vec<Draws>, Vec<String>)> {
    let (mut runs, mut notes): (Vec<Draws>, _) = (Vec::new(), Vec::new());
    for (at, path) in paths.iter().enumerate() {
        let bytes = read_file(path, MAX_BYTES)
            .map_err(|message| Diagnostic::new(message, "give the path of a CSV file of draws"))?;
        let records = Records::parse(decode(&path.to_string_lossy(), bytes)?)?;
        let found = Layout::new(&records, &mut notes)?.runs()?;
        let shape = |runs: &[Draws]| -> Vec<_> {
            let names = |run: &Draws| {
                run.variables
                    .iter()
                    .map(|v| v.name.clone())
                    .collect::<std::collections::BTreeSet<_>>()
            };
            runs.iter().map(|run| (run.cell.clone(), names(run))).collect()
        };
        if at == 0 {
            runs = found;
        } else if shape(&found) == shape(&runs) {
            runs.iter_mut().zip(found).for_each(|(run, more)| run.append(more));
        } else {
            let message = format!(
                "`{}` has other variables or cells than `{}`",
                path.display(),
                paths[0].display()
            );
            return Err(Diagnostic::new(
                message,
                "files given together are chains of one run, so diagnose these one by one",
            ));
        }
    }
    notes.dedup();
    Ok((runs, notes))
}

impl Draws {
    fn append(&mut self, more: Self) {
        self.divergent |= more.divergent;
        let mut more: HashMap<String, Variable> =
            more.variables.into_iter().map(|v| (v.name.clone(), v)).collect();
        for variable in &mut self.variables {
            if let Some(more) = more.remove(&variable.name) {
                variable.chains.extend(more.chains);
                variable.fault = variable.fault.take().or(more.fault);
            }
        }
    }
}

/// What each column of one file is for.
struct Layout<'a> {
    records: &'a Records,
    /// Whether it is our own `draws.csv`.
    own: bool,
    chain: Option<usize>,
    divergent: Option<usize>,
    variables: Vec<(String, usize)>,
}

impl<'a> Layout<'a> {
    fn new(records: &'a Records, notes: &mut Vec<String>) -> Checked<Self> {
        let (names, line) = match records.header() {
            Some((names, line)) => (names.to_vec(), line),
            None => {
                ((1..=records.width()).map(|at| format!("column{at}")).collect(), records.line(0))
            }
        };
        let keys: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
        let chain = keys.iter().position(|key| CHAIN.contains(&&**key));
        let own = keys.starts_with(&["cell".into(), "method".into()])
            && chain.is_some_and(|at| keys.get(at + 1).is_some_and(|key| key == "draw"));
        let first = chain.filter(|_| own).map_or(0, |chain| chain + 2);
        let (mut variables, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for (at, (name, key)) in names.iter().zip(&keys).enumerate().skip(first) {
            // Stan's own columns end in two underscores.
            if !own
                && (Some(at) == chain
                    || COUNTERS.contains(&&**key)
                    || (key.ends_with("__") && key != "lp__"))
            {
                continue;
            }
            if !seen.insert(name) {
                return Err(line.error(format!("two columns are called `{name}`"), "rename one"));
            }
            match records.is_text(at) {
                true => {
                    notes.push(format!("the column `{name}` holds no numbers, and is left out"))
                }
                false => variables.push((name.clone(), at)),
            }
        }
        if variables.is_empty() {
            return Err(line.error(
                "the table has no column of draws",
                "give each variable a column of numbers, split by commas",
            ));
        }
        Ok(Self {
            records,
            own,
            chain,
            divergent: keys.iter().position(|key| key == "divergent__"),
            variables,
        })
    }

    fn runs(&self) -> Checked<Vec<Draws>> {
        let rows = self.warm_up()..self.records.rows();
        if rows.is_empty() {
            return Err(self
                .records
                .line(0)
                .error("the file holds only warm-up draws", "let the sampler finish"));
        }
        let chains = self.chain.map(|column| self.labels(column)).transpose()?;
        let cells = self.own.then(|| self.labels(0)).transpose()?;
        let by_chain = |rows: &[Range<usize>]| group(rows, chains.as_deref());
        group(&[rows], cells.as_deref()).iter().map(|rows| self.run(&by_chain(rows))).collect()
    }

    fn run(&self, chains: &[Vec<Range<usize>>]) -> Checked<Draws> {
        let (records, rows) = (self.records, || chains.iter().flatten().cloned().flatten());
        let mut run = Draws::default();
        for (name, column) in &self.variables {
            let values = records.values(*column)?;
            // Cells may differ in their variables.
            if self.own && rows().all(|row| values[row].is_nan()) {
                continue;
            }
            let gather = |spans: &Vec<Range<usize>>| {
                spans.iter().map(|span| &values[span.clone()]).collect::<Vec<_>>().concat()
            };
            let chains: Vec<Vec<f64>> = chains.iter().map(gather).collect();
            let faulty = chains.iter().any(|chain| chain.iter().any(|value| !value.is_finite()));
            let fault = faulty.then(|| rows().find(|&row| !values[row].is_finite())).flatten();
            run.variables.push(Variable {
                name: name.clone(),
                chains,
                fault: fault.map(|row| records.fault(row, *column)),
            });
        }
        if let Some(column) = self.divergent {
            let marks = records.values(column)?;
            run.divergent = rows().any(|row| marks[row] > 0.0);
        }
        let first = chains[0][0].start;
        run.cell = self
            .own
            .then(|| [0, 1].map(|column| records.texts(column, first..first + 1).remove(0)));
        Ok(run)
    }

    /// For each row, a number that stands for its field in `column`.
    fn labels(&self, column: usize) -> Checked<Vec<u64>> {
        if !self.records.is_text(column) {
            return Ok(self.records.numbers(column)?.iter().map(|label| label.to_bits()).collect());
        }
        let mut known = HashMap::new();
        let number = |(row, text): (usize, String)| match text.is_empty() {
            true => Err(self.records.fault(row, column)),
            false => Ok(*known.entry(text).or_insert(row as u64)),
        };
        self.records
            .texts(column, 0..self.records.rows())
            .into_iter()
            .enumerate()
            .map(number)
            .collect()
    }

    /// The rows of warm-up that CmdStan's comments say it saved.
    fn warm_up(&self) -> usize {
        let setting = |key: &str| {
            let mut settings = self
                .records
                .preamble()
                .lines()
                .filter_map(|line| line.strip_prefix('#')?.split_once('='));
            settings.find(|(name, _)| name.trim() == key)?.1.split_whitespace().next()
        };
        let count = |key| setting(key)?.parse::<usize>().ok();
        match setting("save_warmup") {
            Some("1" | "true") => count("num_warmup")
                .or(count("warmup"))
                .unwrap_or(0)
                .div_ceil(count("thin").unwrap_or(1).max(1)),
            _ => 0,
        }
    }
}

/// Sorts the rows in `spans` by their labels, in the order that those first appear.
fn group(spans: &[Range<usize>], labels: Option<&[u64]>) -> Vec<Vec<Range<usize>>> {
    let Some(labels) = labels else {
        return vec![spans.to_vec()];
    };
    let (mut groups, mut places): (Vec<Vec<Range<usize>>>, _) = (Vec::new(), HashMap::new());
    for span in spans {
        let mut start = span.start;
        for same in labels[span.clone()].chunk_by(|a, b| a == b) {
            let place = *places.entry(same[0]).or_insert_with(|| {
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[place].push(start..start + same.len());
            start += same.len();
        }
    }
    groups
}
