//! The methods that follow the gradient: Hamiltonian Monte Carlo, and its one-step case, the
//! Metropolis-adjusted Langevin algorithm.

mod space;
mod trajectory;
mod tuning;

use std::sync::Arc;

use super::readout::Readout;
use super::start::Starts;
use super::walkers::Walkers;
use super::{Block, Finding, Kind, Method, Sampler, Serves, stepper};
use crate::config::{RunDefaults, Table};
use crate::diagnostic::Checked;
use crate::model::Model;
use crate::stats::Warning;
use space::Space;
use trajectory::Trajectories;

pub(super) const HMC: Kind = Kind {
    name: "hmc",
    serves: Serves::Density,
    keys: |_| vec!["acceptance"],
    build: |method, model| build(HMC.name, method, model, LONG),
};

pub(super) const MALA: Kind =
    Kind { name: "mala", build: |method, model| build(MALA.name, method, model, SHORT), ..HMC };

const LONG: Style = Style {
    leapfrogs: 256.0,
    kick: None,
    acceptance: 0.85,
    divergence: 1000.0,
    patience: 1.0,
    steps: 2000,
};

/// One long step overshoots now and then on a harmless density, but seldom several times running.
const SHORT: Style = Style {
    leapfrogs: 1.0,
    kick: Some(1.5),
    acceptance: 0.574,
    divergence: 50.0,
    patience: 4.0,
    steps: 10_000,
};

/// The share of divergent trajectories that calls for a warning.
const MAX_DIVERGENT: f64 = 2e-3;

#[derive(Clone, Copy)]
struct Style {
    /// The most in one trajectory.
    leapfrogs: f64,
    /// The most that the gradient adds to a momentum at once. With no such limit, a single step from a
    /// steep tail overshoots every time, and the chain sticks there (Roberts and Tweedie, 1996).
    kick: Option<f64>,
    /// What the step size is tuned to.
    acceptance: f64,
    /// The rise of energy at which a trajectory has diverged. Limited kicks keep it low.
    divergence: f64,
    /// The divergences in a row from which they count.
    patience: f64,
    /// The default length of a chain.
    steps: u64,
}

struct Hamiltonian {
    model: Arc<Model>,
    style: Style,
    space: Space,
    starts: Starts,
    readout: Readout,
}

fn build(
    name: &str,
    method: &Table,
    model: &Arc<Model>,
    mut style: Style,
) -> Checked<Box<dyn Method>> {
    if let Some(entry) = method.get("acceptance") {
        style.acceptance = model.scope.clone().finite(&entry.formula()?, "`acceptance`")?;
        if !(0.1..=0.999).contains(&style.acceptance) {
            let message = "`acceptance` must lie between 0.1 and 0.999";
            return Err(entry.place.error(message, "use 0.95 for smaller steps than the default"));
        }
    }
    Ok(Box::new(Hamiltonian {
        model: Arc::clone(model),
        style,
        space: Space::new(name, model)?,
        starts: Starts::new(model, true)?,
        readout: Readout::markov(model, true)?,
    }))
}

impl Method for Hamiltonian {
    fn defaults(&self) -> RunDefaults {
        RunDefaults { steps: self.style.steps, burn_in: Some(self.style.steps / 2) }
    }

    fn numbers_per_step(&self) -> usize {
        self.model.dimension() + 1
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn settings(&self) -> toml::Table {
        toml::Table::from_iter([("acceptance".into(), self.style.acceptance.into())])
    }

    fn figures(&self) -> Vec<String> {
        let scales = self.model.coordinates.iter().map(|own| format!("scale({})", own.name));
        ["step_size", "leapfrogs", "divergent"]
            .map(String::from)
            .into_iter()
            .chain(scales)
            .collect()
    }

    fn finding(&self, means: &[f64]) -> Option<Finding> {
        let (step, leapfrogs, divergent) = (means[0], means[1], means[2]);
        let moves = match self.style.leapfrogs > 1.0 {
            true => format!("trajectories average {leapfrogs:.1} leapfrog steps"),
            false => "the chains take steps".into(),
        };
        let text =
            format!("{moves} of size {step:.2}, and {:.2}% count as divergent", 100.0 * divergent);
        Some(Finding { text, warning: (divergent > MAX_DIVERGENT).then_some(Warning::Divergent) })
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        let starts = self.starts.place(&block);
        let walkers = Walkers::new(&self.model, &starts, &self.readout, &block);
        stepper::sampler(Trajectories::new(self, &starts, &block), walkers, &block)
    }
}
