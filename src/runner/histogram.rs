//! The histograms that a cell asks for, and the target density to set beside them.

use crate::config::{Density, HistogramSpec};
use crate::diagnostic::Checked;
use crate::model::Model;
use crate::simd::{LANES, Level, Tile};
use crate::stats::Bins;

/// The target is averaged over this many packs of points in each bin.
const PACKS_PER_BIN: usize = 4;

/// The bins for one coordinate.
#[derive(Clone, Copy, Debug)]
pub struct HistogramPlan {
    pub coordinate: usize,
    pub bins: Bins,
}

/// One bin of `histogram.csv`.
#[derive(Clone, Copy, Debug)]
pub struct Bar {
    pub low: f64,
    pub high: f64,
    pub density: f64,
    pub target: f64,
}

/// Resolves each entry to a coordinate, or to every element of a vector.
pub fn plan(specs: &[HistogramSpec], model: &Model) -> Checked<Vec<HistogramPlan>> {
    let mut plans = Vec::new();
    for spec in specs {
        let range =
            spec.range.as_ref().map(|range| model.scope.clone().range(range)).transpose()?;
        let before = plans.len();
        for (coordinate, own) in model.coordinates.iter().enumerate() {
            if own.name != spec.variable && own.variable != spec.variable {
                continue;
            }
            // By default, each whole number has a bin to itself.
            let margin = if own.is_whole() { 0.5 } else { 0.0 };
            let usual = if own.is_whole() && range.is_none() && own.extent() <= 1000.0 {
                own.extent() as usize
            } else {
                50
            };
            let (low, high) = range.unwrap_or((own.low - margin, own.high + margin));
            if !(high - low).is_finite() {
                let message = format!("the histogram of `{}` has no finite range", spec.variable);
                return Err(spec.place.error(message, "give it `range = [low, high]`"));
            }
            plans.push(HistogramPlan {
                coordinate,
                bins: Bins { low, high, count: spec.bins.unwrap_or(usual) },
            });
        }
        if plans.len() == before {
            let mut names: Vec<&str> =
                model.coordinates.iter().map(|c| c.variable.as_str()).collect();
            names.dedup();
            return Err(spec.place.unknown("variable", &spec.variable, &names));
        }
    }
    Ok(plans)
}

/// The bars for these `counts` out of `draws`. They have a target if the draws follow the density
/// of a `model` with one coordinate.
pub fn bars(bins: Bins, counts: &[u64], draws: f64, model: Option<&Model>) -> Vec<Bar> {
    let width = (bins.high - bins.low) / bins.count as f64;
    let covered = counts.iter().sum::<u64>() as f64 / draws;
    let targets =
        match model.filter(|model| model.dimension() == 1 && !model.coordinates[0].is_whole()) {
            Some(model) => targets(bins, model, covered / width),
            None => vec![f64::NAN; bins.count],
        };
    let bar = |(bin, (&count, target)): (usize, (&u64, f64))| Bar {
        low: bins.edge(bin as f64),
        high: bins.edge(bin as f64 + 1.0),
        density: count as f64 / draws / width,
        target,
    };
    counts.iter().zip(targets).enumerate().map(bar).collect()
}

/// The normalised density averaged over each bin. With no normalizer, they sum to `total`.
fn targets(bins: Bins, model: &Model, total: f64) -> Vec<f64> {
    const POINTS: usize = PACKS_PER_BIN * LANES;
    let (program, coordinate) = (model.density(1), &model.coordinates[0]);
    let mut tile = Tile::new(program.columns(), 1, PACKS_PER_BIN);
    let mut logarithms = Vec::with_capacity(bins.count * POINTS);
    for bin in 0..bins.count {
        for lane in 0..POINTS {
            tile.set(0, 0, lane, bins.edge(bin as f64 + (lane as f64 + 0.5) / POINTS as f64));
        }
        program.run(Level::best(), &mut tile, 0..1);
        logarithms.extend((0..POINTS).map(|lane| {
            let value = tile.get(program.outputs()[0], 0, lane);
            match model.target.form {
                _ if !(coordinate.low..=coordinate.high).contains(&tile.get(0, 0, lane)) => {
                    f64::NEG_INFINITY
                }
                Density::Linear => libm::log(value),
                Density::Log => value,
            }
        }));
    }
    let peak = logarithms.iter().copied().fold(f64::MIN, f64::max);
    let shift = model.target.normalizer.map_or(peak, libm::log);
    let average =
        |points: &[f64]| points.iter().map(|l| libm::exp(l - shift)).sum::<f64>() / POINTS as f64;
    let heights: Vec<f64> = logarithms.chunks(POINTS).map(average).collect();
    let factor =
        if model.target.normalizer.is_some() { 1.0 } else { total / heights.iter().sum::<f64>() };
    heights.iter().map(|height| height * factor).collect()
}
