//! The [run] table: how many chains, how long, and from which random numbers.

use std::sync::Arc;

use super::tree::Item;
use super::{Entry, Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::rng::{self, Generator, Words};
use crate::simd::{LANES, Tile};

const MAX_STEPS: u64 = 1_000_000_000_000;

// Blocks stay valid when chains are added, and a tolerance only chooses among lengths.
const CHAINS: Key =
    Key::new("chains", Takes::Count(1, 1_000_000), "Independent chains. Default: 256.").neutral();
const STEPS: Key = Key::new(
    "steps",
    Takes::Count(1, MAX_STEPS),
    "Steps of each chain after burn-in. Default: 10,000.",
);
const DRAWS: Key = Key::new(
    "draws",
    Takes::Count(1, MAX_STEPS),
    "Draws to keep from each chain, in place of `steps`.",
)
.neutral();
const BURN_IN: Key =
    Key::new("burn_in", Takes::Count(0, MAX_STEPS), "Steps taken first and not kept.");
const THIN: Key =
    Key::new("thin", Takes::Count(1, MAX_STEPS), "Keeps every so many steps. Default: 1.");
const RNG: Key = Key::new(
    "rng",
    Takes::Either(&[
        Takes::Listed(|| rng::generators().iter().map(|generator| generator.name()).collect()),
        Takes::Pattern("^lcg\\("),
        Takes::Table(&LCG),
        Takes::Table(&RunSpec::WORD_KEYS),
    ]),
    "The generator. Default: xoshiro256++.",
);
const SEED: Key = Key::new("seed", Takes::Count(0, u64::MAX), "Default: 1.");
const TOLERANCE: Key = Key::new(
    "tolerance",
    Takes::Positive,
    "Stops once every `std_error` is below it, with `steps` as the cap.",
)
.neutral();

const RELATIVE_TOLERANCE: Key =
    Key::new("relative_tolerance", Takes::Positive, "The same as a share of each estimate's size.")
        .neutral();

const LCG: [Key; 3] = [
    Key::new("multiplier", Takes::Formula, "Below the modulus, and sharing no factor with it."),
    Key::new("increment", Takes::Formula, "Default: 0."),
    Key::new("modulus", Takes::Formula, "At most \"2^64\"."),
];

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
    /// The table as the user wrote it.
    pub written: Arc<toml::Table>,
}

/// The error at which a run stops.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    absolute: Option<f64>,
    relative: Option<f64>,
    /// The least burn-in, if that is left to grow with the steps.
    burn_in: Option<u64>,
}

impl Tolerance {
    /// The largest error that will do for an `estimate`. Either tolerance is enough.
    pub fn error(self, estimate: f64) -> f64 {
        self.absolute.unwrap_or(0.0).max(self.relative.unwrap_or(0.0) * estimate.abs())
    }
}

impl RunSpec {
    pub const KEYS: &[Key] =
        &[CHAINS, STEPS, DRAWS, BURN_IN, THIN, RNG, SEED, TOLERANCE, RELATIVE_TOLERANCE];

    /// Those of a generator that is a file.
    pub const WORD_KEYS: [Key; 2] = [
        Key::new("file", Takes::Text, "A file of raw little-endian words."),
        Key::new("bits", Takes::Count(32, 64), "The size of its words: 32, the default, or 64."),
    ];

    /// Reads the table for a method with these `defaults`.
    pub fn read(run: &Table, defaults: RunDefaults) -> Checked<Self> {
        Key::allow(Self::KEYS, run)?;
        let [absolute, relative] = [TOLERANCE, RELATIVE_TOLERANCE].map(|key| {
            key.read(run, |entry| match entry.number()? {
                error if error > 0.0 && error.is_finite() => Ok(error),
                _ => Err(entry.place.error(
                    format!("`{}` must be above 0", key.name),
                    "give the `std_error` to stop at, such as 1e-4",
                )),
            })
        });
        let (absolute, relative, burn_in) =
            (absolute?, relative?, defaults.burn_in.filter(|_| BURN_IN.entry(run).is_none()));
        let tolerance = absolute.or(relative).map(|_| Tolerance { absolute, relative, burn_in });
        let thin = THIN.count(run)?.unwrap_or(1);
        let steps = match run.one_of(&[STEPS.name, DRAWS.name])? {
            Some(draws) if draws.key == DRAWS.name => draws.count(1..=MAX_STEPS / thin)? * thin,
            Some(steps) => steps.count(1..=MAX_STEPS)?,
            None if tolerance.is_some() => USUAL_CAP,
            None => defaults.steps,
        };
        if let Some(entry) = THIN.entry(run).filter(|_| thin > steps) {
            let message = format!("thinning {steps} steps by {thin} keeps no draw");
            return Err(entry
                .place
                .error(message, "lower `thin`, or give `draws` in place of `steps`"));
        }
        let chains = CHAINS.count(run)?.unwrap_or(256) as usize;
        let mut generator = RNG.read(run, generator)?.unwrap_or_else(rng::default);
        if let Some(words) = generator.words() {
            generator = Arc::new(Words { stretches: chains.max(LANES), ..words.clone() });
        }
        let seed = SEED.count(run)?.unwrap_or(1);
        if let Some(entry) = SEED.entry(run).or(RNG.entry(run)) {
            rng::check_seed(&*generator, seed, &entry.place)?;
        }
        Ok(Self {
            chains,
            steps,
            burn_in: BURN_IN
                .count(run)?
                .unwrap_or(defaults.burn_in.map_or(0, |least| least.max(steps / 10))),
            thin,
            generator,
            seed,
            tolerance,
            written: Arc::new(run.to_toml()),
        })
    }

    /// The run behind a short pilot, which owes nothing to any default. Folders of format 1 depend on it.
    pub fn pilot(burn_in: u64) -> Self {
        let (generator, written) = (rng::pilot(), Arc::default());
        Self { chains: 1, steps: 1, burn_in, thin: 1, generator, seed: 1, tolerance: None, written }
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

    /// The random numbers that one chain takes, at so many for each step.
    pub fn numbers(&self, per_step: usize) -> f64 {
        (self.burn_in + self.steps).next_multiple_of(Tile::ROWS as u64) as f64 * per_step as f64
    }

    /// The steps of all chains, with burn-in.
    pub fn total_steps(&self) -> u64 {
        (self.steps + self.burn_in) * self.chains as u64
    }

    /// The table with every key written out.
    pub fn to_toml(&self) -> toml::Table {
        let counts = [
            (CHAINS, self.chains as u64),
            (STEPS, self.steps),
            (BURN_IN, self.burn_in),
            (THIN, self.thin),
            (SEED, self.seed),
        ];
        let counts = counts.map(|(key, count)| key.setting(Item::Integer(count.into()).to_toml()));
        let tolerances = self
            .tolerance
            .into_iter()
            .flat_map(|own| [(TOLERANCE, own.absolute), (RELATIVE_TOLERANCE, own.relative)]);
        let tolerance = tolerances.filter_map(|(key, error)| Some(key.setting(error?)));
        counts.into_iter().chain([RNG.setting(self.generator.name())]).chain(tolerance).collect()
    }

    /// What its blocks depend on: every key that is not declared neutral, as resolved or else as written.
    /// `draws` counts through `steps`.
    pub fn identity(&self) -> String {
        let resolved = self.to_toml();
        let hashed = Self::KEYS.iter().filter(|key| !key.neutral);
        let values = hashed.filter_map(|key| {
            Some((key.name, resolved.get(key.name).or(self.written.get(key.name))?))
        });
        values.map(|(name, value)| format!("{name}={value};")).collect()
    }

    /// The table as it was written, but for `chains`. No default has a part in it.
    pub fn written_identity(&self) -> String {
        let mut entries: Vec<_> =
            self.written.iter().filter(|(name, _)| *name != CHAINS.name).collect();
        entries.sort_by_key(|(name, _)| *name);
        // A file of words may change under one name.
        let contents = self.generator.words().map(|_| self.generator.name());
        entries
            .into_iter()
            .map(|(name, value)| format!("{name}={value};"))
            .chain(contents)
            .collect()
    }

    /// Whether the user gave the key of this `name`.
    pub fn gives(&self, name: &str) -> bool {
        self.written.contains_key(name)
    }
}

/// A generator's name, or the table of an LCG's numbers.
fn generator(entry: &Entry) -> Checked<Arc<dyn Generator>> {
    if let Item::Generator(own) = &entry.item {
        return Ok(Arc::clone(own));
    }
    let Ok(table) = entry.table() else {
        return rng::named(entry.text()?, &entry.place);
    };
    if let Some(file) = table.get(RunSpec::WORD_KEYS[0].name) {
        return Err(file.key_place.error(
            "one key of a file of words cannot be swept",
            "sweep `run.rng` over whole tables",
        ));
    }
    Key::allow(&LCG, table)?;
    let [multiplier, increment, modulus] = LCG.map(|Key { name: key, .. }| match table.get(key) {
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
