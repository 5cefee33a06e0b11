//! Finds rivals whose estimates disagree beyond their errors. One of them is wrong, whether or not the
//! exact value is known.

use super::line::Line;
use crate::stats::two_sided;

/// The chance that sound rivals are found to disagree.
const FALSE_DISPUTE: f64 = 1e-4;

/// Estimates this close, relatively, differ by rounding at most.
const ROUNDING: f64 = 1e-11;

/// Lines that disagree with another.
pub struct Dispute {
    /// The middle one by its estimate, unless only the two ends disagree.
    pub reference: usize,
    /// The furthest from it comes first.
    pub strays: Vec<usize>,
}

/// How many errors of their difference lie between two estimates.
pub fn distance(a: &Line, b: &Line) -> f64 {
    (a.pooled.estimate - b.pooled.estimate).abs()
        / libm::hypot(a.pooled.std_error, b.pooled.std_error)
}

/// Welch's test, which is wrong with this `chance`.
fn disagree(a: &Line, b: &Line, chance: f64) -> bool {
    let (a_value, b_value) = (a.pooled.estimate, b.pooled.estimate);
    let error = libm::hypot(a.pooled.std_error, b.pooled.std_error);
    let share = |line: &Line| (line.pooled.std_error / error).powi(4) / line.pooled.freedom;
    (a_value - b_value).abs() > ROUNDING * a_value.abs()
        && distance(a, b) > 3.0
        && distance(a, b) > two_sided(chance, 1.0 / (share(a) + share(b)))
}

/// The dispute among the `rivals`, which are numbers of `lines`, if there is one.
pub fn find(lines: &[Line], rivals: &[usize]) -> Option<Dispute> {
    let chance = FALSE_DISPUTE / (rivals.len() * rivals.len().checked_sub(1)? / 2).max(1) as f64;
    let mut sorted = rivals.to_vec();
    sorted.sort_by(|&a, &b| lines[a].pooled.estimate.total_cmp(&lines[b].pooled.estimate));
    // All pairs would take too long. If any disagree, so nearly always does one of these with another.
    let end =
        |at: usize, side: f64| side * lines[at].pooled.estimate - 5.0 * lines[at].pooled.std_error;
    let outermost =
        |side: f64| rivals.iter().copied().max_by(|&a, &b| end(a, side).total_cmp(&end(b, side)));
    [sorted[sorted.len() / 2], outermost(1.0)?, outermost(-1.0)?].into_iter().find_map(
        |reference| {
            let line = &lines[reference];
            let mut strays: Vec<usize> =
                rivals.iter().copied().filter(|&at| disagree(line, &lines[at], chance)).collect();
            strays
                .sort_by(|&a, &b| distance(line, &lines[b]).total_cmp(&distance(line, &lines[a])));
            (!strays.is_empty()).then_some(Dispute { reference, strays })
        },
    )
}
