//! The collector of annealing: the best state that each chain has seen at any step.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::{ChainState, Domain};
use crate::record::{Field, Record};
use crate::simd::prelude::*;
use crate::state::state;

pub const BEST: Field<Vec<Best>> = Field::new("best");

/// The best state that a chain has seen.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Best {
    pub value: f64,
    /// The step that found it, or 0 for the start.
    pub step: u64,
    pub state: Vec<f64>,
}

pub struct BestSoFar {
    domain: Arc<Domain>,
    /// 1 if the objective is maximised, and −1 if it is minimised.
    sense: f64,
    /// Each chain's highest log density, the step that found it, and the position there.
    pub heights: Vec<Pack>,
    found_at: Vec<u64>,
    positions: Vec<f64>,
}

state!(for BestSoFar: heights, found_at, positions);

impl BestSoFar {
    pub fn new(domain: &Arc<Domain>, sense: f64, width: usize) -> Self {
        Self {
            domain: Arc::clone(domain),
            sense,
            heights: vec![Pack::splat(f64::NEG_INFINITY); width],
            found_at: vec![0; width * LANES],
            positions: vec![0.0; width * LANES * domain.dimension()],
        }
    }

    /// Sees the `state` that the chains have reached after so many `steps`, and tells it the best so far.
    #[inline(always)]
    pub fn collect<S: Simd>(&mut self, simd: S, state: &mut ChainState, steps: u64) {
        let dimension = self.domain.dimension();
        for (pack, best) in self.heights.iter_mut().enumerate() {
            let height = state.density()[pack].load(simd);
            // A state that is met again may have a running total that has rounded up.
            let margin =
                if state.changes.is_some() { height.abs() * 1e-13 } else { splat(simd, 0.0) };
            let higher = (height - margin).simd_gt(best.load(simd));
            if higher.any_true() {
                best.store(higher.select(height, best.load(simd)));
                let lanes = higher.to_bitmask();
                for chain in
                    (0..LANES).filter(|lane| lanes >> lane & 1 == 1).map(|lane| pack * LANES + lane)
                {
                    self.found_at[chain] = steps;
                    let position = &mut self.positions[chain * dimension..][..dimension];
                    state.update_copy(chain, position);
                }
            }
            state.best_mut()[pack] = *best;
        }
    }

    pub fn record(&self, chains: usize, record: &mut Record) {
        let positions = self.positions.chunks(self.domain.dimension()).take(chains).enumerate();
        let best = positions.map(|(chain, position)| Best {
            value: lane_of(&self.heights, chain) * self.sense + 0.0,
            step: self.found_at[chain],
            state: position.to_vec(),
        });
        record.put(&BEST, &best.collect());
    }
}
