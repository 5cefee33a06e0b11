//! Marsaglia's birthday spacings. Points on any lattice, however fine, repeat their spacings.

use statrs::distribution::{DiscreteCDF, Poisson};

use super::{Subject, chance};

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
    let repeats = spacings.windows(2).filter(|pair| pair[0] == pair[1]).count() as u64;
    let expected = (BIRTHDAYS as f64).powi(3) / 4.0 / f64::from(2 * BITS).exp2();
    let law = Poisson::new(expected).expect("a positive mean");
    chance::of_either_tail(
        law.cdf(repeats),
        repeats.checked_sub(1).map_or(1.0, |fewer| law.sf(fewer)),
    )
}
