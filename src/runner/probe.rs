//! The short unthinned runs behind a thinning study. Each measures the autocorrelations and the costs
//! for cells that differ only in `run.thin`.
//!
//! They are runs of their own so that the cells' times hold none of that work.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Cell;
use crate::config::{OutputSpec, RunSpec};
use crate::state::state;
use crate::stats::Dependence;

const CHAINS: usize = 64;
const LAGS: usize = 256;
const STEPS: std::ops::RangeInclusive<u64> = 4096..=32_768;

/// The least time that a step, and keeping a draw, were seen to take. Noise only ever adds to them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Costs {
    pub step_ns: f64,
    pub quantity_ns: f64,
}

state!(for Costs: step_ns, quantity_ns);

impl Costs {
    pub const UNKNOWN: Self = Self { step_ns: f64::NAN, quantity_ns: f64::NAN };

    /// From the times for so many steps and draws.
    pub fn new(stepping: Duration, keeping: Duration, count: usize) -> Self {
        let each = |time: Duration| time.as_secs_f64() * 1e9 / count as f64;
        Self { step_ns: each(stepping), quantity_ns: each(keeping) }
    }

    pub fn least(self, other: Self) -> Self {
        Self {
            step_ns: self.step_ns.min(other.step_ns),
            quantity_ns: self.quantity_ns.min(other.quantity_ns),
        }
    }
}

/// The probes for `cells`, numbered after them, if `run.thin` is among the `swept` keys.
pub fn plan(cells: &mut [Cell], swept: &[String]) -> Vec<Cell> {
    let Some(thin) = swept.iter().position(|key| key == "run.thin") else {
        return Vec::new();
    };
    let (first, mut probes, mut families) = (cells.len(), Vec::new(), HashMap::new());
    for cell in cells.iter_mut().filter(|cell| cell.method.dependence() == Dependence::Markov) {
        let mut others = cell.swept.clone();
        others.remove(thin);
        cell.probe =
            Some(*families.entry((Arc::as_ptr(&cell.settings), others)).or_insert_with(|| {
                probes.push(probe(cell, first + probes.len()));
                first + probes.len() - 1
            }));
    }
    probes
}

fn probe(cell: &Cell, index: usize) -> Cell {
    let steps = cell.run.steps.clamp(*STEPS.start(), *STEPS.end());
    // Fewer lags keep a model with very many quantities within memory.
    let lags = ((1 << 20) / cell.model.quantities.len()).clamp(8, LAGS);
    Cell {
        index,
        probe: Some(index),
        run: RunSpec { chains: CHAINS, thin: 1, tolerance: None, ..cell.run.with_steps(steps) },
        output: OutputSpec { draws: false, histograms: Vec::new(), lags, covariance: None },
        histograms: Arc::new([]),
        ..cell.clone()
    }
}
