//! What is known of a method, a kernel or a proposal before it runs.

use crate::config::RunDefaults;
use crate::model::Target;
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
        }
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
