//! The kernels that `benches/` times. This is no part of the interface, and may change at any time.

mod sample;

pub use sample::Sample;

use crate::config::RunSpec;
use crate::method::{Block, Catalogue, MAX_WIDTH, Sampler};
use crate::runner::journal::{Journal, Recipe};
use crate::runner::{Cell, Machine, Plan, Resources, Shard};
use crate::simd::{LANES, Level, Tile};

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
    cell: &'static Cell,
    sampler: Box<dyn Sampler>,
    streams: Box<dyn crate::rng::Streams>,
    tile: Tile,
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
        let mut sampler = cell.method.sampler(block);
        sampler.skip(cell.run.burn_in);
        let tile = sampler.draw(Tile::ROWS, 1).clone();
        Self { cell, sampler, streams: cell.run.generator.open(1, 0, MAX_WIDTH), tile, level }
    }

    /// Draws uniform variates.
    pub fn fill(&mut self) -> impl Iterator<Item = f64> {
        self.streams.fill(self.level, &mut self.tile, 0..1, 0..Tile::ROWS);
        values(&self.tile, 0)
    }

    /// Evaluates the first quantity at a fixed set of draws.
    pub fn evaluate(&mut self) -> impl Iterator<Item = f64> {
        let program = &self.cell.method.readout().program;
        program.run(self.level, &mut self.tile, 0..Tile::ROWS);
        values(&self.tile, program.outputs()[0])
    }

    /// Takes steps, and gives the first series that is averaged.
    pub fn step(&mut self) -> impl Iterator<Item = f64> {
        let (tile, program) =
            (self.sampler.draw(Tile::ROWS, 1), &self.cell.method.readout().program);
        program.run(self.level, tile, 0..Tile::ROWS);
        values(tile, program.outputs()[0])
    }
}

/// The seconds that it takes to journal every block of a finished `folder` afresh, with its recipe.
pub fn journal_seconds(folder: &std::path::Path) -> std::io::Result<f64> {
    let (_, plan) = Recipe::read(folder).expect("a result folder");
    let (mut journal, mut records) = (Journal::read(folder)?, Vec::new());
    for cell in plan.work() {
        for entry in journal.entries(cell).to_vec() {
            records.push((cell, journal.load(cell, entry)?));
        }
    }
    Journal::clear(folder, Shard::WHOLE, &plan)?;
    let began = std::time::Instant::now();
    Recipe::write(folder, &plan, Shard::WHOLE)?;
    let mut journal = Journal::read(folder)?;
    journal.begin(Shard::WHOLE, Machine::here(Resources { threads: 1, level: Level::best() }))?;
    records.iter().try_for_each(|(cell, record)| journal.append(cell, record).map(drop))?;
    Ok(began.elapsed().as_secs_f64())
}

fn values(tile: &Tile, column: usize) -> impl Iterator<Item = f64> {
    tile.column(column).iter().flat_map(|pack| pack.0)
}
