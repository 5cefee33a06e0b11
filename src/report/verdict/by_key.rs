//! For a sweep of several keys: which value of each wins, which are tied, and which make no difference.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::effects::{Effects, Score};
use crate::report::line::Line;
use crate::report::naming::{list, ratio};
use crate::report::ranking::log_variances;
use crate::report::summary::Summary;

/// The error in the logarithm of a time that more cells do not remove, since machines drift.
const DRIFT: f64 = 0.04;

/// Tied values make no difference if none can be this many times as efficient as another.
const NO_DIFFERENCE: f64 = 1.5;

/// The tiers that a sentence goes through.
const TIERS: usize = 3;

/// A swept key by its number, or else the list of methods.
type Factor = Option<usize>;

/// The lines that have a value of one key, in groups of rivals that differ in nothing else.
struct Matched<'a> {
    values: Vec<String>,
    groups: Vec<Vec<(usize, &'a Line<'a>)>>,
}

impl Summary<'_> {
    /// Each key with its verdict, if several vary.
    pub fn by_key(&self) -> Vec<(String, String)> {
        let factors = [None].into_iter().chain((0..self.plan.swept.len()).map(Some));
        let mut matched: Vec<_> = factors.map(|factor| (factor, self.matched(factor))).collect();
        matched.retain(|(_, matched)| matched.values.len() > 1);
        let ranked =
            self.contests.iter().flat_map(|contest| &contest.ranked).map(|&at| &self.lines[at]);
        let annealed = self.lines.iter().filter(|line| line.record.is_some() && !line.is_doubted());
        let trusted: HashSet<*const Line> =
            ranked.chain(annealed).map(std::ptr::from_ref).collect();
        if matched.len() < 2 || !self.complete || self.is_disputed() || trusted.is_empty() {
            return Vec::new();
        }
        let verdict = |(factor, matched): (Factor, Matched)| {
            let name = factor.map_or("method", |key| &self.plan.swept[key]);
            (name.to_owned(), matched.verdict(&|line| trusted.contains(&std::ptr::from_ref(line))))
        };
        matched.into_iter().map(verdict).collect()
    }

    fn matched(&self, factor: Factor) -> Matched<'_> {
        let lines: Vec<&Line> = self
            .lines
            .iter()
            .filter(|line| factor.is_none_or(|key| !line.cell.swept[key].is_empty()))
            .collect();
        // A key that only some of them take cannot be held equal.
        let is_held = |&key: &usize| {
            Some(key) != factor && lines.iter().all(|line| !line.cell.swept[key].is_empty())
        };
        let held: Vec<usize> = (0..self.plan.swept.len()).filter(is_held).collect();
        let (mut values, mut numbers, mut groups) =
            (Vec::new(), HashMap::new(), BTreeMap::<_, Vec<_>>::new());
        for line in lines {
            let cell = line.cell;
            let value = factor
                .map_or((cell.method_index, &cell.outline.label), |key| (0, &cell.swept[key]));
            let number = *numbers.entry(value).or_insert_with(|| {
                let is_taken = factor.is_none() && values.contains(value.1);
                values.push(if is_taken {
                    format!("{} (method {})", value.1, value.0 + 1)
                } else {
                    value.1.clone()
                });
                values.len() - 1
            });
            let others: Vec<&str> = held.iter().map(|&key| &*cell.swept[key]).collect();
            groups
                .entry((factor.map(|_| cell.method_index), others, line.question()))
                .or_default()
                .push((number, line));
        }
        let varies =
            |group: &Vec<(usize, &Line)>| group.iter().any(|(value, _)| *value != group[0].0);
        Matched { values, groups: groups.into_values().filter(varies).collect() }
    }
}

impl Matched<'_> {
    fn verdict(&self, is_trusted: &dyn Fn(&Line) -> bool) -> String {
        let Some(&(_, first)) = self.groups.iter().flatten().next() else {
            return "changes the problem, so its values are no rivals.".into();
        };
        let Some(sense) = first.cell.outline.sense else { return self.by_efficiency(is_trusted) };
        let height =
            |line: &Line| [sense * line.pooled.estimate, line.pooled.std_error.powi(2).max(0.0)];
        match self.fit(is_trusted, &height, 0.0) {
            None => "has too few cells without warnings to judge.".into(),
            Some(effects) if effects.bound().is_some() => {
                "its values cannot be told apart by their mean `best`.".into()
            }
            Some(effects) => self
                .standings(&effects, &|lead| format!("ahead by {lead:.1e} in the mean `best` of")),
        }
    }

    fn by_efficiency(&self, is_trusted: &dyn Fn(&Line) -> bool) -> String {
        let precision =
            |line: &Line| [-2.0 * libm::log(line.pooled.std_error), log_variances(line)[0]];
        let efficiency = |line: &Line| {
            [precision(line)[0] - libm::log(line.timing.seconds), log_variances(line).iter().sum()]
        };
        let (Some(effects), Some(errors)) =
            (self.fit(is_trusted, &efficiency, DRIFT), self.fit(is_trusted, &precision, 0.0))
        else {
            return "has too few cells without warnings to judge.".into();
        };
        let is_small = |bound: f64| bound <= libm::log(NO_DIFFERENCE);
        let same_error = errors.bound().is_some_and(is_small);
        let times = |lead: f64| format!("{} times as efficient as", ratio(libm::exp(lead)));
        let text = match effects.bound() {
            Some(bound) if is_small(bound) => "makes no difference.".into(),
            Some(_) if same_error => {
                "makes no difference to the error, and no clear one to the time.".into()
            }
            Some(_) if effects.interact => {
                "has no one winner: the best value depends on the other keys.".into()
            }
            Some(bound) => {
                format!("its values are tied, to within a factor of {}.", ratio(libm::exp(bound)))
            }
            None if same_error => format!(
                "makes no difference to the error. By speed, {}",
                self.standings(&effects, &times)
            ),
            None => self.standings(&effects, &times),
        };
        let judged: HashSet<usize> =
            effects.tiers.iter().flatten().map(|effect| effect.value).collect();
        match (0..self.values.len()).filter(|value| !judged.contains(value)).collect::<Vec<_>>() {
            left if left.is_empty() => text,
            left => format!(
                "{text} Not judged, for warnings or want of a rival: {}.",
                self.names(left.into_iter())
            ),
        }
    }

    /// The effects on a `score`, which comes with its variance. A value that is in a group twice counts at its best.
    fn fit(
        &self,
        is_trusted: &dyn Fn(&Line) -> bool,
        score: &dyn Fn(&Line) -> [f64; 2],
        floor: f64,
    ) -> Option<Effects> {
        let scores = |group: &Vec<(usize, &Line)>| {
            let scored = group.iter().filter(|(_, line)| is_trusted(line)).map(|&(value, line)| {
                let [score, variance] = score(line);
                Score { value, score, variance }
            });
            let mut scores: Vec<Score> = scored.collect();
            scores.sort_by(|a, b| a.value.cmp(&b.value).then(b.score.total_cmp(&a.score)));
            scores.dedup_by_key(|score| score.value);
            Some(scores).filter(|scores| scores.len() > 1)
        };
        let groups: Vec<Vec<Score>> = self.groups.iter().filter_map(scores).collect();
        // The quantities of one cell share its time and its draws.
        let lines: Vec<&Line> = self
            .groups
            .iter()
            .flatten()
            .map(|(_, line)| *line)
            .filter(|line| is_trusted(line))
            .collect();
        let cells: HashSet<usize> = lines.iter().map(|line| line.cell.index).collect();
        (!groups.is_empty()).then(|| {
            Effects::fit(&groups, self.values.len(), lines.len() as f64 / cells.len() as f64, floor)
        })
    }

    /// The tiers in words. `lead` puts a difference of effects between two of them.
    fn standings(&self, effects: &Effects, lead: &dyn Fn(f64) -> String) -> String {
        let (tiers, best) = (&effects.tiers, effects.tiers[0][0].effect);
        let names = |tier: usize| self.names(tiers[tier].iter().map(|effect| effect.value));
        let behind = (1..tiers.len().min(TIERS)).map(|tier| {
            let tied = if tiers[tier].len() > 1 { ", which are tied" } else { "" };
            format!("{} {}{tied}", lead(best - tiers[tier][0].effect), names(tier))
        });
        let verb = if tiers[0].len() > 1 { "are tied first" } else { "wins" };
        let average = if effects.interact { " on average" } else { "" };
        let rest = if tiers.len() > TIERS { " The rest are further behind." } else { "" };
        format!(
            "{} {verb}{average}: {}.{rest}",
            names(0),
            behind.collect::<Vec<_>>().join(", and ")
        )
    }

    fn names(&self, values: impl Iterator<Item = usize>) -> String {
        list(values.map(|value| format!("`{}`", self.values[value])).collect())
    }
}
