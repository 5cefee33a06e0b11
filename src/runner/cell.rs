//! One cell of an experiment: a method with one combination of sweep values. It holds only what its
//! tables need, so that very many fit in memory.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::compiled::{Compiled, Source};
use super::keys::{Keys, digest};
use super::on_demand::OnDemand;
use crate::config::{OutputSpec, RunDefaults, RunSpec};
use crate::diagnostic::Diagnostic;
use crate::model::Quantity;
use crate::simd::LANES;
use crate::stats::{Dependence, STRETCHES, Schedule, Warning};
use crate::store::{Header, Heading, Label, Layout, REVISION};

/// The most quantities in a pair plot.
const PAIRED: usize = 6;
/// The columns that `draws.csv` has of its own.
pub const DRAW_COLUMNS: [&str; 5] = ["cell", "method", "case", "chain", "draw"];

/// What cells that differ only in [run] share.
pub struct Outline {
    pub label: String,
    pub keys: Keys,
    /// Of those keys, the revision, the method's defaults and the layout.
    pub(super) digest: u128,
    pub quantities: Vec<Quantity>,
    pub dimension: usize,
    /// The names of the coordinates, if an output shows them.
    pub coordinates: Arc<[String]>,
    /// 1 if the cell maximises an objective, and −1 if it minimises one.
    pub sense: Option<f64>,
    /// Whether each of its moves is local.
    pub locality: Vec<Diagnostic>,
    pub(super) defaults: RunDefaults,
    pub(super) remedies: Vec<(Warning, &'static str)>,
    /// Whether the `normalizer` of its integrals is wrong.
    pub(super) misnormalized: bool,
    /// The packs that its sampler and its tile of kept draws take, for each pack of chains.
    pub(super) sampler_packs: usize,
    pub(super) tile_packs: usize,
    /// The packs of chains in a block, even if they pass the cache.
    pub(super) least_width: usize,
    pub(super) source: Source,
    pub(super) compiled: Arc<OnDemand<Compiled>>,
}

impl Outline {
    /// The name of a coordinate, or past those of a quantity.
    pub fn name(&self, at: usize) -> &str {
        self.coordinates.get(at).unwrap_or_else(|| &self.quantities[at - self.dimension].name)
    }

    /// The first few quantities that have distributions of their own.
    pub fn paired(&self) -> Vec<usize> {
        let (quantities, mut paired) = (&self.quantities, Vec::new());
        for at in (0..quantities.len()).filter(|&at| quantities[at].is_distributed()) {
            if paired.len() < PAIRED
                && !paired
                    .iter()
                    .any(|&other: &usize| quantities[other].has_formula_of(&quantities[at]))
            {
                paired.push(at);
            }
        }
        paired
    }
}

/// The blocks of a cell that other code, or other defaults, have run.
#[derive(Clone, Copy)]
pub struct Earlier {
    pub revision: u32,
    pub key: u128,
}

#[derive(Clone)]
pub struct Cell {
    pub index: usize,
    /// Which of the config's methods it has.
    pub method_index: usize,
    /// The value of each swept key.
    pub swept: Vec<String>,
    pub outline: Arc<Outline>,
    /// The [method] table with its defaults filled in.
    pub settings: Arc<toml::Table>,
    pub layout: Arc<Layout>,
    pub run: RunSpec,
    pub output: OutputSpec,
    /// The number of the probe that studies its thinning, or that it is.
    pub probe: Option<usize>,
    /// Its [key](Self::key) before a tolerance set its length.
    pub(super) planned: u128,
    /// With these, the settings, the layout and the run are the stored ones.
    pub(super) earlier: Option<Earlier>,
}

impl Cell {
    /// Its model and method.
    pub fn compiled(&self) -> Arc<Compiled> {
        self.outline.compiled.get().expect("it compiled when it was planned")
    }

    /// What its blocks are stored under. It stays the same when chains are added, except among so few
    /// that their number decides the scouts or the stretches of the visits.
    pub fn key(&self) -> u128 {
        let marks = [self.counted_chains(self.run.chains) as u8, self.is_probe().into()];
        self.earlier.map_or_else(
            || digest(self.outline.digest, &[self.run.identity().as_bytes(), &marks]),
            |own| own.key,
        )
    }

    /// So many `chains`, or the number beyond which no block depends on them.
    pub(super) fn counted_chains(&self, chains: usize) -> usize {
        chains.min(if self.layout.visits { STRETCHES as usize } else { LANES })
    }

    /// The revision of the code that runs it, or that ran it.
    pub fn revision(&self) -> u32 {
        self.earlier.map_or(REVISION, |earlier| earlier.revision)
    }

    /// The label of the frame that holds some of its `chains`.
    pub fn label_of(&self, chains: Range<usize>) -> Label {
        Label {
            problem: self.outline.keys.problem,
            cell: self.key(),
            first: chains.start,
            end: chains.end,
        }
    }

    pub(super) fn heading(&self) -> Heading {
        let parts = [self.run.written_identity().into_bytes(), vec![self.is_probe().into()]];
        Heading {
            written: digest(self.outline.keys.method, &[&parts[0], &parts[1]]),
            planned: self.planned,
            revision: REVISION,
            chains_given: self.run.gives("chains") && !self.is_probe(),
            run: (&self.run).into(),
        }
    }

    pub(super) fn header(&self) -> Header {
        Header {
            heading: self.heading(),
            settings: Arc::clone(&self.settings),
            layout: Arc::clone(&self.layout),
        }
    }

    /// What to do about a warning, in keys that its method takes.
    pub fn remedy(&self, warning: Warning) -> &'static str {
        self.outline
            .remedies
            .iter()
            .find(|own| own.0 == warning)
            .map_or(warning.remedy(), |own| own.1)
    }

    /// What its draws hold, by [name](Outline::name). A quantity whose name is taken is left out.
    pub fn drawn(&self) -> Vec<usize> {
        let Outline { dimension, quantities, coordinates, .. } = &*self.outline;
        let taken: HashSet<&str> = coordinates
            .iter()
            .filter(|_| self.output.quantities)
            .map(|name| &**name)
            .chain(DRAW_COLUMNS)
            .collect();
        let is_drawn = |&at: &usize| {
            self.output.quantities
                && quantities[at].has_values()
                && !taken.contains(&*quantities[at].name)
        };
        (0..*dimension)
            .chain((0..quantities.len()).filter(is_drawn).map(|at| dimension + at))
            .collect()
    }

    /// Whether it is the probe of a thinning study, and no cell of the config.
    pub fn is_probe(&self) -> bool {
        self.probe == Some(self.index)
    }

    /// Where its chains' totals are noted down.
    pub fn schedule(&self) -> Schedule {
        Schedule::new(self.layout.dependence, self.run.draws())
    }

    /// The longest lag of its autocorrelations, if they are wanted.
    pub fn lags(&self) -> Option<usize> {
        (self.output.lags > 0 && self.layout.dependence != Dependence::Latest)
            .then(|| (self.output.lags as u64).min(self.run.draws() - 1) as usize)
    }

    /// The kept draw, from 0, whose covariance with the others is wanted.
    pub fn covariance_reference(&self) -> Option<usize> {
        self.output.covariance.as_ref().map(|(step, _)| (step / self.run.thin).max(1) as usize - 1)
    }

    /// How many of each chain's first draws those covariances need.
    pub fn early_draws(&self) -> usize {
        self.covariance_reference()
            .map_or(0, |reference| (2 * reference as u64 + 2).min(self.run.draws()) as usize)
    }
}
