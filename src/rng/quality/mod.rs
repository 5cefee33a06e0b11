//! Statistical tests of a generator. Each gives the chance that a perfect one would look as bad.

mod birthday;
mod cells;
mod chance;
mod ising;
mod linear;
pub mod piped;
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
    /// Whether it reads only the first chain's stream.
    is_single: bool,
}

const fn single(name: &'static str, run: fn(Subject) -> f64) -> Test {
    Test { name, run, is_single: true }
}

/// Every test.
pub static TESTS: [Test; 9] = [
    single("uniformity", cells::uniformity),
    single("serial", serial::correlation),
    single("lattice", cells::lattice),
    single("birthday", birthday::spacings),
    single("low_bits", cells::low_bits),
    Test { name: "streams", run: cells::neighbours, is_single: false },
    Test { name: "ising", run: ising::energy, is_single: false },
    single("rank", linear::rank),
    single("complexity", linear::complexity),
];

/// How one generator did.
pub struct Report {
    pub ns_per_number: f64,
    /// One for each of [`TESTS`], or NaN for one that was left out.
    pub chances: Vec<f64>,
    pub views: views::Views,
}

impl Report {
    /// Times `generator`, then runs every test.
    pub fn new(generator: &dyn Generator, seed: u64, level: Level) -> Self {
        let subject =
            Subject { open: &|chain| generator.outputs(seed, chain), modulus: generator.modulus() };
        Self {
            ns_per_number: speed::ns_per_number(generator, seed, level),
            views: views::Views::new(subject),
            chances: TESTS.par_iter().map(|test| (test.run)(subject)).collect(),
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

/// The outputs of each chain, which lie below a modulus.
#[derive(Clone, Copy)]
struct Subject<'a> {
    open: &'a (dyn Fn(usize) -> Outputs + Sync),
    modulus: u128,
}

impl Subject<'_> {
    fn stream(self, chain: usize) -> Stream {
        Stream::new((self.open)(chain), self.modulus)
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
    fn new(outputs: Outputs, modulus: u128) -> Self {
        Self { outputs, buffer: vec![0; 1024], used: 1024, scale: (u128::MAX / modulus + 1) >> 32 }
    }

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
            ("rank", "r250"),
            ("complexity", "mt19937"),
        ];
        for (name, generator) in flawed {
            let test = TESTS.iter().find(|test| test.name == name).unwrap();
            let chance = |generator: &str| {
                let generator = crate::rng::named(generator, &Place::whole("", "")).unwrap();
                (test.run)(Subject {
                    open: &|chain| generator.outputs(1, chain),
                    modulus: generator.modulus(),
                })
            };
            assert!(chance(generator) < FAILING, "{name}");
            assert!(chance("xoshiro256**") > FAILING, "{name}");
        }
    }
}
