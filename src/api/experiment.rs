//! Building and running an experiment.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Error, Results, Setting};
use crate::config::{Assignment, Extensions, OwnProposal, Proposal};
use crate::diagnostic::{Checked, Diagnostic};
use crate::formula::Closure;
use crate::input::Edition;
use crate::report::{Reporter, summarize};
use crate::rng::Foreign;
use crate::runner::{Failure, Plan, Resources, Study, require_memory, unwritable};
use crate::simd::Level;
use crate::store::Shard;

/// An experiment: a config, and any Rust code that it calls.
///
/// Each method sets a key of the config, so text and methods can be mixed. Nothing is checked until
/// [`run`](Self::run).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Experiment {
    text: String,
    settings: Vec<String>,
    extensions: Extensions,
    threads: Option<usize>,
    folder: Option<PathBuf>,
    fresh: bool,
}

impl Experiment {
    /// An experiment with no keys yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The experiment that a config's `text` describes. Its data files are found from the current folder.
    pub fn from_toml(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Gives a dotted key a value, as `--set` does: `set("run.steps", 1e6)`.
    pub fn set(mut self, key: &str, value: impl Into<Setting>) -> Self {
        self.settings.push(format!("{key} = {}", value.into().0));
        self
    }

    /// Runs a cell for each of the `values` of a dotted key.
    pub fn sweep<T: Into<Setting>>(self, key: &str, values: impl IntoIterator<Item = T>) -> Self {
        self.set(&format!("sweep.{key}"), values.into_iter().collect::<Vec<_>>())
    }

    /// Adds a real variable. Either end may be infinite.
    pub fn variable(self, name: &str, low: f64, high: f64) -> Self {
        self.set(&format!("variables.{name}.range"), [low, high])
    }

    /// Sets the logarithm of the density, up to a constant.
    pub fn log_density(self, formula: &str) -> Self {
        self.set("model.log_density", formula)
    }

    /// Asks for the expectation of a formula under the density.
    pub fn mean(self, name: &str, formula: &str) -> Self {
        self.set(&format!("estimate.{name}.mean"), formula)
    }

    /// Asks for the integral of a formula over the domain.
    pub fn integral(self, name: &str, formula: &str) -> Self {
        self.set(&format!("estimate.{name}.integral"), formula)
    }

    /// Chooses the method by its `kind`.
    pub fn method(self, kind: &str) -> Self {
        self.set("method.kind", kind)
    }

    /// Makes a closure a function in formulas, for a density, an integrand or anything else.
    ///
    /// It gets the elements of all its arguments in one slice, or every coordinate if it is called with
    /// none. It must depend on those alone. It runs lane by lane, so a formula is usually faster, and a
    /// built-in function of the same name takes precedence.
    ///
    /// ```
    /// let results = ergodic::Experiment::new()
    ///     .variable("x", 0.0, 1.0)
    ///     .variable("y", 0.0, 2.0)
    ///     .function("f", |point| point[0] * point[1] * point[1])
    ///     .integral("forward", "f()")
    ///     .integral("backward", "f(y, x)")
    ///     .method("plain")
    ///     .run()?;
    /// assert!((results.rows[0].estimate - 4.0 / 3.0).abs() < 0.01);
    /// assert!((results.rows[1].estimate - 2.0 / 3.0).abs() < 0.01);
    /// # Ok::<(), ergodic::Error>(())
    /// ```
    pub fn function(
        mut self,
        name: &str,
        body: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.extensions.closures.push(Closure { name: name.into(), body: Arc::new(body) });
        self
    }

    /// Adds a value that `method.proposal` can take.
    pub fn proposal(mut self, name: &str, proposal: impl Proposal + 'static) -> Self {
        self.extensions.proposals.push(OwnProposal(name.into(), Arc::new(proposal)));
        self
    }

    /// Adds a value that `run.rng` can take.
    ///
    /// `open` gets the seed and a chain's index, and gives that chain's source of 64 random bits, of which
    /// the top 52 are used. Keeping the chains' streams apart is up to it.
    pub fn generator<S: FnMut() -> u64 + Send + 'static>(
        mut self,
        name: &str,
        open: impl Fn(u64, usize) -> S + Send + Sync + 'static,
    ) -> Self {
        let generator = Foreign {
            name: name.into(),
            open: Box::new(move |seed, chain| Box::new(open(seed, chain))),
        };
        self.extensions.generators.push(Arc::new(generator));
        self
    }

    /// Sets the number of threads, on which no result depends. The default, or 0, is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads).filter(|&threads| threads > 0), ..self }
    }

    /// Writes a result folder there, as the command does, and goes on from whatever it already holds.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path();
    /// let experiment = ergodic::Experiment::new().variable("x", 0.0, 1.0).method("plain").folder(path);
    /// let (first, again) = (experiment.run()?, experiment.run()?);
    /// assert!(path.join("summary.csv").exists() && again.rows[0].seconds == first.rows[0].seconds);
    /// # Ok::<(), ergodic::Error>(())
    /// ```
    pub fn folder(self, path: impl Into<PathBuf>) -> Self {
        Self { folder: Some(path.into()), ..self }
    }

    /// Whether to run again what the [folder](Self::folder) already holds, as `--fresh` does.
    pub fn fresh(self, fresh: bool) -> Self {
        Self { fresh, ..self }
    }

    /// Names the version of your own functions, proposals and generators, which a [folder](Self::folder)
    /// needs. Change it when they change: results that are stored under another are not used.
    pub fn code_version(mut self, version: &str) -> Self {
        self.extensions.version = Some(version.into());
        self
    }

    /// Runs every cell. It prints nothing, and writes no file unless it has a [folder](Self::folder).
    ///
    /// # Errors
    /// If the config is not valid, the run cannot fit in memory, the folder cannot be used, or the threads
    /// cannot be started.
    pub fn run(&self) -> Result<Results, Error> {
        let mut plan = self.plan().map_err(Error::new)?;
        let resources = Resources {
            threads: self.threads.unwrap_or_else(Resources::cores),
            level: Level::best(),
        };
        match &self.folder {
            Some(folder) => self
                .run_in(folder, &mut plan, resources)
                .map_err(|(Failure::Input(error) | Failure::Work(error))| Error::new(error)),
            None => {
                Ok(Results::new(&summarize(&mut plan, resources).map_err(Error::new)?, Vec::new()))
            }
        }
    }

    fn plan(&self) -> Checked<Plan> {
        let Extensions { closures, proposals, generators, version } = &self.extensions;
        if self.folder.is_some()
            && version.is_none()
            && closures.len() + proposals.len() + generators.len() > 0
        {
            let fix = "add `.code_version(\"1\")`, and change it whenever that code changes";
            return Err(Diagnostic::new(
                "a folder cannot tell when your Rust code has changed",
                fix,
            ));
        }
        let assignments = self.settings.iter().map(|text| Assignment::parse_as("a setting", text));
        let assignments = assignments.collect::<Checked<Vec<_>>>()?;
        let plan = Plan::with(
            "the config",
            self.text.as_bytes(),
            &assignments,
            &|path, _| path.into(),
            Edition::Current,
            &self.extensions,
        )?;
        require_memory(&plan.cells).map(|()| plan)
    }

    fn run_in(
        &self,
        folder: &Path,
        plan: &mut Plan,
        resources: Resources,
    ) -> Result<Results, Failure> {
        let mut study = Study::claim(plan, folder, Shard::WHOLE, self.fresh)?;
        study.settle(plan, resources, &mut |_, _| true)?;
        let agenda = study.agenda(plan);
        let (notes, reporter) = (study.notes(&agenda), Reporter::new(plan, Some(folder)));
        let mut reporter = reporter.map_err(|error| unwritable(folder, &error))?;
        study.run(&agenda, resources, &mut reporter)?;
        Ok(Results::new(&reporter.summary.expect("the run has ended"), notes))
    }
}
