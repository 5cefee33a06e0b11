//! What stays in memory of an experiment: a line for each cell and quantity, and their ranks.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;

use super::figures::plural;
use super::line::Line;
use super::ranking::{self, Contest, Standing};
use super::thinning::Study;
use crate::method::BEST;
use crate::runner::{Outcome, Plan};
use crate::stats::{Pooled, Warning};
use crate::store::Machine;

const FINDINGS: usize = 8;

/// The lines of an experiment, ranked.
pub struct Summary<'a> {
    pub plan: &'a Plan,
    pub lines: Vec<Line<'a>>,
    /// One for each line.
    pub standings: Vec<Standing>,
    pub(super) contests: Vec<Contest>,
    /// How the first few cells that tune themselves, or stop by themselves, have done so.
    pub findings: Vec<String>,
    /// For the first few cells that a few chains spoil, the warning, the cell, and which those are.
    strays: Vec<(Warning, usize, String)>,
    /// Whether every cell and probe has finished.
    pub complete: bool,
    pub machines: Vec<Machine>,
}

impl Summary<'_> {
    /// The cells that have each warning, apart by the remedy that suits their method.
    pub fn warned(&self) -> BTreeMap<(Warning, &'static str), BTreeSet<usize>> {
        let mut cells: BTreeMap<_, BTreeSet<usize>> = BTreeMap::new();
        for line in &self.lines {
            for &warning in &line.pooled.warnings {
                cells
                    .entry((warning, line.cell.remedy(warning)))
                    .or_default()
                    .insert(line.cell.index);
            }
        }
        cells
    }

    /// Which chains cause a `warning` in those of these `cells` where they are few.
    pub fn strays(&self, warning: Warning, cells: &BTreeSet<usize>) -> impl Iterator<Item = &str> {
        self.strays
            .iter()
            .filter(move |stray| stray.0 == warning && cells.contains(&stray.1))
            .map(|stray| &*stray.2)
    }

    /// What the columns of errors and of spreads mean, if there are both.
    pub fn legend(&self) -> Option<&'static str> {
        let text = "`std_error` is the Monte Carlo error of the estimate. `sd` and `central 95%` are the distribution's.";
        self.lines.iter().any(|line| line.spread().is_some()).then_some(text)
    }

    /// Whether any rivals disagree beyond their errors.
    pub fn is_disputed(&self) -> bool {
        self.disputes().next().is_some()
    }

    /// What they disagree on.
    pub(super) fn disputes(&self) -> impl Iterator<Item = (&str, u64)> {
        self.contests
            .iter()
            .filter_map(|contest| Some(self.lines[contest.dispute.as_ref()?.reference].question()))
    }

    /// The number of cells that have finished.
    pub fn cells(&self) -> usize {
        self.lines.chunk_by(|a, b| a.cell.index == b.cell.index).count()
    }
}

/// Gathers the lines as cells finish.
pub struct Tally<'a> {
    pub plan: &'a Plan,
    lines: Vec<Line<'a>>,
    /// For each probe's number, a study of each quantity.
    studies: HashMap<usize, Vec<Option<Study>>>,
    findings: Vec<String>,
    strays: Vec<(Warning, usize, String)>,
    added: usize,
}

impl<'a> Tally<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            lines: Vec::new(),
            studies: HashMap::new(),
            findings: Vec::new(),
            strays: Vec::new(),
            added: 0,
        }
    }

    /// Takes the outcome of the plan's cell or probe with this number.
    pub fn add(&mut self, cell: usize, outcome: Outcome) -> io::Result<()> {
        let cell = self.plan.cell(cell);
        self.added += 1;
        if cell.is_probe() {
            self.studies.insert(cell.index, Study::of_probe(&outcome));
            return Ok(());
        }
        let stop = cell
            .run
            .tolerance
            .map(|_| format!("each chain stopped after {}", plural(cell.run.steps, "step")));
        let room = FINDINGS.saturating_sub(self.strays.len());
        self.strays.extend(
            outcome
                .strays
                .iter()
                .take(room)
                .map(|(warning, text)| (*warning, cell.index, text.clone())),
        );
        let missed = outcome.histograms(cell)?.into_iter().filter_map(|(name, bars)| {
            let outside =
                1.0 - bars.iter().map(|bar| bar.density * (bar.high - bar.low)).sum::<f64>();
            (outside > 0.01).then(|| {
                format!(
                    "{:.0}% of the draws of `{name}` lie outside its histogram's `range`",
                    100.0 * outside
                )
            })
        });
        let stop: Vec<String> = stop.into_iter().chain(missed).collect();
        let absorption = super::absorption::finding(&outcome);
        for text in
            stop.into_iter().chain(absorption).chain(outcome.finding.map(|finding| finding.text))
        {
            let sentence = format!("In cell {}, {text}.", cell.index);
            self.findings.extend((self.findings.len() < FINDINGS).then_some(sentence));
        }
        let sense = cell.outline.sense.unwrap_or(1.0);
        let bests = outcome.blocks.per_chain(&BEST)?.into_iter().map(|best| best.value);
        let mut record = bests.max_by(|a, b| (a * sense).total_cmp(&(b * sense)));
        for (quantity, row) in cell.outline.quantities.iter().zip(outcome.rows) {
            self.lines.push(Line {
                cell,
                quantity,
                pooled: Pooled { chains: Vec::new(), convergence: Vec::new(), ..row.pooled },
                quantiles: row.quantiles,
                acceptance: outcome.acceptance,
                draws: outcome.kept,
                record: record.take(),
                timing: outcome.timing,
                study: None,
            });
        }
        Ok(())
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
            strays: self.strays,
            complete,
            machines: machines.to_vec(),
        }
    }
}
