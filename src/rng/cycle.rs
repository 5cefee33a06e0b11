//! Places for many chains on the one cycle of a generator.

use num_integer::Integer;

/// 2⁶⁴ over the golden ratio.
pub const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// A cycle on which each chain starts one stride after the last.
#[derive(Clone, Copy)]
pub struct Cycle {
    period: u128,
    pub stride: u128,
}

impl Cycle {
    /// The stride is the period over the golden ratio, which spreads any number of chains evenly. It
    /// shares no factor with the period: a power of two makes an LCG's chains shifted copies.
    pub fn new(period: u128) -> Self {
        let mut stride = (period * u128::from(GOLDEN)) >> 64;
        while stride.gcd(&period) != 1 {
            stride += 1;
        }
        Self { period, stride }
    }

    /// The steps from chain 0 to the start of `chain`.
    pub fn offset(self, chain: usize) -> u128 {
        chain as u128 * self.stride % self.period
    }

    /// The smallest gap between two chains' starts.
    pub fn room(self, chains: usize) -> f64 {
        let offsets = (1..chains).map(|apart| self.offset(apart));
        offsets.map(|offset| offset.min(self.period - offset)).min().unwrap_or(self.period) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn room_is_the_smallest_gap_between_starts() {
        for period in [1 << 32, (1 << 31) - 2, 1000, 100] {
            let cycle = Cycle::new(period);
            let mut starts: Vec<u128> = (0..256).map(|chain| cycle.offset(chain)).collect();
            starts.sort_unstable();
            starts.push(period);
            let gaps = starts.windows(2).map(|pair| pair[1] - pair[0]);
            assert_eq!(cycle.room(256), gaps.min().unwrap() as f64);
        }
    }
}
