//! Sampling methods, one to a file. A [`Method`] is a checked recipe, and its [`Sampler`] advances
//! one block of chains without allocating.

mod anneal;
mod catalogue;
mod cooling;
mod cube;
mod direct;
mod gibbs;
mod hamiltonian;
mod importance;
mod metropolis;
mod overrelax;
mod parts;
mod plain;
mod proposal;
mod quantile;
mod readout;
mod rejection;
mod simulate;
mod slice;
mod sobol;
mod start;
mod stepper;
mod tempering;
mod umbrella;
mod update;
mod vegas;
mod walkers;

pub use catalogue::Catalogue;
pub use quantile::is_misdrawn;
pub use readout::{Reading, Readout};

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::config::{RunDefaults, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::markov::Chain;
use crate::model::{Model, States};
use crate::rng::Streams;
use crate::simd::{LANES, Level, Tile};
use crate::state::State;
use crate::stats::{Dependence, Pooled, Warning};

/// The most packs of chains in one block.
pub const MAX_WIDTH: usize = 8;

/// Reads a [method] table, and fits what it describes to a model.
type Build<T> = fn(&Table, &Arc<Model>) -> Checked<Box<T>>;

/// One value of `method.kind`.
struct Kind {
    name: &'static str,
    serves: Serves,
    /// The keys it takes besides `kind` and `label`: with the settings in a table, or with any.
    keys: fn(Option<&Table>) -> Vec<&'static str>,
    build: Build<dyn Method>,
}

/// The sorts of problem.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Serves {
    Density,
    Chain,
    Goal,
}

/// A method fitted to one model. The defaults are those of a Markov chain on the model's density.
pub trait Method: Send + Sync {
    /// How its draws relate to each other.
    fn dependence(&self) -> Dependence {
        Dependence::Markov
    }

    /// What [run] falls back on.
    fn defaults(&self) -> RunDefaults {
        RunDefaults::MARKOV
    }

    /// Whether its means are under the model's density.
    fn estimates_target(&self) -> bool {
        true
    }

    /// Whether its draws follow the model's density, with no weights.
    fn follows_target(&self) -> bool {
        self.estimates_target()
    }

    /// The random numbers that one chain uses in one step.
    fn numbers_per_step(&self) -> usize;

    /// What to average.
    fn readout(&self) -> &Readout;

    /// Its keys with their defaults filled in.
    fn settings(&self) -> toml::Table {
        toml::Table::new()
    }

    /// Whether [`Self::transitions`] has an answer.
    fn has_transitions(&self) -> bool {
        false
    }

    /// Its exact chain on the model's `states`.
    fn transitions(&self, _states: &States) -> Option<Transitions> {
        None
    }

    /// What the user could gain by another `run`.
    fn advice(&self, _run: &RunSpec) -> Option<String> {
        None
    }

    /// The names of [`Sampler::figures`].
    fn figures(&self) -> Vec<String> {
        Vec::new()
    }

    /// What the `means` of those figures over the chains come to.
    fn finding(&self, _means: &[f64]) -> Option<Finding> {
        None
    }

    /// Corrects the warnings of a quantity for what is normal in this method.
    fn review(&self, _quantity: usize, _run: &RunSpec, _pooled: &mut Pooled) {}

    /// Puts a block of chains at their starts.
    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a>;
}

/// A block of chains under way.
pub trait Sampler: State + Send {
    /// Takes `steps` steps and keeps none.
    fn skip(&mut self, steps: u64);

    /// Keeps every `thin`-th step until `rows` are kept. They fill the first rows of a tile that
    /// holds the inputs of [`Method::readout`], then room for its program.
    fn draw(&mut self, rows: usize, thin: u64) -> &mut Tile;

    /// How one chain has fared since burn-in.
    fn health(&self, _lane: usize) -> Health {
        Health { acceptance: f64::NAN, stuck: false, non_finite: false }
    }

    /// The best state that one chain has seen, for a method that looks for one.
    fn best(&self, _lane: usize) -> Option<Best> {
        None
    }

    /// What one chain has tuned, and how that has worked since burn-in.
    fn figures(&self, _lane: usize) -> Vec<f64> {
        Vec::new()
    }
}

/// How a method's tuning has worked.
#[derive(Clone, Debug)]
pub struct Finding {
    /// A clause about the cell.
    pub text: String,
    pub warning: Option<Warning>,
}

/// The best state that a chain has seen.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Best {
    pub value: f64,
    /// The step that found it, or 0 for the start.
    pub step: u64,
    pub state: Vec<f64>,
}

/// A method's exact chain on finitely many states.
pub struct Transitions {
    pub chain: Chain,
    /// For each state, the long-run chances that a step proposes it and accepts it, and proposes it
    /// and rejects it. It is empty for a method that makes no proposals.
    pub candidates: Vec<(f64, f64)>,
}

/// How one chain has fared.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Health {
    /// The share of proposals accepted, or NaN for a method that makes none.
    pub acceptance: f64,
    pub stuck: bool,
    /// Whether it met a density that was NaN, infinite or negative.
    pub non_finite: bool,
}

/// Consecutive chains that advance together.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub run: &'a RunSpec,
    pub level: Level,
    pub first_chain: usize,
    pub chains: usize,
}

impl Block<'_> {
    /// Packs in a row. Spare lanes of the last run further chains, whose results are dropped.
    pub fn width(&self) -> usize {
        self.chains.div_ceil(LANES)
    }

    fn streams(&self) -> Box<dyn Streams> {
        self.run.generator.open(self.run.seed, self.first_chain, self.width())
    }
}
