//! Where the first few trajectories of each chain diverged, for the pair plot.

use std::io;

use super::{Blocks, Collector, Kept, Setup};
use crate::model::ChainState;
use crate::record::{Field, Record};
use crate::simd::Pack;
use crate::state::{Exchange, State};

/// For each chain, the leading quantities at each such draw in turn.
const DIVERGENCES: Field<Vec<Vec<f64>>> = Field::new("divergences");

/// The most that a chain keeps.
const EACH: usize = 4;

struct Divergences {
    quantities: Vec<usize>,
    dimension: usize,
    chains: Vec<Vec<f64>>,
}

impl State for Divergences {
    fn exchange(&mut self, exchange: &mut Exchange) {
        self.chains.iter_mut().for_each(|values| exchange.growing(values));
    }
}

pub fn collector(Setup { cell, compiled, block }: Setup) -> Option<Box<dyn Collector>> {
    let can_diverge = cell.layout.tuning_stats.iter().any(|name| name.ends_with("divergent"));
    let quantities =
        can_diverge.then(|| cell.outline.paired()).filter(|quantities| quantities.len() > 1)?;
    let chains = (0..block.chains).map(|_| Vec::with_capacity(EACH * quantities.len())).collect();
    Some(Box::new(Divergences { quantities, dimension: compiled.model.dimension(), chains }))
}

impl Collector for Divergences {
    fn collect(&mut self, kept: Kept) {
        let flags =
            &ChainState::divergent(kept.tile, self.dimension)[..kept.rows * kept.tile.width()];
        if flags.iter().all(|pack| *pack == Pack::default()) {
            return;
        }
        for (chain, values) in self.chains.iter_mut().enumerate() {
            for row in (0..kept.rows).filter(|&row| kept.value(flags, row, chain) == 1.0) {
                let has_room = values.len() < EACH * self.quantities.len();
                values.extend(
                    self.quantities
                        .iter()
                        .filter(|_| has_room)
                        .map(|&quantity| kept.value(kept.values(quantity), row, chain)),
                );
            }
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        record.put(&DIVERGENCES, &self.chains);
    }
}

/// The quantities of the pair plot at each such draw in turn.
pub fn gather(blocks: &Blocks) -> io::Result<Vec<f64>> {
    blocks.each(&DIVERGENCES).try_fold(Vec::new(), |all, block| Ok([all, block?.concat()].concat()))
}
