//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983): steps on exp(objective / temperature), as
//! the temperature falls.

use std::sync::Arc;

use super::best::BestSoFar;
use super::cooling::{self, Cooling};
use super::cycle::{step_keys, step_of};
use super::moves::MOVES;
use super::pilot::{Quench, natural_temperatures};
use crate::config::{RunDefaults, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::method::keys::UPDATE;
use crate::method::markov::Markov;
use crate::method::proposal::{PROPOSAL, SCALE, TRIES};
use crate::method::sampler::{Kind, Serves};
use crate::method::transition::Kernel;
use crate::method::{Block, Finding, Method, Profile, Sampler, TuningStats};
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

/// A chain is still improving if it gains in this last share of its steps, by more than these relative and
/// absolute amounts.
const LAST_SHARE: u64 = 20;
const LEAST_GAIN: [f64; 2] = [1e-6, 1e-9];
const IMPROVING: &str = "still_improving";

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
    let fitted = |method: &Table| Markov::new(step_of(method, &target)?, &target);
    let discrete = !target.coordinates().iter().any(|coordinate| coordinate.is_continuous());
    let (mut markov, mut quench) = (fitted(method)?, None);
    // Joint steps follow a valley, and single ones get on where each coordinate has obstacles of its own.
    let is_open = [MOVES, PROPOSAL, UPDATE, SCALE].iter().all(|key| key.entry(method).is_none());
    if is_open && !discrete && target.dimension() > 2 {
        let single = fitted(&method.clone().with_text(UPDATE.name, "one"))?;
        let (joint, singly) = (Quench::new(&markov, &target), Quench::new(&single, &target));
        (markov, quench) =
            if singly.beats(joint) { (single, Some(singly)) } else { (markov, Some(joint)) };
    }
    let cooling = Cooling::read(method, &target, || {
        let quench = quench.or_else(|| (!discrete).then(|| Quench::new(&markov, &target)));
        natural_temperatures(&markov, &target, quench)
    })?;
    let goal = target.model.distribution.goal.expect("the catalogue checks what a method serves");
    Ok(Box::new(Anneal { markov, target, cooling, goal, discrete }))
}

impl Method for Anneal {
    fn profile(&self) -> Profile {
        let each = if self.discrete { DISCRETE_STEPS } else { REAL_STEPS };
        let mut profile = self.markov.profile();
        let steps = if profile.sweeps {
            each
        } else {
            RunDefaults::DIRECT.steps.max(each * self.target.dimension() as u64)
        };
        profile.tuning_stats.push(IMPROVING.into());
        Profile {
            dependence: Dependence::Latest,
            defaults: RunDefaults { steps, ..RunDefaults::DIRECT },
            reweighted: true,
            has_transitions: false,
            ..profile
        }
        .with(self.cooling.settings.clone())
    }

    fn readout(&self) -> &Readout {
        &self.markov.readout
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        let share = stats.get(IMPROVING).filter(|&share| share > 0.5)?;
        let text = format!(
            "{:.0}% of the chains found a better state in the last twentieth of their steps",
            100.0 * share
        );
        Some(Finding { text, warning: Some(Warning::StillImproving) })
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
            let misses =
                |value: f64| (self.goal.optimum - value) * self.goal.sense > self.goal.tolerance();
            pooled.warnings.extend(
                pooled
                    .chains
                    .iter()
                    .all(|chain| misses(chain.value))
                    .then_some(Warning::NotReached),
            );
            pooled.z = f64::NAN;
        }
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        // No draw has to follow a fixed density, so the kernel may go on tuning itself.
        let (step, mut state) = self.markov.begin(&block, u64::MAX);
        let mut best = BestSoFar::new(&self.target.domain, self.goal.sense, block.width());
        dispatch!(block.level, simd => best.collect(simd, &mut state, 0));
        let schedule = Arc::clone(&self.cooling.schedule);
        let length = block.run.burn_in + block.run.steps;
        let (room, late, earlier) =
            (schedule.tile(length), length - length / LAST_SHARE, best.heights.clone());
        let annealer = Annealer {
            level: block.level,
            step,
            schedule,
            room,
            betas: [0.0; LANES],
            best,
            late,
            earlier,
        };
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
    /// The steps before the last share, and the best heights after them.
    late: u64,
    earlier: Vec<Pack>,
}

state!(for Annealer: step, betas, best, earlier);

impl Kernel for Annealer {
    fn draw_noise(&mut self, streams: &mut dyn Streams, state: &ChainState, step: u64) {
        self.step.draw_noise(streams, state, step);
        self.betas = self.schedule.values(self.level, &mut self.room, step);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        self.step_into(state, step, heat, streams, state.row());
    }

    fn step_into(
        &mut self,
        state: &mut ChainState,
        step: u64,
        _: Heat,
        streams: &mut dyn Streams,
        row: usize,
    ) {
        let beta = self.betas[prepared_row(step)];
        if beta.is_nan() || beta < 0.0 {
            state.faults.fill(u64::MAX);
        }
        let betas = &[Pack::splat(beta); MAX_WIDTH][..state.width()];
        self.step.step_into(state, step, Heat(Some(betas)), streams, row);
        dispatch!(self.level, simd => self.best.collect(simd, state, step + 1));
        if step + 1 == self.late {
            self.earlier.copy_from_slice(&self.best.heights);
        }
    }

    fn end_burn_in(&mut self) {
        self.step.end_burn_in();
    }

    fn acceptance_rate(&mut self, chain: usize, steps: u64) -> f64 {
        self.step.acceptance_rate(chain, steps)
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        let (best, earlier) = (lane_of(&self.best.heights, chain), lane_of(&self.earlier, chain));
        let is_improving = best - earlier > LEAST_GAIN[0] * best.abs() + LEAST_GAIN[1];
        [self.step.tuning_stats(chain, steps), vec![f64::from(u8::from(is_improving))]].concat()
    }

    fn record(&self, chains: usize, record: &mut Record) {
        self.best.record(chains, record);
    }
}
