//! The cells of an experiment, each compiled and checked before any work starts.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Cell, probe};
use crate::config::{Assignment, DataFile, Document, Extensions, Locate, RunSpec, Sweep};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::input::Edition;
use crate::method::Catalogue;

/// The most rows of a summary, all of which stay in memory.
const MAX_ROWS: usize = 2_000_000;

/// An experiment that is ready to run.
#[derive(Clone)]
pub struct Plan {
    pub title: Option<String>,
    /// The swept keys.
    pub swept: Vec<String>,
    pub cells: Vec<Cell>,
    /// The runs that a thinning study adds, numbered after the cells.
    pub probes: Vec<Cell>,
    /// The config, with the command line's settings applied.
    pub config: toml::Table,
    pub inputs: Inputs,
    /// How the config was read, where the user should know.
    pub notes: Vec<Diagnostic>,
}

/// Everything that a plan was made from.
#[derive(Clone)]
pub struct Inputs {
    pub source: Place,
    pub settings: Vec<String>,
    pub files: Vec<Arc<DataFile>>,
}

impl Plan {
    /// Plans the config in `bytes`, which errors will call `name`.
    pub fn new(name: &str, bytes: &[u8], assignments: &[Assignment]) -> Checked<Self> {
        Self::with(
            name,
            bytes,
            assignments,
            &|path, place| place.resolve(path),
            Edition::Current,
            &Extensions::default(),
        )
    }

    /// The same, with its data files wherever `locate` says, and with the `extensions` of the library's user.
    pub fn with(
        name: &str,
        bytes: &[u8],
        assignments: &[Assignment],
        locate: Locate,
        edition: Edition,
        extensions: &Extensions,
    ) -> Checked<Self> {
        let mut document = Document::read(name, bytes)?;
        for assignment in assignments {
            document.set(assignment, &Catalogue)?;
        }
        document.attach(extensions)?;
        let inputs = Inputs {
            files: document.load_files(locate, edition)?,
            source: document.source.clone(),
            settings: assignments.iter().map(|assignment| assignment.text.clone()).collect(),
        };
        let title = document.title()?.map(str::to_owned);
        let sweep = Sweep::new(&document, &Catalogue)?;
        let mut cells: Vec<Cell> = Vec::new();
        // Cells that differ only in [run] share what has been compiled.
        let mut compiled: HashMap<Vec<usize>, usize> = HashMap::new();
        sweep.for_each(|spec| {
            let (index, run) = (cells.len(), spec.root.section("run")?);
            let cell = match compiled.get(&spec.outside_run).map(|&twin| &cells[twin]) {
                Some(twin) => {
                    let run = RunSpec::read(&run, twin.method.defaults())?;
                    Cell { index, swept: spec.labels, run, ..twin.clone() }
                }
                None => Cell::new(index, &spec, extensions)?,
            };
            if let Some(entry) = run.get("tolerance").filter(|_| cell.model.target.goal.is_some()) {
                return Err(entry.key_place.error(
                    "annealing has no error to stop at",
                    "remove `tolerance`, and set `steps`",
                ));
            }
            cell.check_size(&run, &spec.root.section("output")?)?;
            if cell.model.quantities.len() * sweep.size() > MAX_ROWS {
                let message =
                    format!("the summary could have more than the limit of {MAX_ROWS} rows");
                return Err(cell.model.quantities[0]
                    .place
                    .error(message, "estimate fewer quantities, or split the sweep"));
            }
            compiled.entry(spec.outside_run).or_insert(index);
            cells.push(cell);
            Ok(())
        })?;
        let swept = sweep.names();
        let probes = probe::plan(&mut cells, &swept);
        let mut notes: Vec<Diagnostic> =
            cells.iter().flat_map(|cell| cell.model.scope.notes()).collect();
        let mut seen = std::collections::HashSet::new();
        notes.retain(|note| seen.insert(note.message().to_owned()));
        Ok(Self { title, swept, cells, probes, config: document.to_toml(), inputs, notes })
    }

    /// Whether any cell's length is still to be [found](super::settle).
    pub fn has_tolerance(&self) -> bool {
        self.cells.iter().any(|cell| cell.run.tolerance.is_some())
    }

    /// A plan of the cells with these numbers alone, numbered anew.
    pub(super) fn part(&self, cells: &[usize]) -> Self {
        let cell =
            |(index, &own): (usize, &usize)| Cell { index, probe: None, ..self.cells[own].clone() };
        Self {
            title: None,
            swept: self.swept.clone(),
            cells: cells.iter().enumerate().map(cell).collect(),
            probes: Vec::new(),
            config: toml::Table::new(),
            inputs: self.inputs.clone(),
            notes: Vec::new(),
        }
    }

    /// The cells, then the probes.
    pub fn work(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().chain(&self.probes)
    }

    /// The cell or probe with this number.
    pub fn cell(&self, index: usize) -> &Cell {
        self.cells.get(index).unwrap_or_else(|| &self.probes[index - self.cells.len()])
    }

    /// The steps of all chains of all cells and probes, with burn-in.
    pub fn total_steps(&self) -> u64 {
        self.work().fold(0, |total, cell| total.saturating_add(cell.run.total_steps()))
    }
}
