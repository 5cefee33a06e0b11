//! The [run] table: how many chains, how long, and from which random numbers.

use std::sync::Arc;

use super::tree::Item;
use super::{Entry, Table};
use crate::diagnostic::Checked;
use crate::rng::{self, Generator};

const MAX_CHAINS: u64 = 1_000_000;
const MAX_STEPS: u64 = 1_000_000_000_000;

/// The default `steps` of a run with a tolerance.
const USUAL_CAP: u64 = 1 << 24;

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
#[derive(Clone, Debug)]
pub struct RunSpec {
    pub chains: usize,
    /// Steps of each chain after burn-in.
    pub steps: u64,
    pub burn_in: u64,
    pub thin: u64,
    pub generator: Arc<dyn Generator>,
    pub seed: u64,
    /// With one, `steps` is a cap until the stopping point has been found.
    pub tolerance: Option<Tolerance>,
}

/// The error at which a run stops.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    pub error: f64,
    /// The least burn-in, if that is left to grow with the steps.
    burn_in: Option<u64>,
}

impl RunSpec {
    /// Reads the table for a method with these `defaults`.
    pub fn read(run: &Table, defaults: RunDefaults) -> Checked<Self> {
        run.allow(&["chains", "steps", "draws", "burn_in", "thin", "rng", "seed", "tolerance"])?;
        let tolerance = run.read("tolerance", |entry| match entry.number()? {
            error if error > 0.0 && error.is_finite() => Ok(Tolerance {
                error,
                burn_in: defaults.burn_in.filter(|_| run.get("burn_in").is_none()),
            }),
            _ => Err(entry.place.error(
                "`tolerance` must be above 0",
                "give the `std_error` to stop at, such as 1e-4",
            )),
        })?;
        let count = |key, range| run.read(key, |entry| entry.count(range));
        let thin = count("thin", 1..=MAX_STEPS)?.unwrap_or(1);
        let steps = match run.one_of(&["steps", "draws"])? {
            Some(draws) if draws.key == "draws" => draws.count(1..=MAX_STEPS / thin)? * thin,
            Some(steps) => steps.count(1..=MAX_STEPS)?,
            None if tolerance.is_some() => USUAL_CAP,
            None => defaults.steps,
        };
        if let Some(entry) = run.get("thin").filter(|_| thin > steps) {
            let message = format!("thinning {steps} steps by {thin} keeps no draw");
            return Err(entry
                .place
                .error(message, "lower `thin`, or give `draws` in place of `steps`"));
        }
        let generator = run.read("rng", generator)?.unwrap_or_else(rng::default);
        let seed = count("seed", 0..=u64::MAX)?.unwrap_or(1);
        if let Some(entry) = run.get("seed").or(run.get("rng")) {
            rng::check_seed(&*generator, seed, &entry.place)?;
        }
        Ok(Self {
            chains: count("chains", 1..=MAX_CHAINS)?.unwrap_or(256) as usize,
            steps,
            burn_in: count("burn_in", 0..=MAX_STEPS)?
                .unwrap_or(defaults.burn_in.map_or(0, |least| least.max(steps / 10))),
            thin,
            generator,
            seed,
            tolerance,
        })
    }

    /// The same run at another length.
    pub fn with_steps(&self, steps: u64) -> Self {
        let least = self.tolerance.and_then(|tolerance| tolerance.burn_in);
        Self {
            steps,
            burn_in: least.map_or(self.burn_in, |least| least.max(steps / 10)),
            ..self.clone()
        }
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
    pub fn to_toml(&self) -> toml::Table {
        let counts = [
            ("chains", self.chains as u64),
            ("steps", self.steps),
            ("burn_in", self.burn_in),
            ("thin", self.thin),
            ("seed", self.seed),
        ];
        let counts =
            counts.map(|(key, count)| (key.to_owned(), Item::Integer(count.into()).to_toml()));
        let tolerance = self.tolerance.map(|own| ("tolerance".to_owned(), own.error.into()));
        counts
            .into_iter()
            .chain([("rng".to_owned(), self.generator.name().into())])
            .chain(tolerance)
            .collect()
    }
}

/// A generator's name, or the table of an LCG's numbers.
fn generator(entry: &Entry) -> Checked<Arc<dyn Generator>> {
    const KEYS: [&str; 3] = ["multiplier", "increment", "modulus"];
    if let Item::Generator(own) = &entry.item {
        return Ok(Arc::clone(own));
    }
    let Ok(table) = entry.table() else {
        return rng::named(entry.text()?, &entry.place);
    };
    table.allow(&KEYS)?;
    let [multiplier, increment, modulus] = KEYS.map(|key| match table.get(key) {
        Some(Entry { item: Item::Text(text), .. }) => Ok(text.clone()),
        Some(Entry { item: Item::Integer(number), .. }) => Ok(number.to_string()),
        // A larger float has lost its last digits.
        Some(float) => Ok(float.count(0..=1 << 53)?.to_string()),
        None if key == "increment" => Ok("0".into()),
        None => Err(entry.place.error(
            format!("the LCG has no `{key}`"),
            "write `{ multiplier = 69069, increment = 1, modulus = \"2^32\" }`",
        )),
    });
    rng::custom([&multiplier?, &increment?, &modulus?], &entry.place)
}
