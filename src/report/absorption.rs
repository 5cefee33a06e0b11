//! What the terminal and the page say of a chain that has transient states.

use super::figures::shortened;
use crate::runner::Outcome;

/// A clause on the mean time to absorption, for a cell whose chain has one.
pub fn finding(outcome: &Outcome) -> Option<String> {
    let chain = &outcome.analysis.as_ref()?.transitions.chain;
    let from_start = chain.absorption_time()?;
    let longest = chain.absorption_times.iter().copied().fold(0.0, f64::max);
    let [from_start, longest] =
        [from_start, longest].map(|time| shortened(format!("{time:.5e}").parse().unwrap_or(time)));
    Some(format!(
        "the mean time to absorption in steps is {from_start} from the start, and {longest} from the \
         slowest state"
    ))
}
