//! A sketch of each formula whose quantiles are wanted.

use std::io;
use std::ops::Range;

use super::{Blocks, Collector, Kept, Setup};
use crate::model::Statistic;
use crate::record::{Field, Record, damaged};
use crate::runner::Cell;
use crate::state::state;
use crate::stats::{Sketch, Sketched};

/// For each formula, the sketch of each chain and then of each scout.
const SKETCHES: Field<Vec<Vec<Sketched>>> = Field::new("sketches");

/// The quantities that share each formula, with their chances.
fn formulas(cell: &Cell) -> Vec<(Range<usize>, Vec<f64>)> {
    let mut formulas: Vec<(Range<usize>, Vec<f64>)> = Vec::new();
    for (at, quantity) in cell.outline.quantities.iter().enumerate() {
        let Statistic::Quantile(chance) = quantity.statistic else { continue };
        match formulas.last_mut() {
            Some((same, chances))
                if same.end == at
                    && cell.outline.quantities[same.start].has_formula_of(quantity) =>
            {
                same.end += 1;
                chances.push(chance);
            }
            _ => formulas.push((at..at + 1, vec![chance])),
        }
    }
    formulas
}

/// The most numbers that one chain's sketches take.
pub fn size(cell: &Cell) -> usize {
    let size = |(_, chances): (_, Vec<f64>)| {
        let ends = cell.schedule().coarse().batch_ends;
        Sketch::size(chances.len(), ends.len(), ends[0] + 1)
    };
    formulas(cell).into_iter().map(size).sum()
}

struct Sketches {
    /// The first quantity of each formula, and its sketch in each lane.
    quantities: Vec<usize>,
    sketches: Vec<Vec<Sketch>>,
    batch_ends: Vec<u64>,
    draws: u64,
}

state!(for Sketches: sketches, draws);

pub fn collector(setup: Setup) -> Option<Box<dyn Collector>> {
    let Setup { cell, block, .. } = setup;
    let formulas = Some(formulas(cell)).filter(|formulas| !formulas.is_empty())?;
    let batch_ends = cell.schedule().coarse().batch_ends;
    let sketches = formulas.iter().map(|(_, chances)| {
        let seed = |lane: usize| cell.run.seed.rotate_left(32) ^ (block.first_chain + lane) as u64;
        (0..setup.lanes())
            .map(|lane| {
                Sketch::new(chances.clone(), batch_ends.len(), batch_ends[0] + 1, seed(lane))
            })
            .collect()
    });
    let (quantities, sketches) =
        (formulas.iter().map(|(same, _)| same.start).collect(), sketches.collect());
    Some(Box::new(Sketches { quantities, sketches, batch_ends, draws: 0 }))
}

impl Collector for Sketches {
    fn collect(&mut self, kept: Kept) {
        let weights = kept.readout.weights(kept.tile);
        let next = self.batch_ends.partition_point(|&end| end <= self.draws);
        for (&quantity, sketches) in self.quantities.iter().zip(&mut self.sketches) {
            let values = kept.values(quantity);
            for (lane, sketch) in sketches.iter_mut().enumerate() {
                let mut batch = next;
                for (row, draws) in (0..kept.rows).zip(self.draws + 1..) {
                    sketch.add(
                        kept.value(values, row, lane),
                        weights.map_or(1.0, |weights| kept.value(weights, row, lane)),
                    );
                    if draws == self.batch_ends[batch] {
                        sketch.close_batch();
                        batch += 1;
                    }
                }
            }
        }
        self.draws += kept.rows as u64;
    }

    fn record(self: Box<Self>, record: &mut Record) {
        let done = |sketches: Vec<Sketch>| sketches.into_iter().map(|sketch| sketch.done).collect();
        record.put(&SKETCHES, &self.sketches.into_iter().map(done).collect());
    }
}

/// The quantities that share each formula, with its sketches in every chain and scout.
pub fn gather(cell: &Cell, blocks: &Blocks) -> io::Result<Vec<(Range<usize>, Vec<Sketched>)>> {
    let mut all: Vec<_> = formulas(cell).into_iter().map(|(same, _)| (same, Vec::new())).collect();
    for block in blocks.each(&SKETCHES) {
        all.iter_mut().zip(block?).for_each(|((_, lanes), more)| lanes.extend(more));
    }
    let fits = |(_, lanes): &(_, Vec<Sketched>)| {
        let batches = cell.schedule().coarse().batch_ends.len();
        lanes.len() >= blocks.chains && lanes.iter().all(|lane| lane.batches() == batches)
    };
    if all.iter().all(fits) { Ok(all) } else { Err(damaged("sketches")) }
}
