//! The density of a model with one coordinate, averaged over the bins of a histogram.

use super::Model;
use crate::config::Density;
use crate::simd::{LANES, Level, Tile};
use crate::stats::Bins;

/// The density is averaged over this many packs of points in each bin.
const PACKS_PER_BIN: usize = 4;

/// The normalised density averaged over each bin. With no normalizer, they sum to `total`.
pub fn bin_densities(bins: Bins, model: &Model, total: f64) -> Vec<f64> {
    const POINTS: usize = PACKS_PER_BIN * LANES;
    let (program, coordinate) =
        (model.program(&[model.distribution.node]), &model.domain.coordinates[0]);
    let mut tile = Tile::new(program.columns(), 1, PACKS_PER_BIN);
    let mut logarithms = Vec::with_capacity(bins.count * POINTS);
    for bin in 0..bins.count {
        for lane in 0..POINTS {
            tile.set(0, 0, lane, bins.edge(bin as f64 + (lane as f64 + 0.5) / POINTS as f64));
        }
        program.run(Level::best(), &mut tile, 0..1);
        logarithms.extend((0..POINTS).map(|lane| {
            let value = tile.get(program.outputs()[0], 0, lane);
            match model.distribution.form {
                _ if !(coordinate.low..=coordinate.high).contains(&tile.get(0, 0, lane)) => {
                    f64::NEG_INFINITY
                }
                Density::Linear => libm::log(value),
                Density::Log => value,
            }
        }));
    }
    let peak = logarithms.iter().copied().fold(f64::MIN, f64::max);
    let shift = model.distribution.normalizer.map_or(peak, libm::log);
    let average =
        |points: &[f64]| points.iter().map(|l| libm::exp(l - shift)).sum::<f64>() / POINTS as f64;
    let heights: Vec<f64> = logarithms.chunks(POINTS).map(average).collect();
    let factor = if model.distribution.normalizer.is_some() {
        1.0
    } else {
        total / heights.iter().sum::<f64>()
    };
    heights.iter().map(|height| height * factor).collect()
}
