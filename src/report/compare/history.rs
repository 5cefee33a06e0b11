//! Follows each cell through many runs of one experiment, and finds where its speed or its answer shifts.

use std::collections::HashMap;

use super::comparison::{FALSE_ANSWERS, MACHINE, ROUNDING};
use super::shifts::{Level, Test};
use super::speed::{SLIP, residue};
use super::stored::{Key, Measured, Stored};
use crate::report::figures::plural;
use crate::stats::{NINETY_FIVE, median};

/// The chance that a series of runs of the same thing shows any changed speed.
const FALSE_SPEEDS: f64 = 0.02;

/// A machine whose yardstick varies by more than this factor has had other work.
const BUSY: f64 = 1.3;

/// One quantity of one cell, in the runs that have it.
pub struct Track<'a> {
    pub key: &'a Key,
    pub runs: Vec<(usize, &'a Measured)>,
    /// For each of those, the logarithm of its time over the first level's.
    pub times: Vec<Level>,
    /// The runs at which a shift begins, each with its word.
    pub changes: Vec<(usize, &'static str)>,
    /// Whether a slowdown or a changed answer still holds in the last run.
    pub regresses: bool,
}

pub struct History<'a> {
    /// From the oldest on.
    pub runs: &'a [Stored],
    pub tracks: Vec<Track<'a>>,
}

/// Sorts the `runs` that have a date. The others keep their places.
pub fn order(runs: &mut [Stored]) {
    let dated: Vec<usize> =
        (0..runs.len()).filter(|&at| !runs[at].text("date").is_empty()).collect();
    let mut sorted: Vec<Stored> = dated.iter().map(|&at| std::mem::take(&mut runs[at])).collect();
    sorted.sort_by_key(|run| run.text("date"));
    dated.into_iter().zip(sorted).for_each(|(at, run)| runs[at] = run);
}

impl<'a> History<'a> {
    /// A change of speed counts only beyond the share `threshold`.
    pub fn new(runs: &'a [Stored], threshold: f64) -> Self {
        let (mut tracks, mut places) = (Vec::<Track>::new(), HashMap::new());
        for (run, row) in runs
            .iter()
            .enumerate()
            .flat_map(|(run, stored)| stored.rows.iter().map(move |row| (run, row)))
        {
            let at = *places.entry(&row.key).or_insert(tracks.len());
            if at == tracks.len() {
                tracks.push(Track {
                    key: &row.key,
                    runs: Vec::new(),
                    times: Vec::new(),
                    changes: Vec::new(),
                    regresses: false,
                });
            }
            tracks[at].runs.push((run, row));
        }
        // A quantity that only later runs have still stands with its cell.
        let mut cells = HashMap::new();
        tracks
            .iter()
            .enumerate()
            .for_each(|(at, track)| _ = cells.entry(track.key.cell()).or_insert(at));
        tracks.sort_by_key(|track| cells[&track.key.cell()]);
        let mut history = Self { runs, tracks };
        let (rows, cells, same_machine) = (
            history.tracks.len() as f64,
            history.cells().count() as f64,
            history.differences().is_empty(),
        );
        for track in &mut history.tracks {
            track.regresses = track.follow_answer(FALSE_ANSWERS / rows)
                | track.follow_speed(FALSE_SPEEDS / cells, threshold, same_machine);
            track.regresses &= track.runs.last().is_some_and(|last| last.0 + 1 == runs.len());
        }
        history
    }

    /// The tracks of each cell.
    pub fn cells(&self) -> impl Iterator<Item = &[Track<'a>]> {
        self.tracks.chunk_by(|a, b| a.key.cell() == b.key.cell())
    }

    /// What differs between the runs' machines.
    fn differences(&self) -> Vec<&'static str> {
        let differs =
            |key: &str| self.runs.iter().any(|run| run.text(key) != self.runs[0].text(key));
        MACHINE.iter().filter(|(key, _)| differs(key)).map(|(_, name)| *name).collect()
    }

    /// Whether no two runs have a row in common.
    pub fn is_disjoint(&self) -> bool {
        self.runs.len() > 1 && self.tracks.iter().all(|track| track.runs.len() < 2)
    }

    pub fn has_regression(&self) -> bool {
        self.tracks.iter().any(|track| track.regresses)
    }

    pub fn caveats(&self) -> Vec<String> {
        let machines = self.differences().into_iter().map(|name| {
            format!("the {name} differs between the runs, so their times are taken as they are")
        });
        let unfinished = self.runs.iter().filter(|run| run.text("complete") == "false");
        let yardsticks = || self.runs.iter().flat_map(|run| &run.rows).map(|row| row.yardstick_ns);
        let swing = yardsticks().fold(0.0, f64::max) / yardsticks().fold(f64::INFINITY, f64::min);
        let busy = (swing > BUSY && self.differences().is_empty()).then(|| {
            format!("the machine's own speed varied {swing:.1}-fold, which can hide or mimic a shift of 15%")
        });
        machines
            .chain(busy)
            .chain(unfinished.map(|run| format!("`{}` is not finished", run.folder)))
            .collect()
    }

    pub fn verdict(&self) -> String {
        let mut shifts: Vec<(usize, &str)> = Vec::new();
        for cell in self.cells() {
            let mut own: Vec<_> = cell.iter().flat_map(|track| &track.changes).copied().collect();
            own.sort_unstable();
            own.dedup();
            shifts.extend(own);
        }
        shifts.sort_unstable();
        let clause = |same: &[(usize, &str)]| {
            format!(
                "{} {} from `{}`",
                plural(same.len() as u64, "cell"),
                same[0].1,
                self.runs[same[0].0].name()
            )
        };
        let clauses: Vec<String> = shifts.chunk_by(|a, b| a == b).map(clause).collect();
        let found = if clauses.is_empty() {
            "no lasting change beyond noise".into()
        } else {
            clauses.join("; ")
        };
        format!("Verdict on {}: {found}.", plural(self.runs.len() as u64, "run"))
    }
}

impl Track<'_> {
    /// Says whether the last answer differs from the first.
    fn follow_answer(&mut self, chance: f64) -> bool {
        // Runs with the same random numbers repeat one answer, and count once.
        let mut runs = self.runs.clone();
        runs.dedup_by_key(|(_, row)| row.estimate.to_bits());
        let mut differs =
            runs[0].1.estimate.is_finite() != runs[runs.len() - 1].1.estimate.is_finite();
        let lost = runs
            .windows(2)
            .filter(|pair| pair[0].1.estimate.is_finite() != pair[1].1.estimate.is_finite());
        self.changes.extend(lost.map(|pair| (pair[1].0, "changed")));
        runs.retain(|(_, row)| row.estimate.is_finite());
        if runs.iter().all(|(_, row)| row.is_doubtful()) {
            return differs;
        }
        let freedoms = runs
            .iter()
            .filter(|(_, row)| row.std_error > 0.0)
            .map(|(_, row)| NINETY_FIVE.freedom(row.reach / row.std_error));
        let test = Test {
            chance,
            freedom: 2.0 * freedoms.fold(f64::INFINITY, f64::min),
            least: ROUNDING * runs[0].1.estimate.abs(),
        };
        // An answer that was repeated has lasted, so it stands twice, with errors that make up for that.
        let (mut firsts, mut points) = (Vec::new(), Vec::new());
        for &(run, row) in &runs {
            let copies = self
                .runs
                .iter()
                .filter(|(_, other)| other.estimate == row.estimate)
                .take(2)
                .count();
            firsts.extend([run].repeat(copies));
            points.extend(
                [Level {
                    value: row.estimate,
                    error: row.std_error.max(0.0) * (copies as f64).sqrt(),
                }]
                .repeat(copies),
            );
        }
        let levels = test.levels(&points);
        self.changes.extend(levels[1..].iter().map(|&(start, _)| (firsts[start], "changed")));
        differs |= test.differs(levels[0].1, levels[levels.len() - 1].1, 2);
        differs
    }

    /// Says whether the last time still lies above that before any slowdown.
    fn follow_speed(&mut self, chance: f64, threshold: f64, same_machine: bool) -> bool {
        let yardsticks: Vec<f64> =
            self.runs.iter().map(|(_, row)| libm::log(row.yardstick_ns)).collect();
        let is_gauged = same_machine && yardsticks.iter().all(|own| own.is_finite());
        // The busier the machine, the less surely a cell follows the yardstick.
        let quietest = yardsticks.iter().copied().fold(f64::INFINITY, f64::min);
        let time = |(&(_, row), yardstick): (&(usize, &Measured), f64)| match is_gauged {
            true => Level {
                value: libm::log(row.ns_per_step) - yardstick,
                error: libm::hypot(residue(row), SLIP * (yardstick - quietest)),
            },
            false => Level { value: libm::log(row.ns_per_step), error: row.noise },
        };
        self.times = self.runs.iter().zip(yardsticks).map(time).collect();
        if !self.times.iter().all(|time| time.value.is_finite() && time.error > 0.0) {
            return false;
        }
        // A series that is rougher than its errors say widens them. Half of all normal steps are below 0.6745.
        let steps: Vec<f64> = self
            .times
            .windows(2)
            .map(|pair| {
                (pair[1].value - pair[0].value).abs() / libm::hypot(pair[0].error, pair[1].error)
            })
            .collect();
        let roughness = if steps.len() >= 5 { (median(steps) / 0.6745).max(1.0) } else { 1.0 };
        self.times.iter_mut().for_each(|time| time.error *= roughness);

        let test = Test { chance, freedom: f64::INFINITY, least: libm::log1p(threshold) };
        let levels = test.levels(&self.times);
        self.times.iter_mut().for_each(|time| time.value -= levels[0].1.value);
        let (last, mut holds) = (levels[levels.len() - 1].1, false);
        for pair in levels.windows(2) {
            let ((_, earlier), (start, later)) = (pair[0], pair[1]);
            self.changes.push((
                self.runs[start].0,
                if later.value > earlier.value { "slower" } else { "faster" },
            ));
            holds |= later.value > earlier.value
                && last.value > earlier.value
                && test.differs(earlier, last, 2);
        }
        holds
    }
}
