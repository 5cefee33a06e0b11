//! An experiment's conclusions, in sentences.

use std::collections::BTreeSet;

use super::ranking::Contest;
use super::{Line, Summary};
use crate::runner::{Cell, Plan};

/// A sentence names at most this many things of a kind.
const NAMED: usize = 4;

impl Summary<'_> {
    /// Which cell wins, or why none does.
    pub fn verdict(&self) -> String {
        let contests: Vec<&Contest> =
            self.contests.iter().filter(|c| c.ranked.len() + c.barred.len() > 1).collect();
        let decided: Vec<&Contest> =
            contests.iter().copied().filter(|c| !c.ranked.is_empty()).collect();
        let warned: BTreeSet<usize> = self
            .lines
            .iter()
            .filter(|line| !line.pooled.warnings.is_empty())
            .map(|line| line.cell.index)
            .collect();
        let cells = self.plan.cells.len();
        let finding = match &decided[..] {
            _ if !self.complete => return "No verdict: the run is not finished.".into(),
            _ if warned.len() == cells && cells == 1 => {
                return "No verdict: the one cell has a warning.".into();
            }
            _ if warned.len() == cells => return "No verdict: every cell has a warning.".into(),
            [] if cells == 1 => {
                "the one cell has no warning, and no rival to rank it against".into()
            }
            [] if self.contests.is_empty() => self.annealing(),
            [] => {
                "no cell has a rival that estimates the same thing with an error to compare".into()
            }
            [only] => self.one(only),
            several => self.several(several),
        };
        match warned.len() {
            0 => format!("Verdict: {finding}."),
            1 => format!("Verdict: {finding}; 1 cell with a warning is not ranked."),
            count => format!("Verdict: {finding}; {count} cells with warnings are not ranked."),
        }
    }

    /// The best thinning, if the experiment studies it.
    pub fn thinning(&self) -> Option<String> {
        let studied = || self.lines.iter().filter_map(|line| Some((line, line.study.as_ref()?)));
        let (line, study) = studied().next()?;
        let best: BTreeSet<u64> = studied().map(|(_, study)| study.best_thin).collect();
        if let (Some(least), Some(most), 2..) = (best.first(), best.last(), best.len()) {
            return Some(format!(
                "Thinning: the best `thin` lies between {least} and {most}; thinning.csv has it for each cell and quantity."
            ));
        }
        let gain = match study.best_thin {
            1 => "which keeps every draw".into(),
            thin => format!(
                "{} times as efficient for `{}` as 1",
                ratio(study.gain(thin)),
                line.quantity.name
            ),
        };
        let (step, quantity) = (study.costs.step_ns, study.costs.quantity_ns);
        Some(format!(
            "Thinning: at {step:.1} ns a step and {quantity:.1} ns a kept draw, the best `thin` is {}, {gain}.",
            study.best_thin
        ))
    }

    fn winners(&self, contest: &Contest) -> (Vec<usize>, Vec<usize>) {
        contest
            .ranked
            .iter()
            .partition(|&&at| self.standings[at].rank.is_some_and(|rank| rank.shared == 1))
    }

    fn one(&self, contest: &Contest) -> String {
        let (winners, rest) = self.winners(contest);
        let (best, quantity) = (&self.lines[winners[0]], &self.lines[winners[0]].quantity.name);
        let lead = |&next: &usize| {
            let (first, second) = (self.standings[winners[0]], self.standings[next]);
            let ratios = [
                first.efficiency / second.efficiency,
                first.low / second.high,
                first.high / second.low,
            ]
            .map(ratio);
            format!(
                "{} times ({} to {}) as efficient as {}",
                ratios[0],
                ratios[1],
                ratios[2],
                describe(self.plan, self.lines[next].cell)
            )
        };
        let name = describe(self.plan, best.cell);
        match (winners.len(), rest.first().map(lead)) {
            (1, Some(lead)) => format!("{name} wins for `{quantity}`, and is {lead}"),
            (1, None) => format!("only {name} can be trusted for `{quantity}`"),
            (_, lead) => {
                let tied = self.cells(winners.iter().map(|&at| self.lines[at].cell.index));
                let ahead =
                    lead.map_or(String::new(), |lead| format!(", and the first of them is {lead}"));
                format!("{tied} cannot be told apart for `{quantity}`{ahead}")
            }
        }
    }

    fn several(&self, contests: &[&Contest]) -> String {
        let cells = |contest: &&Contest| -> BTreeSet<usize> {
            self.winners(contest).0.iter().map(|&at| self.lines[at].cell.index).collect()
        };
        let common = contests.iter().map(cells).reduce(|a, b| &a & &b).unwrap_or_default();
        if !common.is_empty() {
            let verb = if common.len() == 1 { "ranks first" } else { "share the first rank" };
            return format!("{} {verb} for every quantity", self.cells(common.into_iter()));
        }
        let leaders = contests.iter().map(|contest| {
            let best: &Line = &self.lines[contest.ranked[0]];
            format!("{} for `{}`", describe(self.plan, best.cell), best.quantity.name)
        });
        format!("no cell wins everywhere, and the leaders are {}", list(leaders.collect()))
    }

    fn annealing(&self) -> String {
        let height = |line: &&Line| {
            line.pooled.estimate * line.cell.model.target.goal.map_or(1.0, |goal| goal.sense)
        };
        let mut bests: Vec<&Line> = self
            .lines
            .iter()
            .filter(|line| line.record.is_some() && line.pooled.warnings.is_empty())
            .collect();
        bests.sort_by(|a, b| height(b).total_cmp(&height(a)));
        let Some(first) = bests.first().filter(|first| {
            bests.iter().all(|line| line.quantity.question == first.quantity.question)
        }) else {
            return "the cells pose different problems, so none is ranked".into();
        };
        let close = |line: &&&Line| {
            height(first) - height(line) <= 2.77 * first.pooled.std_error.max(line.pooled.std_error)
                || line.pooled.std_error.is_nan()
        };
        match bests.iter().filter(close).map(|line| line.cell.index).collect::<Vec<_>>() {
            tied if tied.len() > 1 => format!(
                "{} cannot be told apart by their mean `best`",
                self.cells(tied.into_iter())
            ),
            _ => format!("{} has the best mean `best`", describe(self.plan, first.cell)),
        }
    }

    fn cells(&self, indices: impl Iterator<Item = usize>) -> String {
        list(indices.map(|index| describe(self.plan, &self.plan.cells[index])).collect())
    }
}

/// A cell's number, with what sets it apart from the others.
pub fn describe(plan: &Plan, cell: &Cell) -> String {
    format!("cell {} ({})", cell.index, settings(plan, cell, None))
}

/// What sets a cell apart from the others, `apart_from` one swept key.
pub fn settings(plan: &Plan, cell: &Cell, apart_from: Option<usize>) -> String {
    let labelled =
        plan.swept.is_empty() || plan.cells.last().is_some_and(|last| last.method_index > 0);
    let swept = plan
        .swept
        .iter()
        .zip(&cell.swept)
        .enumerate()
        .filter(|(at, (_, value))| !value.is_empty() && apart_from != Some(*at));
    let values = swept.map(|(_, (key, value))| {
        let value = value
            .parse()
            .ok()
            .filter(|_| value.len() > 9 && value.contains('.'))
            .map_or(value.clone(), |long: f64| {
                format!("{:?}", format!("{long:.4e}").parse().unwrap_or(long))
            });
        format!("{} = {value}", key.split_once('.').map_or(&**key, |(_, rest)| rest))
    });
    labelled.then(|| cell.label.clone()).into_iter().chain(values).collect::<Vec<_>>().join(", ")
}

fn list(mut items: Vec<String>) -> String {
    let last = match items.len().checked_sub(NAMED + 1) {
        Some(_) => format!("{} more", items.split_off(NAMED - 1).len()),
        None => items.pop().unwrap_or_default(),
    };
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

fn ratio(ratio: f64) -> String {
    match ratio {
        ..2.0 => format!("{ratio:.2}"),
        ..20.0 => format!("{ratio:.1}"),
        ..1e6 => format!("{ratio:.0}"),
        _ => format!("{ratio:.1e}"),
    }
}
