//! Checks each cell of a sweep, compiling what it does not share with an earlier one.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Cell;
use super::bins;
use super::cell::{DRAW_COLUMNS, Outline};
use super::compiled::{Compiled, Source};
use super::footprint::require_limits;
use super::keys::{Keys, digest};
use super::on_demand::OnDemand;
use crate::config::{Aim, CASE, CellSpec, Extensions, OutputSpec, RunSpec, Sweep, Table};
use crate::diagnostic::{Checked, Diagnostic, plural};
use crate::model::{Model, is_misnormalized};
use crate::record::Record;
use crate::rng::Variates;
use crate::stats::Dependence;
use crate::store::{Layout, REVISION};

/// The most rows of a summary, all of which stay in memory.
const MAX_ROWS: usize = 2_000_000;

/// Compiled cells are kept up to this [weight](Model::weight), which is some 50 MB, and the first always.
const KEPT_WEIGHT: usize = 500_000;

pub struct Planner {
    sweep: Arc<Sweep>,
    extensions: Arc<Extensions>,
    pub cells: Vec<Cell>,
    pub notes: Vec<Diagnostic>,
    /// What the first cell that could do better should change.
    pub advice: Option<String>,
    models: HashMap<Vec<usize>, Arc<OnDemand<Model>>>,
    /// The first cell of each group that differs only in [run].
    twins: HashMap<Vec<usize>, usize>,
    /// Lists of names, each held once.
    names: HashSet<Arc<[String]>>,
    weight: usize,
    /// The last one, which the next cells may share.
    latest: Option<Arc<Compiled>>,
}

impl Planner {
    pub fn new(sweep: &Arc<Sweep>, extensions: &Extensions) -> Self {
        Self {
            sweep: Arc::clone(sweep),
            extensions: Arc::new(extensions.clone()),
            cells: Vec::new(),
            notes: Vec::new(),
            advice: None,
            models: HashMap::new(),
            twins: HashMap::new(),
            names: HashSet::new(),
            weight: 0,
            latest: None,
        }
    }

    pub fn add(&mut self, spec: CellSpec) -> Checked<()> {
        let (index, run, output) =
            (self.cells.len(), spec.root.section("run")?, spec.root.section("output")?);
        let mut cell = match self.twins.get(&spec.outside_run).map(|&twin| &self.cells[twin]) {
            Some(twin) => Cell {
                index,
                swept: spec.labels,
                run: RunSpec::read(&run, twin.outline.defaults)?,
                ..twin.clone()
            },
            None => self.compile(&spec)?,
        };
        cell.planned = cell.key();
        if let Some(entry) =
            run.get("tolerance").filter(|_| cell.layout.dependence == Dependence::Latest)
        {
            let message = format!("`{}` has no error to stop at", cell.outline.label);
            return Err(entry.key_place.error(message, "remove `tolerance`, and set `steps`"));
        }
        let covariance = cell.output.covariance.as_ref();
        if let Some((step, place)) =
            covariance.filter(|(step, _)| *step > cell.run.steps || cell.run.chains < 2)
        {
            let message = format!("there is no covariance across chains at step {step}");
            return Err(place.error(message, "run two or more chains for at least that many steps"));
        }
        require_limits(&cell, &run, &output)?;
        require_words(&cell, &run)?;
        if cell.outline.quantities.len() * self.sweep.size() > MAX_ROWS {
            let message = format!("the summary could have more than the limit of {MAX_ROWS} rows");
            return Err(cell.outline.quantities[0]
                .place
                .error(message, "estimate fewer quantities, or split the sweep"));
        }
        if self.advice.is_none() && cell.layout.dependence == Dependence::Replicated {
            self.advice = cell.compiled().method.advice(&cell.run);
        }
        self.twins.entry(spec.outside_run).or_insert(index);
        self.cells.push(cell);
        Ok(())
    }

    fn compile(&mut self, spec: &CellSpec) -> Checked<Cell> {
        let output = OutputSpec::read(&spec.root.section("output")?)?;
        let source = Source {
            sweep: Arc::clone(&self.sweep),
            extensions: Arc::clone(&self.extensions),
            position: spec.position,
        };
        let shared = self
            .models
            .entry(spec.outside_method.clone())
            .or_insert_with(|| source.model(Variates::default()));
        let on_demand = source.method(Arc::clone(shared));
        let compiled = Arc::clone(self.latest.insert(on_demand.get()?));
        self.weight += compiled.weight();
        if self.cells.is_empty() || self.weight <= KEPT_WEIGHT {
            on_demand.keep(&compiled);
        }
        let (model, profile, readout) =
            (&compiled.model, &compiled.profile, compiled.method.readout());
        let mut coordinates = model.shown().coordinates.iter().filter(|_| output.observes());
        if let Some(clash) = coordinates.clone().find(|own| {
            output.draws
                && DRAW_COLUMNS.contains(&&*own.name)
                && (own.name != CASE || self.sweep.names().iter().any(|key| key == CASE))
        }) {
            let message = format!("`draws.csv` has a column `{}` of its own", clash.name);
            return Err(clash.place.error(message, "rename the variable"));
        }
        for note in model.notes() {
            self.notes.extend(
                self.notes.iter().all(|known| known.message() != note.message()).then_some(note),
            );
        }
        let run = RunSpec::read(&spec.root.section("run")?, profile.defaults)?;
        let layout = Layout {
            dependence: profile.dependence,
            readings: readout.readings.clone(),
            tuning_stats: self.share(profile.tuning_stats.clone()),
            histograms: bins::plan(&output.histograms, &compiled, &run)?,
            visits: compiled.states.is_some(),
        };
        let (keys, mut described) =
            (Keys::new(spec, self.extensions.version.as_deref())?, Record::default());
        layout.write(&mut described);
        let defaults =
            profile.settings.iter().filter(|(key, _)| !compiled.written.contains_key(*key));
        let defaults: String = defaults.map(|(key, value)| format!("{key}={value};")).collect();
        let integrates = model.quantities.iter().any(|quantity| quantity.aim == Aim::Integral);
        let outline = Outline {
            label: compiled.label.clone(),
            keys,
            digest: digest(
                keys.method,
                &[&REVISION.to_le_bytes(), defaults.as_bytes(), described.bytes()],
            ),
            quantities: model
                .quantities
                .iter()
                .map(|quantity| quantity.under(profile.law))
                .collect(),
            dimension: model.shown().dimension(),
            coordinates: self.share(coordinates.by_ref().map(|own| own.name.clone()).collect()),
            sense: model.distribution.goal.map(|goal| goal.sense),
            locality: profile.locality.clone(),
            defaults: profile.defaults,
            remedies: profile.remedies.clone(),
            misnormalized: profile.dependence == Dependence::Markov
                && integrates
                && is_misnormalized(model),
            sampler_packs: profile.footprint,
            least_width: profile.least_width,
            tile_packs: readout.footprint(),
            source,
            compiled: on_demand,
        };
        Ok(Cell {
            index: self.cells.len(),
            method_index: spec.position.0,
            swept: spec.labels.clone(),
            outline: Arc::new(outline),
            settings: Arc::new(
                compiled.written.clone().into_iter().chain(profile.settings.clone()).collect(),
            ),
            layout: Arc::new(layout),
            run,
            output,
            probe: None,
            planned: 0,
            earlier: None,
        })
    }

    fn share(&mut self, names: Vec<String>) -> Arc<[String]> {
        let shared = self.names.get(&names[..]).cloned().unwrap_or_else(|| names.into());
        self.names.insert(Arc::clone(&shared));
        shared
    }
}

/// Refuses a file of words that is too short for every chain to have a stretch of its own.
fn require_words(cell: &Cell, run: &Table) -> Checked<()> {
    let Some((words, entry)) = cell.run.generator.words().zip(run.get("rng")) else {
        return Ok(());
    };
    // Even a method that takes no numbers as it steps is seeded, with one for each coordinate.
    let each = cell
        .run
        .numbers(cell.compiled().profile.numbers_per_step)
        .max(cell.outline.dimension as f64);
    let needed = (each as u64).saturating_mul(words.stretches as u64);
    if needed <= words.count() {
        return Ok(());
    }
    let [needed, bytes] =
        [needed, needed.saturating_mul(words.size as u64)].map(indicatif::HumanCount);
    let message = format!(
        "this file has {}, and cell {} needs {needed}",
        plural(words.count(), "word"),
        cell.index
    );
    Err(entry.place.error(message, format!("give it {bytes} bytes, or lower `steps` or `chains`")))
}
