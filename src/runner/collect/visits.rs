//! How often the chains are seen in each of finitely many states.

use std::io;
use std::sync::Arc;

use super::{Blocks, Collector, Kept, Setup};
use crate::model::States;
use crate::record::{Field, Record, damaged};
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::{VisitTotals, Visits};

const VISITS: Field<VisitTotals> = Field::new("visits");

struct Counter {
    visits: Visits,
    states: Arc<States>,
}

state!(for Counter: visits);

pub fn collector(Setup { cell, compiled, block }: Setup) -> Option<Box<dyn Collector>> {
    let states = compiled.states.clone().filter(|_| cell.layout.visits)?;
    let visits = Visits::new(states.states.len(), block.chains, cell.run.chains, cell.run.draws());
    Some(Box::new(Counter { visits, states }))
}

impl Collector for Counter {
    fn collect(&mut self, kept: Kept) {
        for row in 0..kept.rows {
            let mut positions = [[0; LANES]; MAX_WIDTH];
            dispatch!(kept.level, simd => self.states.locate(simd, kept.tile, row, &mut positions[..kept.tile.width()]));
            self.visits.add(positions.as_flattened());
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        record.put(&VISITS, &self.visits.totals);
    }
}

/// The frequency of each of the `states`, with its error.
pub fn gather(states: &States, blocks: &Blocks) -> io::Result<Vec<(f64, f64)>> {
    let mut each = blocks.each(&VISITS);
    let mut totals = each.next().ok_or_else(|| damaged("visits"))??;
    for more in each {
        totals.merge(&more?);
    }
    if totals.states() == states.states.len() {
        Ok(totals.frequencies())
    } else {
        Err(damaged("visits"))
    }
}
