//! Matches the rows of two folders, and judges each pair.

use std::collections::{HashMap, HashSet};

use super::speed::{Judge, Speed, Timed};
use super::stored::{Measured, Stored};
use crate::report::figures::plural;
use crate::stats::{NINETY_FIVE, two_sided};

/// The chances that two runs of the same thing show any changed answer, and any changed speed. Half of
/// those would be a slowdown.
pub const FALSE_ANSWERS: f64 = 0.01;
const FALSE_SPEEDS: f64 = 0.05;

/// The change in the machine's own speed that is worth a note.
const NOTABLE_DRIFT: f64 = 0.1;

/// Answers this close, relatively, differ by the rounding of a spreadsheet at most.
pub const ROUNDING: f64 = 1e-14;

/// The keys of `run.toml` that times depend on.
pub const MACHINE: [(&str, &str); 3] =
    [("cpu", "CPU"), ("simd", "SIMD level"), ("threads", "number of threads")];

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Identical,
    Same,
    /// It has moved by more than errors that both runs warn against.
    Unsure,
    Changed,
}

/// What became of a row that both folders have.
#[derive(Clone, Copy)]
pub struct Change {
    pub z: f64,
    pub answer: Answer,
    pub timed: Timed,
}

/// A row of the old folder, of the new, or of both.
pub struct Pair<'a> {
    pub old: Option<&'a Measured>,
    pub new: Option<&'a Measured>,
    pub change: Option<Change>,
}

pub struct Comparison<'a> {
    folders: [&'a Stored; 2],
    pub pairs: Vec<Pair<'a>>,
}

impl<'a> Comparison<'a> {
    /// A change of speed counts only beyond the share `threshold`.
    pub fn new(old: &'a Stored, new: &'a Stored, threshold: f64) -> Self {
        let mut earlier: HashMap<_, _> = old.rows.iter().map(|row| (&row.key, row)).collect();
        let pair = |old, new| Pair { old, new, change: None };
        let mut pairs: Vec<Pair> =
            new.rows.iter().map(|row| pair(earlier.remove(&row.key), Some(row))).collect();
        pairs.extend(
            old.rows
                .iter()
                .filter(|row| earlier.contains_key(&row.key))
                .map(|row| pair(Some(row), None)),
        );
        let matched: Vec<&str> =
            pairs.iter().filter_map(|pair| Some(&*pair.old.and(pair.new)?.cell)).collect();
        let (rows, cells) =
            (matched.len() as f64, matched.into_iter().collect::<HashSet<_>>().len() as f64);
        let same_machine =
            MACHINE.iter().all(|(key, _)| old.manifest.get(*key) == new.manifest.get(*key));
        let judge = Judge { chance: FALSE_SPEEDS / cells, threshold, same_machine };
        for pair in &mut pairs {
            pair.change = pair.old.zip(pair.new).map(|(old, new)| {
                let (z, answer) = answer(old, new, FALSE_ANSWERS / rows);
                Change { z, answer, timed: judge.judge(old, new) }
            });
        }
        Self { folders: [old, new], pairs }
    }

    /// The cells of the new folder with a change that `counts`.
    fn cells(&self, counts: impl Fn(Change) -> bool) -> u64 {
        let found = self.pairs.iter().filter(|pair| pair.change.is_some_and(&counts));
        found.filter_map(|pair| Some(&pair.new?.cell)).collect::<HashSet<_>>().len() as u64
    }

    pub fn is_empty(&self) -> bool {
        self.cells(|_| true) == 0
    }

    /// Whether a cell is slower, or gives another answer.
    pub fn has_regression(&self) -> bool {
        self.cells(|change| change.timed.speed == Speed::Slower || change.answer == Answer::Changed)
            > 0
    }

    /// What besides the program may have changed the times, or left cells out.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        for (key, name) in MACHINE {
            let [old, new] = self
                .folders
                .map(|own| own.manifest.get(key).map_or("unknown".into(), ToString::to_string));
            caveats.extend((old != new).then(|| format!("the {name} differs: {old}, then {new}")));
        }
        for (folder, name) in self.folders.into_iter().zip(["old", "new"]) {
            let unfinished = folder.manifest.get("complete") == Some(&false.into());
            caveats.extend(unfinished.then(|| format!("the {name} run is not finished")));
        }
        let drifted =
            self.cells(|change| libm::log(change.timed.drift).abs() > libm::log1p(NOTABLE_DRIFT));
        caveats.extend((drifted > 0).then(|| {
            let (share, cells) = (100.0 * NOTABLE_DRIFT, plural(drifted, "cell"));
            format!("the machine's own speed moved by over {share}% in {cells}; the ratios allow for that")
        }));
        caveats
    }

    pub fn verdict(&self) -> String {
        let counts = [
            (self.cells(|change| change.answer == Answer::Changed), "with a changed answer"),
            (
                self.cells(|change| change.answer == Answer::Unsure),
                "with a moved answer whose errors are unsure",
            ),
            (self.cells(|change| change.timed.speed == Speed::Slower), "slower"),
            (self.cells(|change| change.timed.speed == Speed::Faster), "faster"),
        ];
        let found: Vec<String> = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("{count} {what}"))
            .collect();
        let found =
            if found.is_empty() { "no change beyond noise".into() } else { found.join(", ") };
        let alone = match self.pairs.iter().filter(|pair| pair.change.is_none()).count() as u64 {
            0 => String::new(),
            rows => format!(" One folder alone has {}.", plural(rows, "more row")),
        };
        format!(
            "Verdict on the {} that both have: {found}.{alone}",
            plural(self.cells(|_| true), "cell")
        )
    }
}

/// Welch's test, which is wrong with this `chance`. Runs that share random numbers are closer than it assumes.
fn answer(old: &Measured, new: &Measured, chance: f64) -> (f64, Answer) {
    let (distance, error) =
        (new.estimate - old.estimate, libm::hypot(old.std_error, new.std_error));
    if distance == 0.0 || (old.estimate.is_nan() && new.estimate.is_nan()) {
        return (0.0, Answer::Identical);
    }
    let share = |own: &Measured| match own.std_error / error {
        part if part > 0.0 => part.powi(4) / NINETY_FIVE.freedom(own.reach / own.std_error),
        _ => 0.0,
    };
    let limit =
        if error > 0.0 { two_sided(chance, 1.0 / (share(old) + share(new))) * error } else { 0.0 };
    let answer = match distance.abs() <= limit + ROUNDING * old.estimate.abs() {
        true => Answer::Same,
        false if !distance.is_nan() && old.is_doubtful() && new.is_doubtful() => Answer::Unsure,
        false => Answer::Changed,
    };
    (if error > 0.0 { distance / error } else { f64::NAN }, answer)
}
