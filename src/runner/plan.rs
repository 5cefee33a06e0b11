//! The cells of an experiment, each compiled and checked before any work starts.

use std::collections::HashMap;
use std::sync::Arc;

use super::histogram::{self, HistogramPlan};
use crate::config::{Assignment, CellSpec, Document, OutputSpec, Problem, RunSpec, Sweep, Table};
use crate::diagnostic::Checked;
use crate::method::{Catalogue, Method};
use crate::model::Model;
use crate::stats::Schedule;

/// The most numbers that a cell's records may hold in memory: 4 GB of them.
const MAX_STORED: f64 = 5e8;

/// A generous count of the numbers kept for one quantity of one chain.
const SERIES_SIZE: f64 = 200.0;

/// The columns of `draws.csv` that come before the variables.
const DRAW_COLUMNS: [&str; 4] = ["cell", "method", "chain", "draw"];

/// An experiment that is ready to run.
pub struct Plan {
    pub title: Option<String>,
    /// The swept keys.
    pub swept: Vec<String>,
    pub cells: Vec<Cell>,
    /// The config, with the command line's settings applied.
    pub config: toml::Table,
}

/// One method with one combination of sweep values.
#[derive(Clone)]
pub struct Cell {
    pub index: usize,
    pub label: String,
    /// The value of each swept key.
    pub swept: Vec<String>,
    pub model: Arc<Model>,
    pub method: Arc<dyn Method>,
    /// The [method] table with its defaults filled in.
    pub settings: Arc<toml::Table>,
    pub run: RunSpec,
    pub output: OutputSpec,
    pub histograms: Arc<[HistogramPlan]>,
}

impl Plan {
    /// Plans the config in `bytes`, which errors will call `name`.
    pub fn new(name: &str, bytes: &[u8], assignments: &[Assignment]) -> Checked<Self> {
        let mut document = Document::read(name, bytes)?;
        for assignment in assignments {
            document.set(assignment, &Catalogue)?;
        }
        let title = document.title()?.map(str::to_owned);
        let sweep = Sweep::new(&document, &Catalogue)?;
        let mut cells: Vec<Cell> = Vec::new();
        // Cells that differ only in [run] share what has been compiled.
        let mut compiled: HashMap<Vec<usize>, usize> = HashMap::new();
        sweep.for_each(|spec| {
            let (index, run) = (cells.len(), spec.root.section("run")?);
            let cell = match compiled.get(&spec.outside_run).map(|&twin| &cells[twin]) {
                Some(twin) => {
                    let run = RunSpec::read(&run, twin.method.dependence())?;
                    Cell { index, swept: spec.labels, run, ..twin.clone() }
                }
                None => Cell::new(index, &spec)?,
            };
            cell.check_size(&run, &spec.root.section("output")?)?;
            compiled.entry(spec.outside_run).or_insert(index);
            cells.push(cell);
            Ok(())
        })?;
        Ok(Self { title, swept: sweep.names(), cells, config: document.to_toml() })
    }

    /// The steps of all chains of all cells, with burn-in.
    pub fn total_steps(&self) -> u64 {
        self.cells.iter().fold(0, |total, cell| total.saturating_add(cell.run.total_steps()))
    }
}

impl Cell {
    fn new(index: usize, spec: &CellSpec) -> Checked<Self> {
        let model = Arc::new(Model::new(&Problem::read(&spec.root)?)?);
        let (label, method) = Catalogue::build(&spec.method, &model)?;
        let output = OutputSpec::read(&spec.root.section("output")?)?;
        let mut coordinates = model.coordinates.iter();
        if let Some(clash) = coordinates.find(|c| output.draws && DRAW_COLUMNS.contains(&&*c.name))
        {
            let message = format!("`draws.csv` has a column `{}` of its own", clash.name);
            return Err(clash.place.error(message, "rename the variable"));
        }
        let mut settings = spec.method.to_toml();
        settings.extend(method.settings());
        Ok(Self {
            index,
            label,
            swept: spec.labels.clone(),
            settings: Arc::new(settings),
            run: RunSpec::read(&spec.root.section("run")?, method.dependence())?,
            histograms: histogram::plan(&output.histograms, &model)?.into(),
            output,
            method: method.into(),
            model,
        })
    }

    /// Where its chains' totals are noted down.
    pub fn schedule(&self) -> Schedule {
        Schedule::new(self.method.dependence(), self.run.draws())
    }

    /// The longest lag of its autocorrelations, if they are wanted.
    pub fn lags(&self) -> Option<usize> {
        (self.output.lags > 0).then(|| (self.output.lags as u64).min(self.run.draws() - 1) as usize)
    }

    /// Refuses a cell whose records would not fit in memory.
    fn check_size(&self, run: &Table, output: &Table) -> Checked<()> {
        let (chains, draws) = (self.run.chains as f64, self.run.draws() as f64);
        let series = chains * self.model.quantities.len() as f64;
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
