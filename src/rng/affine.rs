//! The map x ↦ ax + c mod m, its powers and its periods.

/// A map whose multiplier and increment are below its modulus, which is at most 2⁶⁴.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub multiplier: u64,
    pub increment: u64,
    pub modulus: u128,
}

impl Affine {
    /// One step from `x`.
    #[inline]
    pub fn apply(self, x: u64) -> u64 {
        let next = u128::from(self.multiplier) * u128::from(x) + u128::from(self.increment);
        match self.modulus.is_power_of_two() {
            true => (next & (self.modulus - 1)) as u64,
            false => (next % self.modulus) as u64,
        }
    }

    /// The map that takes so many steps at once, by repeated squaring.
    pub fn power(mut self, mut steps: u128) -> Self {
        let mut power = Self { multiplier: 1, increment: 0, ..self };
        while steps != 0 {
            if steps & 1 == 1 {
                power = self.after(power);
            }
            self = self.after(self);
            steps >>= 1;
        }
        power
    }

    fn after(self, first: Self) -> Self {
        let multiplier = Self { increment: 0, ..self }.apply(first.multiplier);
        Self { multiplier, increment: self.apply(first.increment), ..self }
    }

    /// The steps after which `x` returns, if the multiplier shares no factor with the modulus.
    ///
    /// Such maps form a group of order m φ(m), which the period must divide.
    pub fn period(self, x: u64) -> u128 {
        let own = u64::try_from(self.modulus).map_or(vec![2], primes);
        let totient =
            own.iter().fold(self.modulus, |count, &p| count / u128::from(p) * u128::from(p - 1));
        let mut period = self.modulus * totient;
        for prime in own.into_iter().chain(primes(totient as u64)).map(u128::from) {
            while period.is_multiple_of(prime) && self.power(period / prime).apply(x) == x {
                period /= prime;
            }
        }
        period
    }
}

fn primes(number: u64) -> Vec<u64> {
    let found = machine_factor::factorize(number);
    found.factors[..found.len].iter().copied().filter(|&factor| factor > 1).collect()
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;

    use super::*;

    #[test]
    fn periods_equal_those_found_by_stepping() {
        for modulus in 2..80u64 {
            for multiplier in (1..modulus).filter(|a| a.gcd(&modulus) == 1) {
                for (increment, start) in [(0, 0), (0, 1), (1, 0), (modulus / 2, modulus - 1)] {
                    let map = Affine { multiplier, increment, modulus: modulus.into() };
                    let orbit =
                        std::iter::successors(Some(map.apply(start)), |&x| Some(map.apply(x)));
                    let period = 1 + orbit.take_while(|&x| x != start).count() as u128;
                    assert_eq!(map.period(start), period, "{map:?} from {start}");
                }
            }
        }
    }
}
