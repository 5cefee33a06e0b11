//! The [run] table: how many chains, how long, and from which random numbers.

use super::Table;
use crate::diagnostic::Checked;
use crate::rng::{GENERATORS, Generator};

const MAX_CHAINS: u64 = 1_000_000;
const MAX_STEPS: u64 = 1_000_000_000_000;

/// The defaults that depend on the method.
#[derive(Clone, Copy, Debug)]
pub struct RunDefaults {
    pub steps: u64,
    /// The least burn-in, for a method that needs any.
    pub burn_in: Option<u64>,
}

impl RunDefaults {
    /// For independent draws.
    pub const DIRECT: Self = Self { steps: 10_000, burn_in: None };
    /// For a Markov chain.
    pub const MARKOV: Self = Self { burn_in: Some(1000), ..Self::DIRECT };
}

/// The [run] table with its defaults filled in.
#[derive(Clone, Copy, Debug)]
pub struct RunSpec {
    pub chains: usize,
    /// Steps of each chain after burn-in.
    pub steps: u64,
    pub burn_in: u64,
    pub thin: u64,
    pub generator: &'static Generator,
    pub seed: u64,
}

impl RunSpec {
    /// Reads the table for a method with these `defaults`.
    pub fn read(run: &Table, defaults: RunDefaults) -> Checked<Self> {
        run.allow(&["chains", "steps", "draws", "burn_in", "thin", "rng", "seed"])?;
        let count = |key, range| run.read(key, |entry| entry.count(range));
        let thin = count("thin", 1..=MAX_STEPS)?.unwrap_or(1);
        let steps = match run.one_of(&["steps", "draws"])? {
            Some(draws) if draws.key == "draws" => draws.count(1..=MAX_STEPS / thin)? * thin,
            Some(steps) => steps.count(1..=MAX_STEPS)?,
            None => defaults.steps,
        };
        if let Some(entry) = run.get("thin").filter(|_| thin > steps) {
            let message = format!("thinning {steps} steps by {thin} keeps no draw");
            return Err(entry
                .place
                .error(message, "lower `thin`, or give `draws` in place of `steps`"));
        }
        let generator =
            run.read("rng", |entry| entry.choice("generator", GENERATORS, |g| g.name))?;
        let generator = generator.unwrap_or(&GENERATORS[0]);
        Ok(Self {
            chains: count("chains", 1..=MAX_CHAINS)?.unwrap_or(256) as usize,
            steps,
            burn_in: count("burn_in", 0..=MAX_STEPS)?
                .unwrap_or(defaults.burn_in.map_or(0, |least| least.max(steps / 10))),
            thin,
            generator,
            seed: count("seed", 0..=generator.max_seed)?.unwrap_or(1),
        })
    }

    /// The draws that each chain keeps.
    pub fn draws(&self) -> u64 {
        self.steps / self.thin
    }

    /// The steps of all chains, with burn-in.
    pub fn total_steps(&self) -> u64 {
        (self.steps + self.burn_in) * self.chains as u64
    }

    /// The table with every key written out.
    pub fn to_toml(self) -> toml::Table {
        let counts = [
            ("chains", self.chains as u64),
            ("steps", self.steps),
            ("burn_in", self.burn_in),
            ("thin", self.thin),
            ("seed", self.seed),
        ];
        let counts = counts.map(|(key, count)| {
            (key.to_owned(), super::tree::Item::Integer(count.into()).to_toml())
        });
        counts.into_iter().chain([("rng".to_owned(), self.generator.name.into())]).collect()
    }
}
