//! Which cell wins, and how much to thin.

use std::collections::BTreeSet;

use crate::report::dispute::{Dispute, distance};
use crate::report::figures::rounded;
use crate::report::line::Line;
use crate::report::naming::{describe, list, ratio};
use crate::report::ranking::Contest;
use crate::report::summary::Summary;

impl Summary<'_> {
    /// Which cell wins, or why none does.
    pub fn verdict(&self) -> String {
        let decided: Vec<&Contest> =
            self.contests.iter().filter(|contest| !contest.ranked.is_empty()).collect();
        let disputes: Vec<&Dispute> =
            self.contests.iter().filter_map(|contest| contest.dispute.as_ref()).collect();
        let warned: BTreeSet<usize> = self
            .lines
            .iter()
            .filter(|line| line.is_doubted())
            .map(|line| line.cell.index)
            .collect();
        let cells = self.plan.cells.len();
        let finding = match &decided[..] {
            _ if !self.complete => return "No verdict: the run is not finished.".into(),
            _ if !disputes.is_empty() => return self.disputed(&disputes),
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

    fn disputed(&self, disputes: &[&Dispute]) -> String {
        let Dispute { reference, strays } = disputes[0];
        let (reference, furthest) = (&self.lines[*reference], &self.lines[strays[0]]);
        let [gives, against] = [furthest, reference].map(|line| {
            let (estimate, error) = rounded(line.pooled.estimate, line.pooled.std_error);
            format!("{} gives {estimate} ± {error}", describe(self.plan, line.cell))
        });
        let others = match &strays[1..] {
            [] => String::new(),
            others => format!(
                " Also at odds with the second: {}.",
                self.named(others.iter().map(|&at| self.lines[at].cell.index))
            ),
        };
        let more = match disputes.len() - 1 {
            0 => String::new(),
            more => format!(" Rivals disagree in {more} more of the answers."),
        };
        format!(
            "No verdict: rivals disagree about `{}`, so none wins. {} and {against}, {} errors away.{others}{more} \
             Suspect a generator, a sampler that misses part of the density, or a short `burn_in`.",
            reference.quantity.name,
            gives.replacen('c', "C", 1),
            ratio(distance(reference, furthest)),
        )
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
                let tied = self.named(winners.iter().map(|&at| self.lines[at].cell.index));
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
            return format!("{} {verb} for every quantity", self.named(common.into_iter()));
        }
        let leaders = contests.iter().map(|contest| {
            let best: &Line = &self.lines[contest.ranked[0]];
            format!("{} for `{}`", describe(self.plan, best.cell), best.quantity.name)
        });
        format!("no cell wins everywhere, and the leaders are {}", list(leaders.collect()))
    }

    fn annealing(&self) -> String {
        let height = |line: &&Line| line.pooled.estimate * line.cell.outline.sense.unwrap_or(1.0);
        let mut bests: Vec<&Line> =
            self.lines.iter().filter(|line| line.record.is_some() && !line.is_doubted()).collect();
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
                self.named(tied.into_iter())
            ),
            _ => format!("{} has the best mean `best`", describe(self.plan, first.cell)),
        }
    }

    fn named(&self, indices: impl Iterator<Item = usize>) -> String {
        list(indices.map(|index| describe(self.plan, &self.plan.cells[index])).collect())
    }
}
