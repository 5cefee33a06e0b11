//! Runs the finite chain that [chain] gives.

use std::sync::Arc;

use super::readout::Readout;
use super::stepper::{self, Kernel, prepared_row};
use super::walkers::Walkers;
use super::{Block, Kind, Method, Sampler, Serves, Transitions};
use crate::config::{RunSpec, Table};
use crate::diagnostic::Checked;
use crate::model::{FiniteChain, Model, States};
use crate::rng::{Cumulative, Streams};
use crate::simd::{LANES, Level, Tile};
use crate::state::state;
use crate::stats::{Pooled, Warning};

pub(super) const KIND: Kind =
    Kind { name: "simulate", serves: Serves::Chain, keys: |_| Vec::new(), build };

struct Simulate {
    model: Arc<Model>,
    chain: Arc<FiniteChain>,
    start: Cumulative,
    rows: Vec<Cumulative>,
    readout: Readout,
}

fn build(_: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    let chain = model.chain.clone().expect("the catalogue checks what a method serves");
    Ok(Box::new(Simulate {
        model: Arc::clone(model),
        start: Cumulative::new(&chain.exact.start),
        rows: chain.exact.matrix.iter().map(|row| Cumulative::new(row)).collect(),
        readout: Readout::markov(model, false)?,
        chain,
    }))
}

impl Method for Simulate {
    fn numbers_per_step(&self) -> usize {
        1
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn has_transitions(&self) -> bool {
        true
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

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        let (mut streams, mut starts) = (block.streams(), Tile::new(2, 1, block.width()));
        streams.fill(block.level, &mut starts, 0..1, 0..1);
        for value in starts.column_mut(0).iter_mut().flat_map(|pack| &mut pack.0) {
            *value = self.start.draw(*value) as f64 + 1.0;
        }
        let kernel = Hops {
            rows: &self.rows,
            level: block.level,
            streams,
            noise: Tile::new(1, Tile::ROWS, block.width()),
        };
        stepper::sampler(kernel, Walkers::new(&self.model, &starts, &self.readout, &block), &block)
    }
}

struct Hops<'a> {
    rows: &'a [Cumulative],
    level: Level,
    streams: Box<dyn Streams>,
    noise: Tile,
}

state!(for Hops<'_>: streams, noise);

impl Kernel for Hops<'_> {
    fn prepare(&mut self, _: &mut Walkers, _: u64) {
        self.streams.fill(self.level, &mut self.noise, 0..1, 0..Tile::ROWS);
    }

    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]) {
        for (row, &keep) in (prepared_row(steps)..).zip(rows) {
            walkers.trace.copy_row(0, walkers.current, keep);
            walkers.current = keep;
            for (states, uniforms) in
                walkers.trace.row_mut(0, keep).iter_mut().zip(self.noise.row(0, row))
            {
                for lane in 0..LANES {
                    let next = self.rows[states.0[lane] as u32 as usize - 1].draw(uniforms.0[lane]);
                    states.0[lane] = f64::from(next as u32 + 1);
                }
            }
        }
    }
}
