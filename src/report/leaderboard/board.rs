//! Each method's efficiency relative to each problem's best, pooled by geometric mean.

use std::collections::{BTreeSet, HashMap};
use std::ffi::{OsStr, OsString};

use super::{Answer, Showing, Status};
use crate::report::Grid;
use crate::report::figures::scientific;
use crate::report::ranking::{Standing, place, reach};

/// What a problem that a method has not solved counts for. No solved one counts for less, so skipping gains nothing.
const FLOOR: f64 = 1e-4;

/// One method on one problem.
#[derive(Clone)]
pub struct Square {
    pub status: Status,
    pub warnings: String,
    /// NaN unless it is solved.
    pub relative: f64,
    log_variance: f64,
}

pub struct Problem {
    pub name: String,
    /// The folder of its report.
    pub folder: Option<OsString>,
    /// One for each method.
    pub squares: Vec<Square>,
}

pub struct Leaderboard {
    pub methods: Vec<String>,
    pub problems: Vec<Problem>,
}

/// One method over all problems.
pub struct Entrant {
    pub method: usize,
    /// Its problems of each [`Status`].
    pub counts: [u64; 4],
    pub standing: Standing,
}

impl Leaderboard {
    pub const LEGEND: &str = "Efficiency is 1 / (real error² × seconds), relative to each problem's best and pooled by geometric mean. \
        A problem that is not solved counts as 0.0001, and a method that is ever wrong ranks below all that are not.";

    pub fn new(methods: Vec<String>) -> Self {
        Self { methods, problems: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.problems.is_empty()
    }

    /// Adds an experiment, with a problem for each of its swept settings.
    pub fn add(&mut self, name: &str, folder: Option<&OsStr>, showings: Vec<Showing>) {
        let (mut groups, mut places): (Vec<Vec<&Showing>>, _) = (vec![Vec::new()], HashMap::new());
        for showing in &showings {
            let next = places.len();
            let at = *places.entry(&showing.settings).or_insert(next);
            groups.resize(groups.len().max(at + 1), Vec::new());
            groups[at].push(showing);
        }
        for group in groups {
            let settings = group.first().map(|first| &first.settings).filter(|own| !own.is_empty());
            let name = settings.map_or(name.into(), |settings| format!("{name} ({settings})"));
            self.problems.push(Problem {
                name,
                folder: folder.map(OsStr::to_owned),
                squares: self.judge(&group),
            });
        }
    }

    /// A method is as good as its worst quantity. Those that only some methods add do not count.
    fn judge(&self, showings: &[&Showing]) -> Vec<Square> {
        let shared = showings.iter().map(|showing| showing.answers.len()).min().unwrap_or(0);
        let status = |showing: &Showing| {
            showing.answers[..shared].iter().map(|own| own.status).max().unwrap_or(Status::Solved)
        };
        let solvers = || showings.iter().filter(|showing| status(showing) == Status::Solved);
        let bests: Vec<f64> = (0..shared)
            .map(|at| solvers().map(|own| own.answers[at].efficiency).fold(0.0, f64::max))
            .collect();
        let absent = Square {
            status: Status::CannotServe,
            warnings: String::new(),
            relative: f64::NAN,
            log_variance: 0.0,
        };
        let mut squares = vec![absent; self.methods.len()];
        for showing in showings {
            let relative = |(own, &best): (&Answer, &f64)| {
                (if own.efficiency == best { 1.0 } else { own.efficiency / best }, own.log_variance)
            };
            let worst =
                showing.answers.iter().zip(&bests).map(relative).min_by(|a, b| a.0.total_cmp(&b.0));
            let (relative, log_variance) =
                worst.filter(|_| status(showing) == Status::Solved).unwrap_or((f64::NAN, 0.0));
            let codes: BTreeSet<&str> = showing.answers[..shared]
                .iter()
                .flat_map(|own| own.warnings.split_terminator(';'))
                .collect();
            let warnings = Vec::from_iter(codes).join(";");
            squares[showing.method] =
                Square { status: status(showing), warnings, relative, log_variance };
        }
        let best = squares.iter().map(|square| square.relative).fold(f64::MIN_POSITIVE, f64::max);
        squares.iter_mut().for_each(|square| square.relative /= best);
        squares
    }

    /// From the first rank down.
    pub fn entrants(&self) -> Vec<Entrant> {
        let count = self.problems.len() as f64;
        let entrant = |method: usize| {
            let (mut counts, mut sum, mut variance) = ([0; 4], 0.0, 0.0);
            for square in self.problems.iter().map(|problem| &problem.squares[method]) {
                counts[square.status as usize] += 1;
                sum += libm::log(square.relative.max(FLOOR));
                variance +=
                    if square.relative > FLOOR { square.log_variance.max(0.0) } else { 0.0 };
            }
            let (efficiency, factor) = (
                libm::exp(sum / count),
                libm::exp(reach(self.methods.len()) * variance.sqrt() / count),
            );
            Entrant {
                method,
                counts,
                standing: Standing {
                    efficiency,
                    low: efficiency / factor,
                    high: efficiency * factor,
                    rank: None,
                },
            }
        };
        let is_wrong = |own: &Entrant| own.counts[Status::Wrong as usize] > 0;
        let (mut entrants, mut above): (Vec<Entrant>, _) =
            ((0..self.methods.len()).map(entrant).collect(), 0);
        entrants.sort_by(|a, b| {
            is_wrong(a)
                .cmp(&is_wrong(b))
                .then(b.standing.efficiency.total_cmp(&a.standing.efficiency))
        });
        for class in entrants.chunk_by_mut(|a, b| is_wrong(a) == is_wrong(b)) {
            let mut standings: Vec<Standing> = class.iter().map(|own| own.standing).collect();
            place(&mut standings);
            standings
                .iter_mut()
                .flat_map(|own| &mut own.rank)
                .for_each(|rank| rank.shared += above);
            class.iter_mut().zip(standings).for_each(|(own, standing)| own.standing = standing);
            above += class.len() as u64;
        }
        entrants
    }

    pub fn grid(&self) -> Grid {
        let row = |Entrant { method, counts, standing }| {
            let rank = standing.rank.map_or(0, |rank| rank.shared);
            let [efficiency, low, high] =
                [standing.efficiency, standing.low, standing.high].map(two_digits);
            let opening = [
                rank.to_string(),
                self.methods[method].clone(),
                efficiency,
                format!("{low} to {high}"),
            ];
            opening.into_iter().chain(counts.map(|count| count.to_string())).collect()
        };
        let header = [
            "rank",
            "method",
            "efficiency",
            "interval",
            "solved",
            "cannot serve",
            "warned",
            "wrong",
        ];
        Grid::new(&header, self.entrants().into_iter().map(row).collect())
    }
}

pub fn two_digits(value: f64) -> String {
    match value {
        1e-5..10.0 => format!("{value:.*}", (1.0 - libm::log10(value).floor()) as usize),
        _ => scientific(value),
    }
}
