//! What format 1 did not store of a cell: its key, its resolved [run], and the names of its tuning statistics.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use xxhash_rust::xxh3::Xxh3;

use crate::config::RunSpec;
use crate::model::{Coordinate, Domain};
use crate::store::Run;

const WALKS: [&str; 5] = ["normal", "uniform", "laplace", "bactrian", "cauchy"];

/// The key of a cell's blocks, from the digest of its problem, `method` and outputs.
pub fn key(method: u128, run: &Run, counts_visits: bool, is_probe: bool) -> u128 {
    let (mut hasher, chains) = (Xxh3::new(), run.chains.min(if counts_visits { 32 } else { 8 }));
    hasher.update(&method.to_le_bytes());
    for count in [run.steps, run.burn_in, run.thin, run.seed, chains as u64, is_probe.into()] {
        hasher.update(&count.to_le_bytes());
    }
    hasher.update(run.rng.as_bytes());
    hasher.digest128()
}

/// A method as that release ran it.
pub struct Released<'a> {
    pub kind: &'a str,
    /// Its table as it was written.
    pub method: &'a toml::Table,
    pub domain: &'a Domain,
    /// The variates of one direct draw.
    pub variates: usize,
}

impl Released<'_> {
    /// The run that `today`'s table resolved to, with any `steps` that a tolerance or a probe set.
    pub fn run(&self, today: &RunSpec, steps: Option<u64>) -> Run {
        let given = |name, value, default| if today.gives(name) { value } else { default };
        let (thin, (usual, least)) = (given("thin", today.thin, 1), self.defaults());
        let planned = match (today.gives("draws"), today.gives("tolerance")) {
            (true, _) => today.draws() * thin,
            (_, true) => given("steps", today.steps, 1 << 24),
            _ => given("steps", today.steps, usual),
        };
        // Burn-in grew with the stages of a tolerance, and a probe took its cell's.
        let grown = steps.filter(|_| today.gives("tolerance")).unwrap_or(planned);
        Run {
            chains: given("chains", today.chains as u64, 256) as usize,
            steps: steps.unwrap_or(planned),
            burn_in: given(
                "burn_in",
                today.burn_in,
                least.map_or(0, |least| least.max(grown / 10)),
            ),
            thin,
            seed: given("seed", today.seed, 1),
            rng: if today.gives("rng") { today.generator.name() } else { "xoshiro256++".into() },
        }
    }

    /// The run of the probe for a cell whose table resolves so `today`.
    pub fn probe(&self, today: &RunSpec) -> Run {
        let steps = self.run(today, None).steps.clamp(4096, 32_768);
        Run { chains: 64, thin: 1, ..self.run(today, Some(steps)) }
    }

    /// The default steps, and the least burn-in.
    fn defaults(&self) -> (u64, Option<u64>) {
        let (dimension, coordinates) = (self.domain.dimension() as u64, &self.domain.coordinates);
        let adapt = self.method.get("adapt").and_then(toml::Value::as_bool);
        let is_walk = match self.method.get("proposal").and_then(toml::Value::as_str) {
            Some(name) => WALKS.contains(&name),
            None => !coordinates.iter().all(Coordinate::is_whole),
        };
        let is_tuned =
            is_walk && dimension > 1 && adapt.unwrap_or(!self.method.contains_key("scale"));
        let walk = if is_tuned { (2000 * dimension).min(50_000) } else { 1000 };
        let learning = (3000 * self.variates as u64).clamp(8000, 60_000);
        match self.kind {
            "plain" | "rejection" => (10_000, None),
            "sobol" => (16_384, None),
            "vegas" => (10_000, Some(learning)),
            "importance" => (10_000, adapt.unwrap_or(false).then_some(learning)),
            "metropolis" | "umbrella" => (10_000, Some(walk)),
            "tempering" => (10_000, Some(walk.max(4000))),
            "hmc" => (2000, Some(1000)),
            "mala" => (10_000, Some(5000)),
            "anneal" if coordinates.iter().any(Coordinate::is_continuous) => {
                (20_000 * dimension, None)
            }
            "anneal" => ((2000 * dimension).max(10_000), None),
            _ => (10_000, Some(1000)),
        }
    }

    pub fn tuning_stats(&self) -> Vec<String> {
        match self.kind {
            "hmc" | "mala" => {
                let scales =
                    self.domain.coordinates.iter().map(|own| format!("scale({})", own.name));
                ["step_size", "leapfrogs", "divergent"]
                    .map(String::from)
                    .into_iter()
                    .chain(scales)
                    .collect()
            }
            "tempering" => {
                let given = self
                    .method
                    .get("rungs")
                    .and_then(|rungs| rungs.to_string().trim_matches('"').parse().ok());
                let usual = (3.0 + 3.0 * (self.domain.dimension() as f64).sqrt()).ceil().min(32.0);
                let rungs = 2..=given.unwrap_or(usual) as usize;
                let each =
                    |name: &'static str| rungs.clone().map(move |rung| format!("{name}[{rung}]"));
                ["round_trips".into()]
                    .into_iter()
                    .chain(each("swap_rate"))
                    .chain(each("temperature"))
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

/// A cell of `run.toml`.
#[derive(Deserialize)]
pub struct Resolved {
    pub method: toml::Table,
    pub run: Length,
}

#[derive(Deserialize)]
pub struct Length {
    pub steps: u64,
}

/// The cells in the `run.toml` of a result `folder`, if it has one and that is of this `config`.
pub fn resolved_cells(folder: &Path, config: &toml::Table) -> Vec<Resolved> {
    #[derive(Deserialize)]
    struct Manifest {
        config: toml::Table,
        cell: Vec<Resolved>,
    }
    let text = fs::read_to_string(folder.join("run.toml")).unwrap_or_default();
    let manifest =
        toml::from_str::<Manifest>(&text).ok().filter(|manifest| manifest.config == *config);
    manifest.map_or(Vec::new(), |manifest| manifest.cell)
}
