//! What stays in memory of an experiment: a line for each cell and quantity, and their ranks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::figures::plural;
use super::ranking::{self, Contest, Standing};
use super::thinning::Study;
use crate::model::Quantity;
use crate::runner::{Cell, Machine, Outcome, Plan, Timing};
use crate::stats::{Pooled, Warning};

const FINDINGS: usize = 8;

/// One line of the summary.
pub struct Line<'a> {
    pub cell: &'a Cell,
    pub quantity: &'a Quantity,
    pub pooled: Pooled,
    pub acceptance: f64,
    /// The draws that count, of all chains.
    pub draws: u64,
    /// The best value that any chain found, on the first line of an annealing cell.
    pub record: Option<f64>,
    pub timing: Timing,
    /// What its probe found, in a thinning study.
    pub(super) study: Option<Study>,
}

impl Line<'_> {
    /// The codes of its warnings, joined by `;`.
    pub fn warnings(&self) -> String {
        Warning::codes(&self.pooled.warnings)
    }
}

/// The lines of an experiment, ranked.
pub struct Summary<'a> {
    pub plan: &'a Plan,
    pub lines: Vec<Line<'a>>,
    /// One for each line.
    pub standings: Vec<Standing>,
    pub(super) contests: Vec<Contest>,
    /// How the first few cells that tune themselves, or stop by themselves, have done so.
    pub findings: Vec<String>,
    /// Whether every cell and probe has finished.
    pub complete: bool,
    pub machines: Vec<Machine>,
}

impl Summary<'_> {
    /// The cells that have each warning.
    pub fn warned(&self) -> BTreeMap<Warning, BTreeSet<usize>> {
        let mut cells: BTreeMap<Warning, BTreeSet<usize>> = BTreeMap::new();
        for line in &self.lines {
            line.pooled
                .warnings
                .iter()
                .for_each(|&warning| _ = cells.entry(warning).or_default().insert(line.cell.index));
        }
        cells
    }
}

/// Gathers the lines as cells finish.
pub struct Collector<'a> {
    pub plan: &'a Plan,
    lines: Vec<Line<'a>>,
    /// For each probe's number, a study of each quantity.
    studies: HashMap<usize, Vec<Option<Study>>>,
    findings: Vec<String>,
    added: usize,
}

impl<'a> Collector<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, lines: Vec::new(), studies: HashMap::new(), findings: Vec::new(), added: 0 }
    }

    /// Takes the outcome of the plan's cell or probe with this number.
    pub fn add(&mut self, cell: usize, outcome: Outcome) {
        let cell = self.plan.cell(cell);
        self.added += 1;
        if cell.is_probe() {
            self.studies.insert(cell.index, Study::of_probe(&outcome));
            return;
        }
        let stop = cell
            .run
            .tolerance
            .map(|_| format!("each chain stopped after {}", plural(cell.run.steps, "step")));
        let absorption = super::absorption::finding(&outcome);
        for text in
            stop.into_iter().chain(absorption).chain(outcome.finding.map(|finding| finding.text))
        {
            let sentence = format!("In cell {}, {text}.", cell.index);
            self.findings.extend((self.findings.len() < FINDINGS).then_some(sentence));
        }
        let sense = cell.model.target.goal.map_or(1.0, |goal| goal.sense);
        let mut record = outcome
            .best
            .iter()
            .map(|best| best.value)
            .max_by(|a, b| (a * sense).total_cmp(&(b * sense)));
        for (quantity, row) in cell.model.quantities.iter().zip(outcome.rows) {
            self.lines.push(Line {
                cell,
                quantity,
                pooled: Pooled { chains: Vec::new(), convergence: Vec::new(), ..row.pooled },
                acceptance: outcome.acceptance,
                draws: outcome.kept,
                record: record.take(),
                timing: outcome.timing,
                study: None,
            });
        }
    }

    pub fn finish(mut self, machines: &[Machine]) -> Summary<'a> {
        for lines in self.lines.chunk_by_mut(|a, b| a.cell.index == b.cell.index) {
            let studies = lines[0].cell.probe.and_then(|probe| self.studies.get(&probe));
            lines
                .iter_mut()
                .zip(studies.into_iter().flatten())
                .for_each(|(line, study)| line.study = study.clone());
        }
        let (standings, contests) = ranking::rank(&self.lines);
        let complete = self.added == self.plan.work().count();
        Summary {
            plan: self.plan,
            lines: self.lines,
            standings,
            contests,
            findings: self.findings,
            complete,
            machines: machines.to_vec(),
        }
    }
}
