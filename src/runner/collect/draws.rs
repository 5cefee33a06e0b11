//! The kept draws themselves.

use super::{Collector, Kept, Setup};
use crate::record::{Field, Record};
use crate::state::{Exchange, State};

/// For each chain, the coordinates of each draw in turn.
pub const DRAWS: Field<Vec<Vec<f64>>> = Field::new("draws");

struct Draws {
    chains: Vec<Vec<f64>>,
    /// The coordinates and any quantities, as they are [shown](Kept::shown).
    drawn: Vec<usize>,
    dimension: usize,
}

impl State for Draws {
    fn exchange(&mut self, exchange: &mut Exchange) {
        self.chains.iter_mut().for_each(|draws| exchange.growing(draws));
    }
}

pub fn collector(Setup { cell, block, .. }: Setup) -> Option<Box<dyn Collector>> {
    let (drawn, dimension) = (cell.output.draws.then(|| cell.drawn())?, cell.outline.dimension);
    let chains =
        (0..block.chains).map(|_| Vec::with_capacity(cell.run.draws() as usize * drawn.len()));
    Some(Box::new(Draws { chains: chains.collect(), drawn, dimension }))
}

impl Collector for Draws {
    fn collect(&mut self, kept: Kept) {
        for (chain, draws) in self.chains.iter_mut().enumerate() {
            let counts = |&row: &usize| {
                kept.accepted().is_none_or(|accepted| kept.value(accepted, row, chain) == 1.0)
            };
            for row in (0..kept.rows).filter(counts) {
                draws.extend(
                    self.drawn
                        .iter()
                        .map(|&at| kept.value(kept.shown(at, self.dimension), row, chain)),
                );
            }
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        record.put(&DRAWS, &self.chains);
    }

    fn growth(&self) -> usize {
        self.chains.iter().map(Vec::len).sum()
    }
}
