//! The kernels that `benches/` times. This is no part of the interface, and may change at any time.

mod sample;

pub use sample::Sample;

use std::sync::Arc;

use crate::config::RunSpec;
use crate::method::{Block, Catalogue, Sampler};
use crate::runner::{Compiled, Plan};
use crate::simd::{LANES, Level, MAX_WIDTH, Pack, Tile};
use crate::store::{Journal, Machine, Recipe, Shard};

/// The values that one call of a kernel produces.
pub const BATCH: usize = Tile::ROWS * MAX_WIDTH * LANES;

/// The name of every generator.
pub fn generators() -> Vec<String> {
    crate::rng::generators().iter().map(|generator| generator.name()).collect()
}

/// The name of every proposal.
pub fn proposals() -> Vec<&'static str> {
    Catalogue::proposals()
}

/// The name of every method.
pub fn methods() -> Vec<&'static str> {
    Catalogue::kinds()
}

/// One piece of the work of a config's first cell, on a full block of chains.
pub struct Kernel {
    compiled: Arc<Compiled>,
    sampler: Box<dyn Sampler>,
    streams: Box<dyn crate::rng::Streams>,
    tile: Tile,
    kept: Vec<Pack>,
    level: Level,
}

impl Kernel {
    /// Sets a valid config up, past its burn-in.
    pub fn new(config: &str) -> Self {
        let plan = Plan::new("benchmark", config.as_bytes(), &[]).expect("a valid config");
        let (cell, level) = (&Box::leak(Box::new(plan)).cells[0], Level::best());
        // Long enough for any benchmark.
        let run = Box::leak(Box::new(RunSpec { steps: 1 << 39, ..cell.run.clone() }));
        let block = Block { run, level, first_chain: 0, chains: MAX_WIDTH * LANES };
        let compiled = cell.compiled();
        let mut sampler = compiled.method.sampler(block);
        sampler.skip(cell.run.burn_in);
        let tile = sampler.draw(compiled.method.readout().rows, 1).clone();
        Self {
            compiled,
            sampler,
            streams: cell.run.generator.open(1, 0, MAX_WIDTH),
            tile,
            kept: vec![Pack::default(); BATCH / LANES],
            level,
        }
    }

    /// Draws uniform variates.
    pub fn fill(&mut self) -> impl Iterator<Item = f64> {
        self.streams.fill(self.level, &mut self.tile, 0..1, 0..Tile::ROWS);
        values(self.tile.column(0))
    }

    /// Evaluates the first quantity at a fixed set of draws.
    pub fn evaluate(&mut self) -> impl Iterator<Item = f64> {
        let readout = self.compiled.method.readout();
        readout.run(self.level, &mut self.tile, Tile::ROWS);
        values(readout.series(&self.tile, 0))
    }

    /// Takes steps, and gives the first series that is averaged.
    pub fn step(&mut self) -> impl Iterator<Item = f64> {
        let readout = self.compiled.method.readout();
        for kept in self.kept.chunks_mut(readout.rows * MAX_WIDTH) {
            let tile = self.sampler.draw(readout.rows, 1);
            readout.run(self.level, tile, readout.rows);
            kept.copy_from_slice(readout.series(tile, 0));
        }
        values(&self.kept)
    }
}

/// The seconds that it takes to journal every block of a finished `folder` afresh, with its recipe.
pub fn journal_seconds(folder: &std::path::Path) -> std::io::Result<f64> {
    let (plan, _) = Plan::stored(folder).expect("a result folder");
    let (mut journal, mut records) = (Journal::read(folder)?, Vec::new());
    for cell in plan.work() {
        for entry in journal.blocks(cell.key()).to_vec() {
            records.push((cell.label_of(entry.chains()), journal.block(entry)?));
        }
    }
    Journal::clear(folder, Shard::WHOLE)?;
    let began = std::time::Instant::now();
    Recipe::write(folder, &plan.inputs, Shard::WHOLE)?;
    let mut journal = Journal::read(folder)?;
    journal.begin(Shard::WHOLE, Machine::here(Level::best(), 1))?;
    records.iter().try_for_each(|(label, record)| journal.append(*label, record).map(drop))?;
    Ok(began.elapsed().as_secs_f64())
}

fn values(packs: &[Pack]) -> impl Iterator<Item = f64> {
    packs.iter().flat_map(|pack| pack.0)
}
