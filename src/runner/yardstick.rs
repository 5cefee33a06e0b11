//! How fast the machine itself is at the moment, from a fixed loop that is timed between slices of a run.
//!
//! A core's speed moves with its clock rate and with the load on its sibling, which processor time does
//! not show. Folders of different versions are compared by this loop, so it must never change.

use std::hint::black_box;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::state::state;

/// The work between two readings, each of which takes about a microsecond.
pub const SPACING: Duration = Duration::from_micros(500);

const ROUNDS: u32 = 400;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Yardstick {
    readings: u64,
    /// Loops a second, summed. An interrupted reading adds little to this, where it would swamp a sum of times.
    rates: u64,
}

state!(for Yardstick: readings, rates);

impl Yardstick {
    pub fn read(&mut self) {
        let began = Instant::now();
        black_box(stir(black_box([1, 2, 3, 4, 5, 6, 7, 8])));
        let rate = 1_000_000_000 / began.elapsed().as_nanos().max(1) as u64;
        *self = self.merge(Self { readings: 1, rates: rate });
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            readings: self.readings.saturating_add(other.readings),
            rates: self.rates.saturating_add(other.rates),
        }
    }

    /// The loop's time at its mean rate.
    pub fn nanoseconds(self) -> f64 {
        1e9 * self.readings as f64 / self.rates as f64
    }
}

/// Four operations at a time keep a core busy. They differ, so that no build turns them into vectors.
#[inline(never)]
fn stir([mut a, mut b, mut c, mut d, mut e, mut f, mut g, mut h]: [u64; 8]) -> [u64; 8] {
    for _ in 0..ROUNDS {
        (a, c, e, g) = (a.wrapping_add(b), c ^ d, e.wrapping_sub(f), g ^ h);
        (b, d, f, h) = (b ^ c, d.wrapping_add(e), f ^ g, h.wrapping_sub(a));
    }
    [a, b, c, d, e, f, g, h]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interrupted_reading_hardly_counts() {
        let steady = Yardstick { readings: 99, rates: 99_000_000 };
        let interrupted = steady.merge(Yardstick { readings: 1, rates: 100 });
        assert_eq!((steady.nanoseconds(), interrupted.nanoseconds().round()), (1000.0, 1010.0));
    }
}
