//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983): steps on exp(objective / temperature), as
//! the temperature falls.

use std::sync::Arc;

use super::best::BestSoFar;
use super::cooling::{self, Cooling};
use super::cycle::{step_keys, step_of};
use crate::config::{RunDefaults, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::method::markov::Markov;
use crate::method::proposal::TRIES;
use crate::method::sampler::{Kind, Serves};
use crate::method::transition::Kernel;
use crate::method::{Block, Method, Profile, Sampler};
use crate::model::{ChainState, Goal, Heat, Readout, Sequence, Target, prepared_row};
use crate::record::Record;
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::{Dependence, Pooled, Warning};

pub const KIND: Kind = Kind {
    name: "anneal",
    serves: Serves::Goal,
    keys: |method| [step_keys(method, &[TRIES]), cooling::KEYS.to_vec()].concat(),
    build,
};

/// The default length of a run, in steps for each coordinate. Real variables are cooled through
/// many more orders of magnitude.
const DISCRETE_STEPS: u64 = 2000;
const REAL_STEPS: u64 = 20_000;

/// The steps of the walk that finds the problem's scale.
const PILOT_STEPS: u64 = 256;

// A pack of temperatures lasts for one tile of steps.
const _: () = assert!(Tile::ROWS == LANES);

struct Anneal {
    markov: Markov,
    target: Target,
    cooling: Cooling,
    goal: Goal,
    discrete: bool,
}

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Method>> {
    let target = target.heated();
    let markov = Markov::new(step_of(method, &target)?, &target)?;
    let discrete = !target.coordinates().iter().any(|coordinate| coordinate.is_continuous());
    let cooling = Cooling::read(method, &target, || natural_temperatures(&markov, discrete))?;
    let goal = target.model.distribution.goal.expect("the catalogue checks what a method serves");
    Ok(Box::new(Anneal { markov, target, cooling, goal, discrete }))
}

/// A first temperature at which a usual step downhill is often taken, and a last at which a small
/// one seldom is. The steps are those of a short walk that takes every allowed move.
fn natural_temperatures(markov: &Markov, discrete: bool) -> [f64; 2] {
    let run = RunSpec::pilot(0);
    let block = Block::pilot(&run);
    let ((mut kernel, mut state), mut streams) = (markov.begin(&block, 0), block.streams());
    let mut changes = Vec::new();
    for step in 0..PILOT_STEPS {
        if prepared_row(step) == 0 {
            kernel.draw_noise(&mut *streams, &state, step);
        }
        let before = state.density()[0].0;
        kernel.step(&mut state, step, Heat(Some(&[Pack::default()])));
        let sizes =
            state.density()[0].0.into_iter().zip(before).map(|(new, old)| (new - old).abs());
        changes.extend(sizes.filter(|change| change.is_normal()));
    }
    changes.sort_by(f64::total_cmp);
    let quantile =
        |share: f64| changes.get((changes.len() as f64 * share) as usize).copied().unwrap_or(1.0);
    let first = 0.7 * quantile(0.5);
    // Real variables can always take smaller steps, so they are cooled much further.
    [first, if discrete { (first / 30.0).min(quantile(0.1) / 4.0) } else { first * 1e-12 }]
}

impl Method for Anneal {
    fn profile(&self) -> Profile {
        let each = if self.discrete { DISCRETE_STEPS } else { REAL_STEPS };
        let steps = RunDefaults::DIRECT.steps.max(each * self.target.dimension() as u64);
        Profile {
            dependence: Dependence::Latest,
            defaults: RunDefaults { steps, ..RunDefaults::DIRECT },
            reweighted: true,
            has_transitions: false,
            ..self.markov.profile()
        }
        .with(self.cooling.settings.clone())
    }

    fn readout(&self) -> &Readout {
        &self.markov.readout
    }

    /// Frozen chains that agree are the aim. `best` is off only if it beats `optimum`.
    fn review(&self, quantity: usize, _: &RunSpec, pooled: &mut Pooled) {
        pooled.excuse(&[Warning::Stuck, Warning::NoVariation, Warning::LowEss]);
        if quantity == 0 {
            let beats =
                |value: f64| (value - self.goal.optimum) * self.goal.sense > self.goal.tolerance();
            pooled.excuse(&[Warning::OffExact]);
            pooled.warnings.extend(
                pooled.chains.iter().any(|chain| beats(chain.value)).then_some(Warning::OffExact),
            );
            pooled.z = f64::NAN;
        }
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        // No draw has to follow a fixed density, so the kernel may go on tuning itself.
        let (step, mut state) = self.markov.begin(&block, u64::MAX);
        let mut best = BestSoFar::new(&self.target.domain, self.goal.sense, block.width());
        dispatch!(block.level, simd => best.collect(simd, &*step, &mut state, 0));
        let schedule = Arc::clone(&self.cooling.schedule);
        let room = schedule.tile(block.run.burn_in + block.run.steps);
        let annealer =
            Annealer { level: block.level, step, schedule, room, betas: [0.0; LANES], best };
        self.markov.chains(Box::new(annealer), state, &block)
    }
}

struct Annealer {
    level: Level,
    step: Box<dyn Kernel>,
    schedule: Arc<Sequence>,
    room: Tile,
    /// The inverse temperatures of the coming steps.
    betas: [f64; LANES],
    best: BestSoFar,
}

state!(for Annealer: step, betas, best);

impl Kernel for Annealer {
    fn draw_noise(&mut self, streams: &mut dyn Streams, state: &ChainState, step: u64) {
        self.step.draw_noise(streams, state, step);
        self.betas = self.schedule.values(self.level, &mut self.room, step);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat) {
        self.step_into(state, step, heat, state.row());
    }

    fn step_into(&mut self, state: &mut ChainState, step: u64, _: Heat, row: usize) {
        let beta = self.betas[prepared_row(step)];
        if beta.is_nan() || beta < 0.0 {
            state.faults.fill(u64::MAX);
        }
        let betas = &[Pack::splat(beta); MAX_WIDTH][..state.width()];
        self.step.step_into(state, step, Heat(Some(betas)), row);
        dispatch!(self.level, simd => self.best.collect(simd, &*self.step, state, step + 1));
    }

    fn end_burn_in(&mut self) {
        self.step.end_burn_in();
    }

    fn acceptance_rate(&mut self, chain: usize, steps: u64) -> f64 {
        self.step.acceptance_rate(chain, steps)
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        self.step.tuning_stats(chain, steps)
    }

    fn record(&self, chains: usize, record: &mut Record) {
        self.best.record(chains, record);
    }
}
