//! The autocorrelations of each quantity.

use std::io;
use std::sync::Arc;

use super::{Blocks, Collector, Kept, Setup};
use crate::record::{Field, Record};
use crate::state::state;
use crate::stats::{Autocorrelation, Moments, Series};

/// For each chain and series, from lag 0 up. It is empty for a series that stands for no quantity.
const AUTOCORRELATIONS: Field<Vec<Vec<Vec<f64>>>> = Field::new("autocorrelations");

struct Lags {
    /// For each series. Products are measured from its own moments.
    series: Vec<Option<(Moments, Autocorrelation)>>,
    chains: usize,
}

state!(for Lags: series);

pub fn collector(Setup { cell, block, .. }: Setup) -> Option<Box<dyn Collector>> {
    let (lags, readings, schedule) =
        (cell.lags()?, &cell.layout.readings, Arc::new(cell.schedule()));
    let mut series: Vec<_> = (0..readings.series).map(|_| None).collect();
    for quantity in 0..readings.quantities.len() {
        series[readings.main_series(quantity)] = Some((
            Moments::new(Arc::clone(&schedule), block.width()),
            Autocorrelation::new(lags, block.width()),
        ));
    }
    Some(Box::new(Lags { series, chains: block.chains }))
}

impl Collector for Lags {
    fn collect(&mut self, kept: Kept) {
        for (series, accumulators) in self.series.iter_mut().enumerate() {
            if let Some((moments, products)) = accumulators {
                moments.add(kept.level, kept.series(series));
                products.add(kept.level, moments, kept.series(series));
            }
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        let of_chain = |chain: usize| {
            let lags = |(moments, products): &(Moments, Autocorrelation)| {
                products.of_chain(moments, chain)
            };
            self.series.iter().map(|own| own.as_ref().map_or(Vec::new(), lags)).collect()
        };
        record.put(&AUTOCORRELATIONS, &(0..self.chains).map(of_chain).collect());
    }
}

/// Gives each chain's `series` their autocorrelations.
pub fn gather(blocks: &Blocks, series: &mut [Vec<Series>]) -> io::Result<()> {
    for (chain, lags) in blocks.per_chain(&AUTOCORRELATIONS)?.into_iter().enumerate() {
        series.iter_mut().zip(lags).for_each(|(all, lags)| all[chain].autocorrelations = lags);
    }
    Ok(())
}
