//! The first values of each quantity, whose covariances across chains show how fast a start is forgotten.

use std::io;

use super::{Blocks, Collector, Kept, Setup};
use crate::record::{Field, Record};
use crate::runner::Cell;
use crate::state::{Exchange, State};
use crate::stats::{Covariance, covariances};

/// For each chain and quantity.
const EARLY: Field<Vec<Vec<Vec<f64>>>> = Field::new("early");

struct Early {
    chains: Vec<Vec<Vec<f64>>>,
    wanted: usize,
}

impl State for Early {
    fn exchange(&mut self, exchange: &mut Exchange) {
        self.chains.iter_mut().flatten().for_each(|values| exchange.growing(values));
    }
}

pub fn collector(Setup { cell, block, .. }: Setup) -> Option<Box<dyn Collector>> {
    let wanted = cell.covariance_reference().map(|_| cell.early_draws())?;
    let chain = |_| cell.outline.quantities.iter().map(|_| Vec::with_capacity(wanted)).collect();
    Some(Box::new(Early { chains: (0..block.chains).map(chain).collect(), wanted }))
}

impl Collector for Early {
    fn collect(&mut self, kept: Kept) {
        let rows = kept.rows.min(self.wanted - self.chains[0][0].len());
        for (chain, quantities) in self.chains.iter_mut().enumerate().take_while(|_| rows > 0) {
            for (quantity, values) in quantities.iter_mut().enumerate() {
                let series = kept.series(kept.readout.readings.main_series(quantity));
                values.extend((0..rows).map(|row| kept.value(series, row, chain)));
            }
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        record.put(&EARLY, &self.chains);
    }
}

/// For each quantity, the covariance of each early draw with the `cell`'s reference, if it has one.
pub fn gather(cell: &Cell, blocks: &Blocks) -> io::Result<Vec<Vec<Covariance>>> {
    let Some(reference) = cell.covariance_reference() else { return Ok(Vec::new()) };
    let chains = blocks.per_chain(&EARLY)?;
    let of_quantity = |at: usize| {
        if !cell.outline.quantities[at].has_values() {
            return Vec::new();
        }
        let early: Vec<&[f64]> =
            chains.iter().filter_map(|chain| Some(&chain.get(at)?[..])).collect();
        covariances(&early, reference)
    };
    Ok((0..cell.outline.quantities.len()).map(of_quantity).collect())
}
