//! A few thousand draws of each quantity, spread through all chains, which describe its distribution.
//!
//! Earlier chains keep more, so that any number of chains has enough, and a block depends on no other.

use std::io;

use super::{Blocks, Collector, Kept, Setup};
use crate::record::{Field, Record, damaged};
use crate::runner::Cell;
use crate::simd::{LANES, Pack};
use crate::state::state;
use crate::stats::{CHANCES, Dependence, Empirical};

/// For each chain and scout: the draws of each quantity in turn, and then any weights.
const SAMPLE: Field<Vec<Vec<f64>>> = Field::new("sample");

/// The most and the fewest draws that a chain keeps, and the most numbers that the first keeps.
const MOST: usize = 512;
const FEWEST: usize = 16;
const NUMBERS: usize = 1 << 14;
/// Weights that leave a sample worth fewer draws than this give no quantiles.
const MIN_WEIGHTED: f64 = 200.0;

/// The quantities that are sampled.
fn quantities(cell: &Cell) -> Vec<usize> {
    let is_sampled = cell.layout.dependence != Dependence::Latest && !cell.is_probe();
    (0..cell.outline.quantities.len())
        .filter(|&at| is_sampled && cell.outline.quantities[at].is_distributed())
        .collect()
}

/// The draws that a `chain` keeps.
pub fn count(cell: &Cell, chain: usize) -> usize {
    let first = MOST.min(NUMBERS / cell.outline.quantities.len());
    (1 << (first / (chain / LANES + 1)).max(FEWEST).ilog2()).min(cell.run.draws()) as usize
}

/// The draw that is kept of one of `count` even stretches. A fixed place in each would follow any pattern of the draws.
fn pick(stretch: usize, count: usize, draws: u64) -> u64 {
    let [start, end] = [stretch, stretch + 1].map(|at| draws * at as u64 / count as u64);
    start + xxhash_rust::xxh3::xxh3_64(&end.to_le_bytes()) % (end - start).max(1)
}

/// The chains of one pack that keep equally many draws.
struct Part {
    pack: usize,
    lanes: std::ops::Range<usize>,
    count: usize,
    taken: usize,
    next: u64,
    /// Column after column.
    packs: Vec<Pack>,
}

state!(for Part: taken, next, packs);

struct Keeper {
    quantities: Vec<usize>,
    parts: Vec<Part>,
    seen: u64,
    draws: u64,
    /// The first draw that any part is waiting for.
    next: u64,
}

state!(for Keeper: parts, seen, next);

pub fn collector(setup: Setup) -> Option<Box<dyn Collector>> {
    let (Setup { cell, block, .. }, lanes) = (setup, (0..setup.lanes()).collect::<Vec<_>>());
    let quantities = Some(quantities(cell)).filter(|quantities| !quantities.is_empty())?;
    let columns = quantities.len() + usize::from(cell.layout.readings.are_weighted());
    let key = |&lane: &usize| (lane / LANES, count(cell, block.first_chain + lane));
    let parts = lanes.chunk_by(|a, b| key(a) == key(b)).map(|lanes| {
        let ((pack, count), first) = (key(&lanes[0]), lanes[0] % LANES);
        let packs = vec![Pack::default(); columns * count];
        Part {
            pack,
            lanes: first..first + lanes.len(),
            count,
            taken: 0,
            next: pick(0, count, cell.run.draws()),
            packs,
        }
    });
    Some(Box::new(Keeper {
        parts: parts.collect(),
        quantities,
        seen: 0,
        draws: cell.run.draws(),
        next: 0,
    }))
}

impl Collector for Keeper {
    fn collect(&mut self, kept: Kept) {
        let first = self.seen;
        self.seen += kept.rows as u64;
        if self.next >= self.seen {
            return;
        }
        for part in &mut self.parts {
            while part.next < self.seen {
                let at = (part.next - first) as usize * kept.tile.width() + part.pack;
                let columns = self
                    .quantities
                    .iter()
                    .map(|&quantity| kept.values(quantity))
                    .chain(kept.readout.weights(kept.tile));
                part.packs
                    .chunks_mut(part.count)
                    .zip(columns)
                    .for_each(|(sample, values)| sample[part.taken] = values[at]);
                part.taken += 1;
                part.next = if part.taken < part.count {
                    pick(part.taken, part.count, self.draws)
                } else {
                    u64::MAX
                };
            }
        }
        self.next = self.parts.iter().map(|part| part.next).min().unwrap_or(u64::MAX);
    }

    fn record(self: Box<Self>, record: &mut Record) {
        let lanes = self.parts.iter().flat_map(|part| {
            part.lanes.clone().map(|lane| part.packs.iter().map(|pack| pack.0[lane]).collect())
        });
        record.put(&SAMPLE, &lanes.collect());
    }
}

/// A cell's sample. It is empty if its blocks are of a version that kept none.
#[derive(Default)]
pub struct Sample {
    quantities: Vec<usize>,
    is_weighted: bool,
    chains: Vec<Vec<f64>>,
    /// The draws that count of each chain, which are as many as the last has.
    each: usize,
}

impl Sample {
    pub fn gather(cell: &Cell, blocks: &Blocks) -> io::Result<Self> {
        let (quantities, is_weighted, mut chains) =
            (quantities(cell), cell.layout.readings.are_weighted(), Vec::new());
        for block in blocks.each(&SAMPLE) {
            chains.extend(block?);
        }
        let columns = quantities.len() + usize::from(is_weighted);
        match chains.iter().map(Vec::len).min() {
            Some(least) if chains.len() >= blocks.chains => {
                let fits =
                    least > 0 && chains.iter().all(|chain| chain.len().is_multiple_of(columns));
                if fits {
                    Ok(Self { quantities, is_weighted, chains, each: least / columns })
                } else {
                    Err(damaged("sample"))
                }
            }
            _ => Ok(Self::default()),
        }
    }

    /// All that one `chain` has kept of a `quantity`: each value with its weight.
    pub fn of_chain(
        &self,
        quantity: usize,
        chain: usize,
    ) -> impl ExactSizeIterator<Item = (f64, f64)> {
        let (column, numbers) = (
            self.quantities.binary_search(&quantity).ok(),
            self.chains.get(chain).map_or(&[][..], |own| own),
        );
        let count = column
            .map_or(0, |_| numbers.len() / (self.quantities.len() + usize::from(self.is_weighted)));
        let weight = move |at: usize| {
            if self.is_weighted { numbers[self.quantities.len() * count + at] } else { 1.0 }
        };
        (0..count).map(move |at| (numbers[column.unwrap_or(0) * count + at], weight(at)))
    }

    /// Equally many draws of each chain, in the same order for every quantity.
    pub fn draws(&self, quantity: usize) -> impl Iterator<Item = (f64, f64)> {
        (0..self.chains.len()).flat_map(move |chain| {
            let all = self.of_chain(quantity, chain);
            let apart = (all.len() / self.each).max(1);
            all.step_by(apart).take(self.each)
        })
    }

    /// A quantity's distribution, if the sample can tell it.
    pub fn distribution(&self, quantity: usize) -> Option<Empirical> {
        let is_defined = self
            .draws(quantity)
            .all(|(value, weight)| weight == 0.0 || (!value.is_nan() && weight.is_finite()));
        let least = if self.is_weighted { MIN_WEIGHTED } else { 1.0 };
        is_defined
            .then(|| Empirical::new(self.draws(quantity)))
            .filter(|distribution| distribution.size >= least)
    }

    /// Its quantiles at the [`CHANCES`], or NaN.
    pub fn quantiles(&self, quantity: usize) -> [f64; 5] {
        let distribution = self.distribution(quantity).unwrap_or_default();
        CHANCES.map(|chance| distribution.quantile(chance))
    }
}
