//! Marsaglia's birthday spacings. Points on any lattice, however fine, repeat their spacings.

use super::{Subject, chance};
use crate::special::gamma_tails;

const BIRTHDAYS: usize = 1 << 22;

/// A birthday is this many bits from each of two variates.
const BITS: u32 = 30;

pub fn spacings(subject: Subject) -> f64 {
    let mut stream = subject.stream(0);
    let mut days: Vec<u64> =
        (0..BIRTHDAYS).map(|_| stream.top(BITS) << BITS | stream.top(BITS)).collect();
    days.sort_unstable();
    let mut spacings: Vec<u64> = days.windows(2).map(|pair| pair[1] - pair[0]).collect();
    spacings.sort_unstable();
    let repeats = spacings.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64;
    let expected = (BIRTHDAYS as f64).powi(3) / 4.0 / (1u64 << (2 * BITS)) as f64;
    // The chances of a Poisson count this low, and this high.
    let high = if repeats == 0.0 { 1.0 } else { gamma_tails(repeats, expected).0 };
    chance::of_either_tail(gamma_tails(repeats + 1.0, expected).1, high)
}
