//! What is known of a method, a kernel or a proposal before it runs.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::config::RunDefaults;
use crate::diagnostic::Diagnostic;
use crate::model::Target;
use crate::model::local::Batches;
use crate::simd::Tile;
use crate::stats::{Dependence, Warning};

/// The vectors that a kernel and its adapters are allowed for, beyond its noise and its programs.
const VECTORS: usize = 8;

#[derive(Clone)]
pub struct Profile {
    /// The random numbers that one chain uses in one step.
    pub numbers_per_step: usize,
    /// About how many packs it takes for each pack of chains, and no fewer than half of them.
    pub footprint: usize,
    /// How its draws relate to each other.
    pub dependence: Dependence,
    /// What [run] falls back on.
    pub defaults: RunDefaults,
    /// Its keys, with their defaults filled in.
    pub settings: toml::Table,
    /// The names of what each chain reports of its tuning.
    pub tuning_stats: Vec<String>,
    /// Remedies that name its own keys, in place of the general ones.
    pub remedies: Vec<(Warning, &'static str)>,
    /// A digest of the distribution that its means are under, if that is not the model's density.
    pub law: Option<u64>,
    /// Whether its draws have weights, or follow no fixed distribution.
    pub reweighted: bool,
    /// Whether it needs the model's density, and keeps that of each state up to date.
    pub uses_density: bool,
    /// Whether it can give its exact chain on finitely many states.
    pub has_transitions: bool,
    /// Whether the `density` of one of its draws is not that of its `quantile`.
    pub misdrawn: bool,
    /// Whether its states must never be copied, since a step costs less than that or no more.
    pub in_place: bool,
    /// Whether its kernel keeps further states, which must follow the same distribution.
    pub has_walkers: bool,
    /// Whether a step moves each coordinate in turn.
    pub sweeps: bool,
    /// The packs of chains that repay the cost of reading its index of terms, and the bytes of that index.
    pub least_width: usize,
    pub index_bytes: usize,
    /// For each move that could be local, whether it is.
    pub locality: Vec<Diagnostic>,
}

impl Profile {
    /// That of a Markov chain on the `target`, whose evaluators take so many `packs` for each pack of chains.
    pub fn new(target: &Target, numbers_per_step: usize, packs: usize) -> Self {
        Self {
            numbers_per_step,
            footprint: Tile::ROWS * numbers_per_step + VECTORS * target.dimension() + packs,
            dependence: Dependence::Markov,
            defaults: RunDefaults::MARKOV,
            settings: toml::Table::new(),
            tuning_stats: Vec::new(),
            remedies: Vec::new(),
            law: None,
            reweighted: false,
            uses_density: true,
            has_transitions: false,
            misdrawn: false,
            in_place: false,
            has_walkers: false,
            sweeps: false,
            least_width: 1,
            index_bytes: 0,
            locality: Vec::new(),
        }
    }

    /// That of a sweep through some `batches`, which draws its numbers as it goes.
    pub fn of_sweep(batches: &Batches, numbers_per_step: usize) -> Self {
        let locality = vec![batches.note.clone()];
        Self {
            numbers_per_step,
            in_place: true,
            sweeps: true,
            least_width: 4,
            index_bytes: batches.bytes(),
            locality,
            ..Self::new(batches.target(), 0, batches.footprint())
        }
    }

    /// That of a step which makes this move and then the `next`.
    pub fn then(mut self, next: Self) -> Self {
        self.numbers_per_step += next.numbers_per_step;
        self.footprint += next.footprint;
        self.defaults.steps = self.defaults.steps.max(next.defaults.steps);
        self.defaults.burn_in = self.defaults.burn_in.max(next.defaults.burn_in);
        self.tuning_stats.extend(next.tuning_stats);
        self.remedies.extend(next.remedies);
        self.law = self
            .law
            .zip(next.law)
            .map(|laws| BuildHasherDefault::<DefaultHasher>::new().hash_one(laws));
        self.misdrawn |= next.misdrawn;
        self.in_place |= next.in_place;
        self.has_walkers |= next.has_walkers;
        self.sweeps &= next.sweeps;
        self.least_width = self.least_width.max(next.least_width);
        self.index_bytes += next.index_bytes;
        self.locality.extend(next.locality);
        self
    }

    /// The same with more settings.
    pub fn with(mut self, settings: impl IntoIterator<Item = (String, toml::Value)>) -> Self {
        self.settings.extend(settings);
        self
    }
}

/// The chains' mean of each tuning statistic, by name. A stored cell may lack those of later versions.
#[derive(Clone, Copy)]
pub struct TuningStats<'a> {
    pub names: &'a [String],
    pub means: &'a [f64],
    /// Their standard deviations over the chains.
    pub spreads: &'a [f64],
    /// What the names of one move begin with.
    pub prefix: &'a str,
}

impl TuningStats<'_> {
    /// Those that are called `name`, or `name[…]`.
    pub fn each(self, name: &str) -> impl Iterator<Item = f64> {
        let is_named = move |full: &str| {
            full.strip_prefix(self.prefix).is_some_and(|own| own.split('[').next() == Some(name))
        };
        self.names
            .iter()
            .zip(self.means)
            .filter(move |(full, _)| is_named(full))
            .map(|(_, &mean)| mean)
    }

    pub fn get(self, name: &str) -> Option<f64> {
        self.each(name).next()
    }

    pub fn spread(self, name: &str) -> Option<f64> {
        Self { means: self.spreads, ..self }.get(name)
    }
}

/// How a method's tuning has worked.
#[derive(Clone, Debug)]
pub struct Finding {
    /// A clause about the cell.
    pub text: String,
    pub warning: Option<Warning>,
}

impl Finding {
    /// Several as one.
    pub fn joined(findings: impl IntoIterator<Item = Self>) -> Option<Self> {
        findings.into_iter().reduce(|all, next| Self {
            text: format!("{}; {}", all.text, next.text),
            warning: all.warning.or(next.warning),
        })
    }
}
