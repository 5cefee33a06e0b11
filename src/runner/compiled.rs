//! A cell's model and method, compiled. They are large, so a plan keeps only some, and compiles the others
//! again when their turn comes.

use std::sync::{Arc, OnceLock};

use super::on_demand::OnDemand;
use crate::config::{Aim, CellSpec, Extensions, OutputSpec, Problem, Sweep};
use crate::diagnostic::Checked;
use crate::method::{Catalogue, Method, Profile};
use crate::model::{Model, States, Statistic, Sums, Target, Walls};
use crate::rng::Variates;
use crate::stats::Dependence;

pub struct Compiled {
    pub model: Arc<Model>,
    pub kind: &'static str,
    pub label: String,
    /// The [method] table as it was written.
    pub written: toml::Table,
    pub method: Box<dyn Method>,
    pub profile: Profile,
    /// The states of its exact chain, if it has one.
    pub states: Option<Arc<States>>,
    sums: OnceLock<Option<Sums>>,
    walls: OnceLock<Option<Arc<Walls>>>,
}

impl Compiled {
    fn new(spec: &CellSpec, model: Arc<Model>) -> Checked<Self> {
        let (kind, label, method) = Catalogue::build(&spec.method, &Target::new(&model))?;
        let (profile, model) = (method.profile(), method.model().unwrap_or(model));
        let states = profile.has_transitions.then(|| States::of(&model)).flatten().map(Arc::new);
        let (written, sums) = (spec.method.to_toml(), OnceLock::new());
        Ok(Self {
            model,
            kind,
            label,
            written,
            method,
            profile,
            states,
            sums,
            walls: OnceLock::new(),
        })
    }

    /// The memory that it takes with its model, counted as [`Model::weight`] does.
    pub fn weight(&self) -> usize {
        let states = self.states.as_ref().map_or(0, |states| 3 * states.states.len() + 4096);
        self.model.weight() + states + self.profile.index_bytes / 100 + 200
    }

    /// The search for a density that rounds to zero, if its draws follow one that could.
    pub fn walls(&self) -> Option<Arc<Walls>> {
        let Profile { dependence, uses_density, reweighted, .. } = self.profile;
        let follows = dependence == Dependence::Markov && uses_density && !reweighted;
        self.walls
            .get_or_init(|| follows.then(|| Walls::of(&self.model)).flatten().map(Arc::new))
            .clone()
    }

    /// The true value of a quantity: as given, or else summed over the states, or else NaN.
    pub fn exact(&self, at: usize) -> f64 {
        let quantity = &self.model.quantities[at];
        if let (Statistic::Derived(derived), true) = (&quantity.statistic, quantity.exact.is_nan())
        {
            let inputs: Vec<f64> = derived.inputs.iter().map(|&input| self.exact(input)).collect();
            let value = f64::from(
                derived.at(&inputs.iter().map(|&input| input.into()).collect::<Vec<_>>()),
            );
            return if value.is_finite() && inputs.iter().all(|input| input.is_finite()) {
                value
            } else {
                f64::NAN
            };
        }
        let summable = quantity.exact.is_nan()
            && quantity.is_average()
            && (quantity.aim == Aim::Integral || self.profile.law.is_none());
        let sums =
            summable.then(|| self.sums.get_or_init(|| Sums::of(&self.model)).as_ref()).flatten();
        sums.map(|sums| sums.exact[at]).filter(|sum| sum.is_finite()).unwrap_or(quantity.exact)
    }
}

/// What it takes to compile one cell of a sweep.
#[derive(Clone)]
pub struct Source {
    pub sweep: Arc<Sweep>,
    pub extensions: Arc<Extensions>,
    pub position: (usize, usize),
}

impl Source {
    pub fn spec(&self) -> Checked<CellSpec> {
        self.sweep.at(self.position)
    }

    /// Its model, which cells that differ only in their method and run can share.
    pub fn model(&self, variates: Variates) -> Arc<OnDemand<Model>> {
        let source = self.clone();
        OnDemand::new(move || {
            let root = source.spec()?.root;
            let observed = OutputSpec::read(&root.section("output")?)?.observes();
            Model::new(&Problem::read(&root, &source.extensions.closures)?, observed, variates)
        })
    }

    /// Its method on that `model`, which cells that differ only in their run can share.
    pub fn method(&self, model: Arc<OnDemand<Model>>) -> Arc<OnDemand<Compiled>> {
        let source = self.clone();
        OnDemand::new(move || Compiled::new(&source.spec()?, model.get()?))
    }
}
