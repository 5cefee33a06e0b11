//! One cell of an experiment: a model, a method and a run, compiled and checked.

use std::sync::Arc;

use super::histogram::{self, HistogramPlan};
use super::keys::Keys;
use crate::config::{Aim, CellSpec, Extensions, OutputSpec, Problem, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::markov::MAX_STATES;
use crate::method::{Catalogue, Method, is_misdrawn};
use crate::model::{Model, States};
use crate::simd::LANES;
use crate::stats::{Dependence, STRETCHES, Schedule};

/// The most numbers that a cell's records may hold in memory: 4 GB of them.
const MAX_STORED: f64 = 5e8;

/// A generous count of the numbers kept for one quantity of one chain.
const SERIES_SIZE: f64 = 330.0;

/// The columns of `draws.csv` that come before the variables.
const DRAW_COLUMNS: [&str; 4] = ["cell", "method", "chain", "draw"];

/// One method with one combination of sweep values.
#[derive(Clone)]
pub struct Cell {
    pub index: usize,
    /// Which of the config's methods it has, and that one's label.
    pub method_index: usize,
    pub label: String,
    /// The value of each swept key.
    pub swept: Vec<String>,
    pub keys: Keys,
    pub model: Arc<Model>,
    pub method: Arc<dyn Method>,
    /// The [method] table with its defaults filled in.
    pub settings: Arc<toml::Table>,
    pub run: RunSpec,
    pub output: OutputSpec,
    pub histograms: Arc<[HistogramPlan]>,
    /// The number of the probe that studies its thinning, or that it is.
    pub probe: Option<usize>,
    /// Whether the `normalizer` of its integrals is wrong, and whether the density of a draw is.
    pub misnormalized: bool,
    pub misdrawn: bool,
}

impl Cell {
    pub(super) fn new(index: usize, spec: &CellSpec, extensions: &Extensions) -> Checked<Self> {
        let output = OutputSpec::read(&spec.root.section("output")?)?;
        let observed = output.draws || !output.histograms.is_empty();
        let model =
            Arc::new(Model::new(&Problem::read(&spec.root, &extensions.closures)?, observed)?);
        let (label, method) = Catalogue::build(&spec.method, &model)?;
        let mut coordinates = model.coordinates.iter();
        if let Some(clash) = coordinates.find(|c| output.draws && DRAW_COLUMNS.contains(&&*c.name))
        {
            let message = format!("`draws.csv` has a column `{}` of its own", clash.name);
            return Err(clash.place.error(message, "rename the variable"));
        }
        let mut settings = spec.method.to_toml();
        settings.extend(method.settings());
        let markov = method.dependence() == Dependence::Markov;
        let integrates = model.quantities.iter().any(|quantity| quantity.aim == Aim::Integral);
        Ok(Self {
            index,
            keys: Keys::new(spec)?,
            probe: None,
            misnormalized: markov && integrates && model.is_misnormalized(),
            misdrawn: is_misdrawn(
                &spec.method,
                &model,
                method.dependence() != Dependence::Independent,
            )?,
            method_index: spec.outside_run[0],
            label,
            swept: spec.labels.clone(),
            settings: Arc::new(settings),
            run: RunSpec::read(&spec.root.section("run")?, method.defaults())?,
            histograms: histogram::plan(&output.histograms, &model)?.into(),
            output,
            method: method.into(),
            model,
        })
    }

    /// What its blocks are stored under. It stays the same when chains are added, except among so few
    /// that their number decides the scouts or the stretches of the visits.
    pub fn key(&self) -> u128 {
        let plenty = if self.finite_states().is_some() { STRETCHES as usize } else { LANES };
        self.keys.with(&self.run, plenty, self.is_probe())
    }

    /// Whether it is the probe of a thinning study, and no cell of the config.
    pub fn is_probe(&self) -> bool {
        self.probe == Some(self.index)
    }

    /// Where its chains' totals are noted down.
    pub fn schedule(&self) -> Schedule {
        Schedule::new(self.method.dependence(), self.run.draws())
    }

    /// The longest lag of its autocorrelations, if they are wanted.
    pub fn lags(&self) -> Option<usize> {
        (self.output.lags > 0 && self.method.dependence() != Dependence::Latest)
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

    /// The states of its exact chain, if it has one.
    pub fn finite_states(&self) -> Option<&States> {
        self.model.states.as_deref().filter(|states| {
            states.states.len() <= MAX_STATES && self.method.has_transitions() && !self.is_probe()
        })
    }

    /// The true value of a quantity: as given, or else summed over the states, or else NaN.
    pub fn exact(&self, at: usize) -> f64 {
        let quantity = &self.model.quantities[at];
        let summable = quantity.exact.is_nan()
            && (quantity.aim == Aim::Integral || self.method.estimates_target());
        let summed = self.model.states.as_ref().map(|states| states.exact[at]);
        summed.filter(|sum| summable && sum.is_finite()).unwrap_or(quantity.exact)
    }

    /// Refuses a cell whose records would not fit in memory.
    pub(super) fn check_size(&self, run: &Table, output: &Table) -> Checked<()> {
        let (chains, draws) = (self.run.chains as f64, self.run.draws() as f64);
        if let Some((step, place)) = self
            .output
            .covariance
            .as_ref()
            .filter(|(step, _)| *step > self.run.steps || chains < 2.0)
        {
            let message = format!("there is no covariance across chains at step {step}");
            return Err(place.error(message, "run two or more chains for at least that many steps"));
        }
        let series = chains * self.method.readout().series as f64;
        let stored =
            if self.output.draws { chains * draws * self.model.dimension() as f64 } else { 0.0 };
        let bins: usize = self.histograms.iter().map(|histogram| histogram.bins.count).sum();
        let needs = [
            (
                run,
                "chains",
                series * SERIES_SIZE,
                "use fewer `chains`, or estimate fewer quantities",
            ),
            (output, "draws", stored, "raise `thin`, or lower `chains` or `steps`"),
            (
                output,
                "autocorrelation",
                series * self.lags().unwrap_or(0) as f64,
                "ask for fewer lags",
            ),
            (output, "covariance", series * self.early_draws() as f64, "ask for an earlier step"),
            (output, "histogram", 4.0 * bins as f64, "ask for fewer `bins`"),
        ];
        match needs.into_iter().find(|need| need.2 > MAX_STORED) {
            Some((table, key, numbers, fix)) => {
                let place = table.get(key).map_or(&table.place, |entry| &entry.key_place);
                let (needed, limit) = (numbers * 8e-9, MAX_STORED * 8e-9);
                Err(place.error(
                    format!("one cell would need {needed:.1} GB, and the limit is {limit:.0} GB"),
                    fix,
                ))
            }
            None => Ok(()),
        }
    }
}
