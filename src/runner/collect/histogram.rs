//! The histograms that a cell asks for, and the target density to set beside them.

use std::io;

use super::{Blocks, Collector, Kept, Setup};
use crate::model::{Model, bin_densities};
use crate::record::{Field, Record, damaged};
use crate::runner::Cell;
use crate::state::state;
use crate::stats::{Bins, Histogram};

const HISTOGRAMS: Field<Vec<Vec<u64>>> = Field::new("histograms");

/// One bin of `histogram.csv`.
#[derive(Clone, Copy, Debug)]
pub struct Bar {
    pub low: f64,
    pub high: f64,
    pub density: f64,
    pub target: f64,
}

struct Histograms {
    counts: Vec<Histogram>,
    coordinates: Vec<usize>,
    dimension: usize,
    chains: usize,
}

state!(for Histograms: counts);

pub fn collector(Setup { cell, block, .. }: Setup) -> Option<Box<dyn Collector>> {
    let plans = Some(&cell.layout.histograms).filter(|plans| !plans.is_empty())?;
    let (coordinates, counts) =
        plans.iter().map(|&(coordinate, bins)| (coordinate, Histogram::new(bins))).unzip();
    Some(Box::new(Histograms {
        counts,
        coordinates,
        dimension: cell.outline.dimension,
        chains: block.chains,
    }))
}

impl Collector for Histograms {
    fn collect(&mut self, kept: Kept) {
        for (counts, &coordinate) in self.counts.iter_mut().zip(&self.coordinates) {
            counts.add(
                kept.level,
                kept.shown(coordinate, self.dimension),
                kept.accepted(),
                kept.tile.width(),
                self.chains,
            );
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        record.put(&HISTOGRAMS, &self.counts.into_iter().map(Histogram::into_counts).collect());
    }
}

/// The name and the bars of each histogram, out of so many `draws`. They have a target if the draws follow
/// the density of a `model` with one coordinate.
pub fn gather<'a>(
    cell: &'a Cell,
    blocks: &Blocks,
    draws: u64,
    model: Option<&Model>,
) -> io::Result<Vec<(&'a str, Vec<Bar>)>> {
    let mut totals: Vec<Vec<u64>> = Vec::new();
    for counts in blocks.each(&HISTOGRAMS) {
        let counts = counts?;
        totals.resize_with(counts.len(), Vec::new);
        for (totals, counts) in totals.iter_mut().zip(counts) {
            totals.resize(counts.len(), 0);
            totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
    }
    if totals.len() != cell.layout.histograms.len() {
        return Err(damaged("histograms"));
    }
    let model = model.filter(|model| {
        model.dimension() == 1 && !model.is_transformed() && !model.domain.coordinates[0].is_whole()
    });
    let histogram = |(&(coordinate, bins), counts): (&(usize, Bins), Vec<u64>)| {
        (
            cell.outline.name(coordinate),
            bars(
                Bins { count: counts.len(), ..bins },
                &counts,
                draws as f64,
                model.filter(|_| coordinate == 0),
            ),
        )
    };
    Ok(cell.layout.histograms.iter().zip(totals).map(histogram).collect())
}

fn bars(bins: Bins, counts: &[u64], draws: f64, model: Option<&Model>) -> Vec<Bar> {
    let width = (bins.high - bins.low) / bins.count as f64;
    let covered = counts.iter().sum::<u64>() as f64 / draws;
    let targets = model
        .map_or(vec![f64::NAN; bins.count], |model| bin_densities(bins, model, covered / width));
    let bar = |(bin, (&count, target)): (usize, (&u64, f64))| Bar {
        low: bins.edge(bin as f64),
        high: bins.edge(bin as f64 + 1.0),
        density: count as f64 / draws / width,
        target,
    };
    counts.iter().zip(targets).enumerate().map(bar).collect()
}
