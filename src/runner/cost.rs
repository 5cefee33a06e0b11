//! What a plan will take, from short trials of a few of its cells.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::block::Stepping;
use super::footprint::{pack_bytes, record_bytes};
use super::{Cell, Plan, Resources};
use crate::config::RunSpec;
use crate::method::Block;
use crate::simd::LANES;

/// The most cells that are tried, and for how long.
const TRIALS: usize = 8;
const TRIAL: Duration = Duration::from_millis(25);
/// A model with more operations than this is tried on one pack of chains.
const LARGE: usize = 10_000;

pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

/// The seconds for one step of one lane, and those for setting a lane up.
fn trial(cell: &Cell, resources: Resources) -> [f64; 2] {
    let most = if cell.compiled().model.operations() > LARGE { LANES } else { 4 * LANES };
    let (chains, thin) = (cell.run.chains.min(most).next_multiple_of(LANES), cell.run.thin);
    let run = RunSpec {
        chains,
        burn_in: cell.run.burn_in.min(256),
        steps: cell.run.steps.min(thin << 14),
        ..cell.run.clone()
    };
    let (cell, steps) = (Cell { run, ..cell.clone() }, AtomicU64::new(0));
    let mut stepping = Stepping::new(
        &cell,
        Block { run: &cell.run, level: resources.level, first_chain: 0, chains },
        &steps,
    );
    let setting_up = stepping.busy();
    stepping.run_for(TRIAL);
    [
        (stepping.busy() - setting_up).as_secs_f64() / steps.load(Ordering::Relaxed) as f64,
        setting_up.as_secs_f64() / chains as f64,
    ]
}

impl Cost {
    pub fn of(plan: &Plan, resources: Resources) -> Self {
        let packs = |cell: &Cell| cell.run.chains.div_ceil(LANES);
        let mut seconds = 0.0;
        // Each run of cells goes at the pace of its middle one.
        for cells in plan.cells.chunks(plan.cells.len().div_ceil(TRIALS)) {
            let [step, setting_up] = trial(&cells[cells.len() / 2], resources);
            let each = |cell: &Cell| {
                (packs(cell) * LANES) as f64
                    * (setting_up + step * (cell.run.burn_in + cell.run.steps) as f64)
            };
            seconds += cells.iter().map(each).sum::<f64>();
        }
        let threads = resources.threads.min(plan.cells.iter().map(packs).sum());
        let bytes =
            |cell: &Cell| pack_bytes(cell) * packs(cell).min(threads) as f64 + record_bytes(cell);
        Self {
            seconds: seconds / threads as f64,
            bytes: plan.cells.iter().map(bytes).fold(0.0, f64::max),
        }
    }
}
