//! How one method has done on one problem.

use crate::report::ranking::log_variances;
use crate::report::{Line, Summary};
use crate::stats::Warning;

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Solved,
    CannotServe,
    Warned,
    /// Off the exact answer, with no warning that a user without one would have had.
    Wrong,
}

impl Status {
    pub fn word(self) -> &'static str {
        ["solved", "cannot serve", "warned", "wrong"][self as usize]
    }
}

/// Its result for one quantity.
pub struct Answer {
    pub status: Status,
    pub warnings: String,
    /// 1 / (real error² × seconds), and the variance of its logarithm.
    pub efficiency: f64,
    pub log_variance: f64,
}

impl Answer {
    /// The real error is the stated one, plus any part of the `miss` beyond two of those.
    pub fn efficiency(error: f64, miss: f64, seconds: f64) -> f64 {
        1.0 / ((error * error + (miss * miss - 4.0 * error * error).max(0.0)) * seconds)
    }
}

pub struct Showing {
    /// Its place in the list of methods.
    pub method: usize,
    /// The swept values, which make each combination a problem of its own.
    pub settings: String,
    pub answers: Vec<Answer>,
}

impl Showing {
    /// One for each cell. Annealing has none, since its aim is no small error.
    pub fn all(summary: &Summary) -> Vec<Self> {
        let disputed: Vec<_> = summary.disputes().collect();
        let answer = |line: &Line| {
            let (pooled, is_off) =
                (&line.pooled, line.pooled.warnings.contains(&Warning::OffExact));
            // With no exact answer, rivals that disagree cannot be told right from wrong.
            let is_disputed = pooled.exact.is_nan() && disputed.contains(&line.question());
            Answer {
                status: match pooled.warnings.len() {
                    0 if !is_disputed && !pooled.std_error.is_nan() => Status::Solved,
                    1 if is_off => Status::Wrong,
                    _ => Status::Warned,
                },
                warnings: if is_disputed && !line.is_warned() {
                    "rivals disagree".into()
                } else {
                    line.warnings()
                },
                efficiency: Answer::efficiency(
                    pooled.std_error,
                    pooled.estimate - pooled.exact,
                    line.timing.seconds,
                ),
                log_variance: log_variances(line).iter().sum(),
            }
        };
        let of_cell = |lines: &[Line]| {
            let swept = summary
                .plan
                .swept
                .iter()
                .zip(&lines[0].cell.swept)
                .filter(|(_, value)| !value.is_empty());
            let settings: Vec<String> =
                swept.map(|(key, value)| format!("{key} = {value}")).collect();
            Self {
                method: lines[0].cell.method_index,
                settings: settings.join("; "),
                answers: lines.iter().map(answer).collect(),
            }
        };
        let cells = summary.lines.chunk_by(|a, b| a.cell.index == b.cell.index);
        cells.filter(|lines| lines[0].cell.outline.sense.is_none()).map(of_cell).collect()
    }
}
