//! Simulated annealing: Metropolis on exp(objective / temperature), as the temperature falls.

use std::sync::Arc;

use super::cooling::Cooling;
use super::metropolis::{Hastings, Metropolis};
use super::readout::Readout;
use super::stepper::{self, Kernel, prepared_row};
use super::walkers::Walkers;
use super::{Best, Block, Kind, Method, Sampler, Serves, proposal};
use crate::config::{RunDefaults, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::model::{Goal, Model};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::{Dependence, Pooled, Warning};

pub(super) const KIND: Kind = Kind {
    name: "anneal",
    serves: Serves::Goal,
    keys: |method| [proposal::single_try_keys(method), vec!["schedule", "temperature"]].concat(),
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
    metropolis: Metropolis,
    cooling: Cooling,
    goal: Goal,
    dimension: usize,
    discrete: bool,
}

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    let metropolis = Metropolis::new(method, model)?;
    let discrete = model.coordinates.iter().all(|coordinate| coordinate.lattice().is_some());
    let run = RunSpec::read(&Table::empty(&method.place), RunDefaults::DIRECT)?;
    let cooling =
        Cooling::read(method, model, || natural_temperatures(&metropolis, &run, discrete))?;
    let goal = model.target.goal.expect("the catalogue checks what a method serves");
    Ok(Box::new(Anneal { metropolis, cooling, goal, dimension: model.dimension(), discrete }))
}

/// A first temperature at which a usual step downhill is often taken, and a last at which a small
/// one seldom is. The steps are those of a short walk that takes every allowed move.
fn natural_temperatures(metropolis: &Metropolis, run: &RunSpec, discrete: bool) -> [f64; 2] {
    let block = Block { run, level: Level::best(), first_chain: 0, chains: LANES };
    let (mut kernel, mut walkers) = metropolis.begin(&block, 0);
    let heights = |walkers: &Walkers| walkers.trace.row(metropolis.space.dimension(), 0)[0].0;
    let (mut streams, mut changes) = (block.streams(), Vec::new());
    for steps in 0..PILOT_STEPS {
        if prepared_row(steps) == 0 {
            kernel.prepare(&mut *streams, &walkers, steps);
        }
        let before = heights(&walkers);
        kernel.step(&mut walkers, steps, 0, |thresholds| {
            heat(Level::best(), thresholds, f64::INFINITY)
        });
        changes.extend(
            heights(&walkers)
                .iter()
                .zip(before)
                .map(|(new, old)| (new - old).abs())
                .filter(|change| change.is_normal()),
        );
    }
    changes.sort_by(f64::total_cmp);
    let quantile =
        |share: f64| changes.get((changes.len() as f64 * share) as usize).copied().unwrap_or(1.0);
    let first = 0.7 * quantile(0.5);
    // Real variables can always take smaller steps, so they are cooled much further.
    [first, if discrete { (first / 30.0).min(quantile(0.1) / 4.0) } else { first * 1e-12 }]
}

/// Multiplies log thresholds by the temperature.
fn heat(level: Level, thresholds: &mut [Pack], temperature: f64) {
    dispatch!(level, simd => for pack in thresholds {
        pack.store(pack.load(simd) * temperature);
    });
}

impl Method for Anneal {
    fn dependence(&self) -> Dependence {
        Dependence::Latest
    }

    fn defaults(&self) -> RunDefaults {
        let each = if self.discrete { DISCRETE_STEPS } else { REAL_STEPS };
        let steps = RunDefaults::DIRECT.steps.max(each * self.dimension as u64);
        RunDefaults { steps, ..RunDefaults::DIRECT }
    }

    fn estimates_target(&self) -> bool {
        false
    }

    fn numbers_per_step(&self) -> usize {
        self.metropolis.numbers_per_step()
    }

    fn readout(&self) -> &Readout {
        &self.metropolis.readout
    }

    fn settings(&self) -> toml::Table {
        self.metropolis.settings().into_iter().chain(self.cooling.settings.clone()).collect()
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

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        // No draw has to follow a fixed density, so the proposal may go on tuning itself.
        let (hastings, mut walkers) = self.metropolis.begin(&block, u64::MAX);
        let lanes = block.width() * LANES;
        let mut kernel = Annealer {
            method: self,
            level: block.level,
            streams: block.streams(),
            hastings,
            schedule: self.cooling.tile(block.run.burn_in + block.run.steps),
            temperatures: [0.0; LANES],
            heights: vec![Pack::splat(f64::NEG_INFINITY); block.width()],
            found_at: vec![0; lanes],
            states: vec![0.0; lanes * self.dimension],
        };
        dispatch!(block.level, simd => kernel.keep_records(simd, &mut walkers, 0));
        stepper::sampler(kernel, walkers, &block)
    }
}

struct Annealer<'a> {
    method: &'a Anneal,
    level: Level,
    streams: Box<dyn Streams>,
    hastings: Hastings<'a>,
    schedule: Tile,
    temperatures: [f64; LANES],
    /// Each chain's highest log density, the step that found it, and the state there.
    heights: Vec<Pack>,
    found_at: Vec<u64>,
    states: Vec<f64>,
}

state!(for Annealer<'_>: streams, hastings, temperatures, heights, found_at, states);

impl Annealer<'_> {
    #[inline(always)]
    fn keep_records<S: Simd>(&mut self, simd: S, walkers: &mut Walkers, steps: u64) {
        let (space, dimension, row) =
            (&self.method.metropolis.space, self.method.dimension, walkers.current);
        for (pack, record) in self.heights.iter_mut().enumerate() {
            let height = walkers.trace.row(space.dimension(), row)[pack].load(simd);
            let higher = height.simd_gt(record.load(simd));
            if higher.any_true() {
                record.store(higher.select(height, record.load(simd)));
                let lanes = higher.to_bitmask();
                for chain in
                    (0..LANES).filter(|lane| lanes >> lane & 1 == 1).map(|lane| pack * LANES + lane)
                {
                    self.found_at[chain] = steps;
                    self.hastings.proposer.read_state(
                        walkers,
                        chain,
                        &mut self.states[chain * dimension..][..dimension],
                    );
                }
            }
            walkers.trace.row_mut(space.best_column(), row)[pack] = *record;
        }
    }
}

impl Kernel for Annealer<'_> {
    const PROPOSES: bool = true;

    fn prepare(&mut self, walkers: &mut Walkers, steps: u64) {
        self.hastings.prepare(&mut *self.streams, walkers, steps);
        self.temperatures = self.method.cooling.temperatures(self.level, &mut self.schedule, steps);
    }

    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]) {
        for (steps, &keep) in (steps..).zip(rows) {
            let (level, temperature) = (self.level, self.temperatures[prepared_row(steps)]);
            if temperature.is_nan() || temperature < 0.0 {
                dispatch!(level, simd => walkers.note_faults(0, Mask::splat(simd, false)));
            }
            self.hastings
                .step(walkers, steps, keep, |thresholds| heat(level, thresholds, temperature));
            dispatch!(level, simd => self.keep_records(simd, walkers, steps + 1));
        }
    }

    fn best(&self, lane: usize) -> Option<Best> {
        let dimension = self.method.dimension;
        Some(Best {
            value: self.heights[lane / LANES].0[lane % LANES] * self.method.goal.sense + 0.0,
            step: self.found_at[lane],
            state: self.states[lane * dimension..][..dimension].to_vec(),
        })
    }
}
