//! Parallel tempering: each chain is a ladder of Metropolis walkers on ever flatter powers of the
//! density. Neighbours swap states, which carries the hot walkers' discoveries down to the cold one.

mod ladder;

use std::sync::Arc;

use super::metropolis::{Hastings, Metropolis};
use super::readout::Readout;
use super::stepper::{self, Kernel};
use super::walkers::Walkers;
use super::{Block, Finding, Kind, Method, Sampler, Serves, proposal};
use crate::config::{RunDefaults, Table};
use crate::diagnostic::Checked;
use crate::model::Model;
use crate::rng::Streams;
use crate::state::state;
use ladder::Ladder;

pub(super) const KIND: Kind = Kind {
    name: "tempering",
    serves: Serves::Density,
    keys: |method| [proposal::single_try_keys(method), vec!["rungs"]].concat(),
    build,
};

const MAX_RUNGS: u64 = 100;
const BURN_IN: u64 = 4000;

struct Tempering {
    metropolis: Metropolis,
    rungs: usize,
}

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    // The temperatures that can swap lie closer together as √d.
    let usual = (3.0 + 3.0 * (model.dimension() as f64).sqrt()).ceil().min(32.0) as u64;
    let rungs = method.read("rungs", |rungs| rungs.count(2..=MAX_RUNGS))?.unwrap_or(usual) as usize;
    let metropolis = Metropolis::new(method, &Arc::new(model.with_log_density()))?;
    Ok(Box::new(Tempering { metropolis, rungs }))
}

impl Method for Tempering {
    fn defaults(&self) -> RunDefaults {
        let own = self.metropolis.defaults();
        RunDefaults { burn_in: own.burn_in.max(Some(BURN_IN)), ..own }
    }

    fn numbers_per_step(&self) -> usize {
        self.rungs * self.metropolis.numbers_per_step() + self.rungs / 2
    }

    fn readout(&self) -> &Readout {
        &self.metropolis.readout
    }

    fn settings(&self) -> toml::Table {
        let rungs = ("rungs".into(), (self.rungs as i64).into());
        self.metropolis.settings().into_iter().chain([rungs]).collect()
    }

    fn figures(&self) -> Vec<String> {
        let each = |name: &'static str| (2..=self.rungs).map(move |rung| format!("{name}[{rung}]"));
        ["round_trips".into()]
            .into_iter()
            .chain(each("swap_rate"))
            .chain(each("temperature"))
            .collect()
    }

    fn finding(&self, means: &[f64]) -> Option<Finding> {
        let (trips, rates, hottest) = (means[0], &means[1..self.rungs], means[means.len() - 1]);
        let [least, most] =
            [f64::min, f64::max].map(|pick| rates.iter().copied().fold(f64::NAN, pick));
        let text = format!(
            "{} rungs up to a temperature of {hottest:.1e} swap at rates of {least:.2} to {most:.2}, \
             and make {trips:.0} round trips in each chain",
            self.rungs
        );
        Some(Finding { text, warning: None })
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        let (kernels, mut walkers): (Vec<_>, Vec<_>) =
            (0..self.rungs).map(|_| self.metropolis.begin(&block, block.run.burn_in)).unzip();
        let cold = walkers.remove(0);
        let ladder = Ladder::new(self.rungs, cold.dimension, &block);
        stepper::sampler(
            Climber { streams: block.streams(), kernels, hot: walkers, ladder },
            cold,
            &block,
        )
    }
}

/// The kernel of one block. The walkers that it is given are those of the coldest rung.
struct Climber<'a> {
    streams: Box<dyn Streams>,
    kernels: Vec<Hastings<'a>>,
    hot: Vec<Walkers>,
    ladder: Ladder,
}

state!(for Climber<'_>: streams, kernels, hot, ladder);

impl Kernel for Climber<'_> {
    const PROPOSES: bool = true;

    fn prepare(&mut self, cold: &mut Walkers, steps: u64) {
        for (kernel, walkers) in
            self.kernels.iter_mut().zip([cold].into_iter().chain(&mut self.hot))
        {
            kernel.prepare(&mut *self.streams, walkers, steps);
        }
        self.ladder.prepare(&mut *self.streams, steps);
    }

    fn advance(&mut self, cold: &mut Walkers, steps: u64, rows: &[usize]) {
        for (steps, &keep) in (steps..).zip(rows) {
            self.kernels[0].step(cold, steps, keep, |_| {});
            for (rung, (kernel, walkers)) in
                (1..).zip(self.kernels[1..].iter_mut().zip(&mut self.hot))
            {
                kernel.step(walkers, steps, 0, |thresholds| self.ladder.heat(rung, thresholds));
            }
            self.ladder.swap(cold, &mut self.hot, steps);
        }
    }

    fn figures(&self, lane: usize, steps: u64) -> Vec<f64> {
        self.ladder.figures(lane, steps)
    }
}
