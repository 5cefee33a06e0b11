//! Statistical tests of a generator. Each gives the chance that a perfect one would look as bad.

mod birthday;
mod cells;
mod chance;
mod ising;
mod serial;
mod speed;
mod views;

use rayon::prelude::*;

use super::{Generator, Outputs};
use crate::simd::Level;

/// A test fails when its chance is below this.
pub const FAILING: f64 = 1e-6;

/// One test: its column, and how to run it.
pub struct Test {
    pub name: &'static str,
    run: fn(Subject) -> f64,
}

/// Every test.
pub const TESTS: [Test; 7] = [
    Test { name: "uniformity", run: cells::uniformity },
    Test { name: "serial", run: serial::correlation },
    Test { name: "lattice", run: cells::lattice },
    Test { name: "birthday", run: birthday::spacings },
    Test { name: "low_bits", run: cells::low_bits },
    Test { name: "streams", run: cells::neighbours },
    Test { name: "ising", run: ising::energy },
];

/// How one generator did.
pub struct Report {
    pub ns_per_number: f64,
    /// One for each of [`TESTS`].
    pub chances: Vec<f64>,
    pub views: views::Views,
}

impl Report {
    /// Times `generator`, then runs every test.
    pub fn new(generator: &dyn Generator, seed: u64, level: Level) -> Self {
        Self {
            ns_per_number: speed::ns_per_number(generator, seed, level),
            views: views::Views::new(Subject { generator, seed }),
            chances: TESTS.par_iter().map(|test| (test.run)(Subject { generator, seed })).collect(),
        }
    }

    /// `pass` or `fail`.
    pub fn verdict(&self) -> &'static str {
        if self.failures().is_empty() { "pass" } else { "fail" }
    }

    /// The names of the tests that it failed.
    pub fn failures(&self) -> Vec<&'static str> {
        let results = TESTS.iter().zip(&self.chances);
        results.filter(|(_, chance)| **chance < FAILING).map(|(test, _)| test.name).collect()
    }
}

/// A generator with its seed.
#[derive(Clone, Copy)]
struct Subject<'a> {
    generator: &'a dyn Generator,
    seed: u64,
}

impl Subject<'_> {
    fn stream(self, chain: usize) -> Stream {
        Stream {
            outputs: self.generator.outputs(self.seed, chain),
            buffer: vec![0; 1024],
            used: 1024,
            scale: (u128::MAX / self.generator.modulus() + 1) >> 32,
        }
    }
}

/// One chain's outputs, one at a time.
struct Stream {
    outputs: Outputs,
    buffer: Vec<u64>,
    used: usize,
    /// 2⁹⁶ over the modulus.
    scale: u128,
}

impl Stream {
    #[inline]
    fn output(&mut self) -> u64 {
        if self.used == self.buffer.len() {
            (self.outputs)(&mut self.buffer);
            self.used = 0;
        }
        self.used += 1;
        self.buffer[self.used - 1]
    }

    /// The first `bits` bits of the next variate, which are at most 32.
    #[inline]
    fn top(&mut self, bits: u32) -> u64 {
        ((u128::from(self.output()) * self.scale) >> 64) as u64 >> (32 - bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Place;

    /// Each quick test must be able to fail, and must pass a good generator.
    #[test]
    fn each_test_catches_its_own_flaw() {
        let flawed = [
            ("uniformity", "lcg(1229, 1, 2^20)"),
            ("serial", "lcg(5, 1, 2^32)"),
            ("lattice", "randu"),
            ("birthday", "minstd"),
            ("low_bits", "lcg(6364136223846793005, 1, 2^64)"),
            ("streams", "lcg(1, 0x9E3779B97F4A7C15, 2^64)"),
        ];
        for (name, generator) in flawed {
            let test = TESTS.iter().find(|test| test.name == name).unwrap();
            let chance = |generator: &str| {
                let generator = crate::rng::named(generator, &Place::whole("", "")).unwrap();
                (test.run)(Subject { generator: &*generator, seed: 1 })
            };
            assert!(chance(generator) < FAILING, "{name}");
            assert!(chance("xoshiro256**") > FAILING, "{name}");
        }
    }
}
