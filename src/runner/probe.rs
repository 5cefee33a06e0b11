//! The short unthinned runs behind a thinning study. Each measures the autocorrelations and the costs
//! for cells that differ only in `run.thin`.
//!
//! They are runs of their own so that the cells' times hold none of that work.

use std::collections::HashMap;
use std::sync::Arc;

use super::Cell;
use crate::config::{OutputSpec, RunSpec};
use crate::stats::Dependence;
use crate::store::Layout;

const CHAINS: usize = 64;
const LAGS: usize = 256;
const STEPS: std::ops::RangeInclusive<u64> = 4096..=32_768;

/// The probes for `cells`, numbered after them, if `run.thin` is among the `swept` keys.
pub fn plan(cells: &mut [Cell], swept: &[String]) -> Vec<Cell> {
    let Some(thin) = swept.iter().position(|key| key == "run.thin") else {
        return Vec::new();
    };
    let (first, mut probes, mut families) = (cells.len(), Vec::new(), HashMap::new());
    for cell in cells.iter_mut().filter(|cell| cell.layout.dependence == Dependence::Markov) {
        let mut others = cell.swept.clone();
        others.remove(thin);
        cell.probe =
            Some(*families.entry((Arc::as_ptr(&cell.outline), others)).or_insert_with(|| {
                probes.push(probe(cell, first + probes.len()));
                first + probes.len() - 1
            }));
    }
    probes
}

fn probe(cell: &Cell, index: usize) -> Cell {
    let steps = cell.run.steps.clamp(*STEPS.start(), *STEPS.end());
    // Fewer lags keep a model with very many quantities within memory.
    let lags = ((1 << 20) / cell.outline.quantities.len()).clamp(8, LAGS);
    let probe = Cell {
        index,
        probe: Some(index),
        run: RunSpec { chains: CHAINS, thin: 1, tolerance: None, ..cell.run.with_steps(steps) },
        output: OutputSpec {
            draws: false,
            quantities: false,
            histograms: Vec::new(),
            lags,
            covariance: None,
        },
        layout: Arc::new(Layout {
            histograms: Vec::new(),
            visits: false,
            ..Layout::clone(&cell.layout)
        }),
        ..cell.clone()
    };
    Cell { planned: probe.key(), ..probe }
}
