//! The adaptive grid of VEGAS (Lepage 1978): for each axis, a map of the unit interval that is learnt in burn-in.
//!
//! Bins take equal shares of the points, and narrow where the series are large. The map is a monotone
//! cubic within each, so that its Jacobian has no jump to spoil stratification. Each chain learns alone.

use crate::method::Block;
use crate::model::{Reading, Readings, Readout};
use crate::simd::prelude::*;
use crate::state::state;

/// Beyond this the noise of so many grids outweighs what they learn.
pub const MAX_AXES: usize = 100;

const BINS: usize = 32;

/// How far each refit moves towards what its stretch of burn-in asks for. The last ones average out noise.
const DAMPING: [f64; 8] = [0.6, 0.7, 0.7, 0.7, 0.7, 0.5, 0.35, 0.25];

/// The share of the points, over all axes, that stays uniform in case the grid has missed something.
const CAUTION: f64 = 0.1;

/// The most series that it adapts to.
const SIGNALS: usize = 4;

/// A cubic on one bin, from its constant term up.
type Cubic = [f64; 4];

pub struct Grid {
    axes: usize,
    /// The series that it adapts to.
    signals: Vec<usize>,
    /// For each axis, each chain's bins.
    maps: Vec<[Cubic; BINS]>,
    /// In the same order: each signal's sum of squares, then the number of points.
    tallies: Vec<[[f64; SIGNALS + 1]; BINS]>,
    /// The bin of each point of the last tile.
    bins: Vec<[usize; LANES]>,
    /// The tiles that it has learnt from, and the whole tiles of burn-in.
    seen: u64,
    tiles: u64,
}

state!(for Grid: maps, tallies, seen);

impl Grid {
    /// The first of so many `axes` that it covers.
    pub fn covered(axes: usize) -> usize {
        if axes <= MAX_AXES { axes } else { 4 }
    }

    /// A uniform grid on those.
    pub fn new(axes: usize, readings: &Readings, block: &Block) -> Self {
        let (axes, mut signals) = (Self::covered(axes), Vec::new());
        for (reading, _) in &readings.quantities {
            let own = match reading {
                Reading::Mean(series) => std::slice::from_ref(series),
                Reading::Weighted { series, .. } => &series[..2],
            };
            for series in own {
                signals.extend(
                    (signals.len() < SIGNALS && !signals.contains(series)).then_some(*series),
                );
            }
        }
        let maps = axes * block.width() * LANES;
        Self {
            signals,
            maps: vec![cubics(std::array::from_fn(|edge| edge as f64 / BINS as f64)); maps],
            tallies: vec![Default::default(); maps],
            bins: vec![[0; LANES]; axes * Tile::ROWS * block.width()],
            seen: 0,
            tiles: block.run.burn_in / Tile::ROWS as u64,
            axes,
        }
    }

    pub fn is_learning(&self) -> bool {
        self.seen < self.tiles
    }

    /// The packs that it takes for each pack of chains.
    pub fn footprint(axes: usize) -> usize {
        Self::covered(axes) * (BINS * (4 + SIGNALS + 1) + Tile::ROWS)
    }

    /// Moves a tile's `points`, which are given axis by axis, and multiplies their `jacobians`.
    pub fn warp(&mut self, level: Level, points: &mut [Pack], jacobians: &mut [Pack]) {
        dispatch!(level, simd => self.warp_lanes(simd, points, jacobians));
    }

    #[inline(always)]
    fn warp_lanes<S: Simd>(&mut self, simd: S, points: &mut [Pack], jacobians: &mut [Pack]) {
        let (width, stride, learning) =
            (jacobians.len() / Tile::ROWS, jacobians.len(), self.is_learning());
        for (packs, maps) in self.maps.as_chunks::<LANES>().0.iter().enumerate() {
            let (axis, pack) = (packs / width, packs % width);
            for at in (pack..stride).step_by(width) {
                let point = &mut points[axis * stride + at];
                let scaled = point.load(simd) * BINS as f64;
                let (t, bins) = (scaled - scaled.floor(), whole_numbers(scaled.floor()));
                let mut terms = [Pack::default(); 4];
                for (lane, (map, bin)) in maps.iter().zip(bins).enumerate() {
                    for (term, value) in terms.iter_mut().zip(map[bin % BINS]) {
                        term.0[lane] = value;
                    }
                }
                let (a, b) = (terms[0].load(simd), terms[1].load(simd));
                let (c, d) = (terms[2].load(simd), terms[3].load(simd));
                point.store(d.fma(t, c).fma(t, b).fma(t, a).min(1.0 - f64::EPSILON / 2.0));
                let slope = (d * 3.0).fma(t, c + c).fma(t, b) * BINS as f64;
                jacobians[at].store(jacobians[at].load(simd) * slope);
                if learning {
                    self.bins[axis * stride + at] = bins;
                }
            }
        }
    }

    /// Learns from the last tile that it has warped, whose series have been worked out.
    pub fn learn(&mut self, readout: &Readout, tile: &Tile) {
        let (width, stride) = (tile.width(), tile.stride());
        for (at, lane) in (0..stride * LANES).map(|at| (at / LANES, at % LANES)) {
            let mut counted = [1.0; SIGNALS + 1];
            for (square, &series) in counted.iter_mut().zip(&self.signals) {
                let value = readout.series(tile, series)[at].0[lane];
                *square = if value.is_finite() { value * value } else { 0.0 };
            }
            for axis in 0..self.axes {
                let tallies = &mut self.tallies[(axis * width + at % width) * LANES + lane];
                let tally = &mut tallies[self.bins[axis * stride + at][lane] % BINS];
                tally.iter_mut().zip(counted).for_each(|(total, more)| *total += more);
            }
        }
        let stretch = |seen: u64| (seen * DAMPING.len() as u64 / self.tiles) as usize;
        if stretch(self.seen + 1) > stretch(self.seen) {
            let (damping, caution) = (DAMPING[stretch(self.seen)], CAUTION / self.axes as f64);
            for (map, tallies) in self.maps.iter_mut().zip(&mut self.tallies) {
                if let Some(needs) = needs(&std::mem::take(tallies), self.signals.len()) {
                    *map = refit(
                        map,
                        needs.map(|need| libm::pow(need, damping / 2.0)),
                        caution * damping,
                    );
                }
            }
        }
        self.seen += 1;
    }
}

/// Each bin's share of the signals' mean squares, smoothed, if there is any signal.
fn needs(tallies: &[[f64; SIGNALS + 1]; BINS], signals: usize) -> Option<[f64; BINS]> {
    let mut needs = [0.0; BINS];
    for signal in 0..signals {
        let means = tallies.map(|tally| tally[signal] / tally[SIGNALS].max(1.0));
        let total: f64 = means.iter().sum();
        if total.is_normal() {
            needs.iter_mut().zip(means).for_each(|(need, mean)| *need += mean / total);
        }
    }
    let around = |bin: usize| needs[bin.saturating_sub(1)] + needs[(bin + 1).min(BINS - 1)];
    needs
        .iter()
        .any(|&need| need > 0.0)
        .then(|| std::array::from_fn(|bin| 2.0 * needs[bin] + around(bin)))
}

/// The map whose bins hold equal parts of the old bins' `masses`, mixed with a share of the uniform.
fn refit(map: &[Cubic; BINS], masses: [f64; BINS], caution: f64) -> [Cubic; BINS] {
    let (edge, total) =
        (|bin: usize| map.get(bin).map_or(1.0, |cubic| cubic[0]), masses.iter().sum::<f64>());
    let (mut edges, mut next, mut below) = ([1.0; BINS + 1], 0, 0.0);
    for (bin, mass) in masses.into_iter().enumerate() {
        let width = edge(bin + 1) - edge(bin);
        let mass = ((1.0 - caution) * mass / total + caution * width) * BINS as f64;
        while next < BINS && (next as f64) < below + mass {
            edges[next] = edge(bin) + width * (next as f64 - below) / mass;
            next += 1;
        }
        below += mass;
    }
    if edges.is_sorted_by(|a, b| a < b) { cubics(edges) } else { *map }
}

/// Hermite's cubics through the `edges`. Harmonic means as the slopes keep each of them rising.
fn cubics(edges: [f64; BINS + 1]) -> [Cubic; BINS] {
    let width = |bin: usize| edges[bin + 1] - edges[bin];
    let slope =
        |edge: usize| 2.0 / (1.0 / width(edge.saturating_sub(1)) + 1.0 / width(edge.min(BINS - 1)));
    std::array::from_fn(|bin| {
        let (width, first, last) = (width(bin), slope(bin), slope(bin + 1));
        [edges[bin], first, 3.0 * width - 2.0 * first - last, first + last - 2.0 * width]
    })
}
