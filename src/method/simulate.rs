//! Runs the finite chain that [chain] gives.

use std::sync::Arc;

use super::chain::Chains;
use super::noise::Noise;
use super::sampler::{Kind, Serves};
use super::transition::Kernel;
use super::{Block, Method, Profile, Sampler, Transitions};
use crate::config::{Density, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::model::{ChainState, Domain, FiniteChain, Heat, Readout, States, Target};
use crate::rng::{Cumulative, Streams};
use crate::simd::{LANES, Tile};
use crate::state::state;
use crate::stats::{Pooled, Warning};

pub const KIND: Kind =
    Kind { name: "simulate", serves: Serves::Chain, keys: |_| Vec::new(), build };

struct Simulate {
    target: Target,
    chain: Arc<FiniteChain>,
    start: Cumulative,
    rows: Arc<[Cumulative]>,
    readout: Readout,
}

fn build(_: &Table, target: &Target) -> Checked<Box<dyn Method>> {
    let chain = target.model.chain.clone().expect("the catalogue checks what a method serves");
    Ok(Box::new(Simulate {
        target: target.clone(),
        start: Cumulative::new(&chain.exact.start),
        rows: chain.exact.matrix.iter().map(|row| Cumulative::new(row)).collect(),
        readout: Readout::markov(target, false)?,
        chain,
    }))
}

impl Method for Simulate {
    fn profile(&self) -> Profile {
        let remedies = vec![(Warning::NotConverged, "raise `steps` and `burn_in`")];
        Profile { has_transitions: true, remedies, ..Profile::new(&self.target, 1, 0) }
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn transitions(&self, _: &States) -> Option<Transitions> {
        Some(Transitions { chain: self.chain.exact.clone(), candidates: Vec::new() })
    }

    /// Staying put, parting ways and cycling are what some chains do, and no faults of the run.
    fn review(&self, _: usize, run: &RunSpec, pooled: &mut Pooled) {
        let exact = &self.chain.exact;
        let reached = exact
            .closed_classes()
            .filter(|class| class.states.iter().any(|&state| exact.stationary[state] > 0.0));
        let periods: Vec<f64> = reached.map(|class| class.period.unwrap_or(1) as f64).collect();
        let period = periods.iter().copied().fold(1.0, f64::max);
        // A run that ends within a cycle is off by part of one.
        let part_cycle = (period - 1.0) * period.sqrt() * pooled.sd / run.draws() as f64;
        pooled.excuse(&[Warning::Stuck]);
        if (pooled.estimate - pooled.exact).abs() <= part_cycle + 1e-12 * pooled.exact.abs() {
            pooled.excuse(&[Warning::OffExact, Warning::NoVariation]);
        }
        if !pooled.warnings.contains(&Warning::OffExact)
            && (period > 1.0 || (periods.len() > 1 && run.chains >= 32))
        {
            pooled.excuse(&[Warning::NotConverged, Warning::LowEss]);
        }
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        let (mut streams, mut uniforms) = (block.streams(), Tile::new(1, 1, block.width()));
        streams.fill(block.level, &mut uniforms, 0..1, 0..1);
        let (mut state, domain) = (ChainState::new(1, block.width(), false), &self.target.domain);
        for (start, uniforms) in
            state.position_mut(&domain.coordinates[0]).iter_mut().zip(&uniforms[0])
        {
            start.0 = uniforms.0.map(|uniform| self.start.draw(uniform) as f64 + 1.0);
        }
        let kernel = Hops {
            rows: Arc::clone(&self.rows),
            domain: Arc::clone(domain),
            noise: Noise::new(0, &block),
        };
        Box::new(Chains::new(Box::new(kernel), self.readout.keep(state), streams, domain, &block))
    }
}

struct Hops {
    rows: Arc<[Cumulative]>,
    domain: Arc<Domain>,
    noise: Noise,
}

state!(for Hops: noise);

impl Kernel for Hops {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.noise.draw(streams, Density::Linear);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, _: Heat, _: &mut dyn Streams) {
        let states = state.position_mut(&self.domain.coordinates[0]);
        for (states, uniforms) in states.iter_mut().zip(self.noise.threshold(step)) {
            for lane in 0..LANES {
                let next = self.rows[states.0[lane] as u32 as usize - 1].draw(uniforms.0[lane]);
                states.0[lane] = f64::from(next as u32 + 1);
            }
        }
    }
}
