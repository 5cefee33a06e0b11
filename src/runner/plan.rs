//! The cells of an experiment, each checked before any work starts.

use std::path::Path;
use std::sync::Arc;

use super::planner::Planner;
use super::{Cell, probe};
use crate::config::{
    Assignment, Document, Extensions, Locate, OutputSpec, Problem, RunDefaults, RunSpec, Sweep,
};
use crate::diagnostic::{Checked, Diagnostic};
use crate::input::Edition;
use crate::method::Catalogue;
use crate::model::Model;
use crate::rng::Variates;
use crate::store::{Inputs, Recipe};

/// An experiment that is ready to run.
#[derive(Clone)]
pub struct Plan {
    pub title: Option<String>,
    /// What its author says to see in the results.
    pub note: Option<String>,
    /// The swept keys.
    pub swept: Vec<String>,
    /// Their names on the axes of plots.
    pub captions: Vec<String>,
    pub cells: Vec<Cell>,
    /// The runs that a thinning study adds, numbered after the cells.
    pub probes: Vec<Cell>,
    /// The config, with the command line's settings applied.
    pub config: toml::Table,
    pub inputs: Inputs,
    /// How the config was read, where the user should know.
    pub notes: Vec<Diagnostic>,
    /// What the first cell that could do better should change.
    pub advice: Option<String>,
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
        let (words, remarks) = document.load_words(locate)?;
        let inputs = Inputs {
            words,
            tag: None,
            files: document.load_files(locate, edition)?,
            source: document.source.clone(),
            settings: assignments.iter().map(|assignment| assignment.text.clone()).collect(),
        };
        let (title, note, config) =
            (document.title()?.map(str::to_owned), document.note()?, document.to_toml());
        let sweep = Arc::new(Sweep::new(document, &Catalogue)?);
        let mut planner = Planner::new(&sweep, extensions);
        sweep.for_each(|spec| planner.add(spec))?;
        let (Planner { mut cells, notes, advice, .. }, swept) = (planner, sweep.names());
        let probes = probe::plan(&mut cells, &swept);
        Ok(Self {
            title,
            note,
            swept,
            captions: sweep.captions(),
            cells,
            probes,
            config,
            inputs,
            notes: [remarks, notes].concat(),
            advice,
        })
    }

    /// Checks all of a config but its methods.
    pub fn check_problem(name: &str, bytes: &[u8], assignments: &[Assignment]) -> Checked<()> {
        let mut document = Document::read(name, bytes)?;
        assignments.iter().try_for_each(|assignment| document.set(assignment, &Catalogue))?;
        let locate: Locate = &|path, place| place.resolve(path);
        document.load_words(locate)?;
        document.load_files(locate, Edition::Current)?;
        let root = Sweep::new(document, &Catalogue)?.at((0, 0))?.root;
        RunSpec::read(&root.section("run")?, RunDefaults::DIRECT)?;
        Model::new(
            &Problem::read(&root, &[])?,
            OutputSpec::read(&root.section("output")?)?.observes(),
            Variates::default(),
        )
        .map(drop)
    }

    /// The plan that a result `folder` holds, and the shards that its work was split into.
    pub fn stored(folder: &Path) -> Checked<(Self, usize)> {
        let recipe = Recipe::read(folder)?;
        let assignments =
            recipe.set.iter().map(|text| Assignment::parse(text)).collect::<Checked<Vec<_>>>()?;
        let mut plan = Self::with(
            "the stored config",
            recipe.config.as_bytes(),
            &assignments,
            &|written, _| recipe.locate(folder, written),
            recipe.edition(),
            &Extensions::default(),
        )?;
        plan.inputs.tag = recipe.tag;
        Ok((plan, recipe.shards))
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
            note: None,
            advice: None,
            swept: self.swept.clone(),
            captions: self.captions.clone(),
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

    pub(super) fn work_mut(&mut self) -> impl Iterator<Item = &mut Cell> {
        self.cells.iter_mut().chain(&mut self.probes)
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
