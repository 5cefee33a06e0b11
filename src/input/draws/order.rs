//! Puts the rows of each chain in the order of its draws.

use crate::diagnostic::{Checked, Diagnostic};
use crate::input::Records;

/// Whether the `counter` rises along the `rows`.
pub fn rises(counter: &[f64], rows: &[u32]) -> bool {
    rows.is_sorted_by(|&a, &b| counter[a as usize] < counter[b as usize])
}

/// Sorts `chains` by a `counter` of draws. If no column has `named` the chains, they are cut where it starts
/// again. Says what it did, or what it could not do.
pub fn arrange(chains: &mut Vec<Vec<u32>>, counter: &[f64], named: bool) -> Option<Diagnostic> {
    let count = |row: &u32| counter[*row as usize];
    if chains.iter().all(|rows| rises(counter, rows)) {
        return None;
    }
    let mut sorted = chains.clone();
    sorted.iter_mut().for_each(|rows| rows.sort_by(|a, b| count(a).total_cmp(&count(b))));
    if sorted.iter().all(|rows| rises(counter, rows)) {
        *chains = sorted;
        return Some(Diagnostic::remark("the rows are put in the order of their draws' numbers"));
    }
    if let ([rows], false) = (&chains[..], named) {
        let stretches = || rows.chunk_by(|a, b| count(a) < count(b));
        if stretches().all(|own| own.len() > 1 && count(&own[0]) == count(&rows[0])) {
            *chains = stretches().map(<[u32]>::to_vec).collect();
            return Some(Diagnostic::remark(
                "a new chain is taken to begin wherever the draws' numbers start again",
            ));
        }
    }
    let message =
        "the draws' numbers repeat within a chain, so several series may be pooled as one";
    let fix = "give each chain its own `chain`, and each variable a column";
    Some(Diagnostic::new(message, fix).into_warning())
}

/// Refuses the output of JAGS or BUGS, in which one variable's iterations and values follow another's.
pub fn check_not_coda(records: &Records) -> Checked<()> {
    if records.header().is_some() || records.width() != 2 {
        return Ok(());
    }
    let counter = records.unchecked(0);
    let length = counter.chunk_by(|a, b| a < b).next().map_or(0, <[f64]>::len);
    let (first, rest) = counter.split_at(length);
    let is_even = || first.windows(2).all(|pair| pair[1] - pair[0] == first[1] - first[0]);
    if length < 4 || rest.is_empty() || !is_even() || rest.chunks(length).any(|own| own != first) {
        return Ok(());
    }
    Err(records.line(length).error(
        "the first column starts again here, as it does for each variable of a CODA file",
        "give each variable a column, as `write.csv(read.coda(…))` does in R",
    ))
}
