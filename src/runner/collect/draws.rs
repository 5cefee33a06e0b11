//! The kept draws themselves.

use super::{Collector, Kept, Setup};
use crate::record::{Field, Record};
use crate::state::{Exchange, State};

/// For each chain, the coordinates of each draw in turn.
pub const DRAWS: Field<Vec<Vec<f64>>> = Field::new("draws");

struct Draws {
    chains: Vec<Vec<f64>>,
    dimension: usize,
}

impl State for Draws {
    fn exchange(&mut self, exchange: &mut Exchange) {
        self.chains.iter_mut().for_each(|draws| exchange.growing(draws));
    }
}

pub fn collector(Setup { cell, block, .. }: Setup) -> Option<Box<dyn Collector>> {
    let dimension = cell.output.draws.then_some(cell.outline.dimension)?;
    let chains =
        (0..block.chains).map(|_| Vec::with_capacity(cell.run.draws() as usize * dimension));
    Some(Box::new(Draws { chains: chains.collect(), dimension }))
}

impl Collector for Draws {
    fn collect(&mut self, kept: Kept) {
        for (chain, draws) in self.chains.iter_mut().enumerate() {
            let counts = |&row: &usize| {
                kept.accepted().is_none_or(|accepted| kept.value(accepted, row, chain) == 1.0)
            };
            for row in (0..kept.rows).filter(counts) {
                draws.extend(
                    (0..self.dimension)
                        .map(|coordinate| kept.value(kept.coordinate(coordinate), row, chain)),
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
