//! The directions of a metric, from a window's draws and gradients together (Seyboldt, Carlson and
//! Carpenter 2026).
//!
//! The covariance Σ that minimises the Fisher divergence from a normal density solves Σ C(g) Σ = C(x). For a
//! normal target it is exact from few draws, even before the chain has crossed it. In many dimensions it is
//! solved for in the subspace where C(x) and C(g) differ most, which subspace iteration finds.

use super::Metric;
use super::factor::{cholesky, diagonalize, orthonormalize, solve_transposed};
use crate::simd::prelude::*;
use crate::simd::vector::{axpy, dot, scale, zeros};
use crate::state::state;

/// Added to both covariances, relative to their size, so that a direction that no draw shows keeps its scale.
const RIDGE: f64 = 1e-9;
const ITERATIONS: usize = 2;

/// Some draws of a window, and the gradient at each.
pub struct Draws {
    pub positions: Vec<Pack>,
    pub gradients: Vec<Pack>,
    pub count: usize,
}

state!(for Draws: positions, gradients, count);

impl Draws {
    pub fn new(dimension: usize, room: usize) -> Self {
        Self { positions: zeros(room * dimension), gradients: zeros(room * dimension), count: 0 }
    }

    /// Measures the draws and the gradients from their means.
    pub fn centre(&mut self, level: Level, dimension: usize) {
        dispatch!(level, simd => for vectors in [&mut self.positions, &mut self.gradients] {
            for i in 0..dimension {
                let mut sum = splat(simd, 0.0);
                for at in 0..self.count {
                    sum += vectors[at * dimension + i].load(simd);
                }
                let mean = sum / self.count as f64;
                for at in 0..self.count {
                    let value = &mut vectors[at * dimension + i];
                    value.store(value.load(simd) - mean);
                }
            }
        });
    }

    /// The gradients' sum of squares under a `metric`, over that under its scales alone.
    pub fn stiffening(&self, level: Level, metric: &Metric, force: &mut [Pack]) -> Pack {
        dispatch!(level, simd => {
            let [mut whole, mut diagonal] = [splat(simd, 0.0); 2];
            for gradient in self.gradients.chunks_exact(force.len()).take(self.count) {
                for ((force, slope), scale) in force.iter_mut().zip(gradient).zip(&metric.scales) {
                    force.store(slope.load(simd) * scale.load(simd));
                }
                diagonal += dot(simd, force, force);
                metric.stretch::<_, false>(simd, force);
                whole += dot(simd, force, force);
            }
            Pack(diagonal.simd_gt(0.0).select(whole / diagonal, splat(simd, 1.0)).to_array())
        })
    }
}

/// Room for the estimate of one pack of chains at a time.
pub struct Fisher {
    level: Level,
    dimension: usize,
    /// The dimension of the subspace.
    size: usize,
    /// A direction is kept if it changes a variance by this factor.
    cutoff: f64,
    /// The draws and the gradients in units of the scales, and the same in the subspace.
    scaled: [Vec<Pack>; 2],
    projected: [Vec<Pack>; 2],
    covariances: [Vec<Pack>; 2],
    basis: Vec<Pack>,
    root: Vec<Pack>,
    directions: Vec<Pack>,
    stretches: Vec<Pack>,
}

impl Fisher {
    pub fn new(level: Level, dimension: usize, size: usize, draws: usize, cutoff: f64) -> Self {
        Self {
            level,
            dimension,
            size,
            cutoff,
            scaled: [(); 2].map(|()| zeros(draws * dimension)),
            projected: [(); 2].map(|()| zeros(draws * size)),
            covariances: [(); 2].map(|()| zeros(size * size)),
            basis: zeros(size * dimension),
            root: zeros(size * size),
            directions: zeros(size * dimension),
            stretches: zeros(size),
        }
    }

    /// Gives a `metric` the directions that suit its scales and some centred `draws`. The scales may change by
    /// a common factor. A lane whose draws tell nothing keeps its directions.
    pub fn fit(&mut self, draws: &Draws, metric: &mut Metric) {
        let (count, cutoff) = (draws.count, self.cutoff);
        // A direction adds (√λ − 1/√λ)² to the divergence, so a small one rules all out.
        let divergences = self.rescale(draws, metric).0;
        let needs = divergences.map(|divergence| divergence > cutoff + 1.0 / cutoff - 2.0);
        let mut common = Pack::splat(1.0);
        if needs.contains(&true) {
            if self.size < self.dimension {
                common = self.find_subspace(count);
            } else {
                self.projected
                    .iter_mut()
                    .zip(&self.scaled)
                    .for_each(|(own, all)| own.copy_from_slice(all));
            }
            self.solve(count);
        }
        for lane in (0..LANES).filter(|&lane| divergences[lane] > 0.0) {
            let stretches = self.stretches.iter().map(|stretch| stretch.0[lane] / common.0[lane]);
            if needs[lane] && stretches.clone().all(f64::is_normal) {
                let all = stretches.zip(self.directions.chunks(self.dimension));
                metric.set_directions(
                    lane,
                    all.filter(|(own, _)| !(1.0 / cutoff..cutoff).contains(&(own * own))),
                );
                metric.scales.iter_mut().for_each(|scale| scale.0[lane] *= common.0[lane]);
            } else {
                metric.set_directions(lane, std::iter::empty());
            }
        }
    }

    /// Fills `scaled`, and returns the Fisher divergence that the scales leave, in units of the draws' spread.
    fn rescale(&mut self, draws: &Draws, metric: &Metric) -> Pack {
        let [positions, gradients] = &mut self.scaled;
        dispatch!(self.level, simd => {
            let [mut misfit, mut total] = [splat(simd, 0.0); 2];
            for at in 0..draws.count * self.dimension {
                let unit = metric.scales[at % self.dimension].load(simd);
                let (x, g) = (draws.positions[at].load(simd) / unit, draws.gradients[at].load(simd) * unit);
                positions[at].store(x);
                gradients[at].store(g);
                (misfit, total) = ((x + g).fma(x + g, misfit), (x * g).abs() + total);
            }
            Pack((misfit / total * self.dimension as f64 + f64::MIN_POSITIVE).to_array())
        })
    }

    /// Fills `basis` and `projected`, and returns the scale that suits all other directions.
    fn find_subspace(&mut self, count: usize) -> Pack {
        let (dimension, size) = (self.dimension, self.size);
        // The draws and gradients are themselves random probes, in which the directions sought stand out.
        for (at, column) in self.basis.chunks_mut(dimension).enumerate() {
            column.copy_from_slice(
                &self.scaled[at % 2][at * count / size * dimension..][..dimension],
            );
        }
        dispatch!(self.level, simd => {
            let mut ratio = splat(simd, 1.0);
            for iteration in 0..=ITERATIONS {
                orthonormalize(self.level, &mut self.basis, dimension);
                let mut outside = [splat(simd, 0.0); 2];
                for ((all, projected), outside) in self.scaled.iter().zip(&mut self.projected).zip(&mut outside) {
                    for (vector, parts) in all.chunks_exact(dimension).zip(projected.chunks_exact_mut(size)).take(count) {
                        for (part, column) in parts.iter_mut().zip(self.basis.chunks_exact(dimension)) {
                            part.store(dot(simd, column, vector));
                        }
                        *outside += dot(simd, vector, vector) * (1.0 + RIDGE) - dot(simd, parts, parts);
                    }
                }
                ratio = outside[0] / outside[1];
                if iteration == ITERATIONS {
                    break;
                }
                self.basis.fill(Pack::default());
                for (at, column) in self.basis.chunks_exact_mut(dimension).enumerate() {
                    for (side, weight) in [splat(simd, 1.0), -ratio].into_iter().enumerate() {
                        for (draw, vector) in self.scaled[side].chunks_exact(dimension).take(count).enumerate() {
                            axpy(weight * self.projected[side][draw * size + at].load(simd), vector, column);
                        }
                    }
                }
            }
            Pack(ratio.sqrt().sqrt().to_array())
        })
    }

    /// With C(x) = X Xᵀ, C(g) = G Gᵀ and Gᵀ X = U S Vᵀ, a root of Σ is G⁻ᵀ U √S. Its singular vectors and values
    /// are the directions and their stretches.
    fn solve(&mut self, count: usize) {
        let (level, size, dimension) = (self.level, self.size, self.dimension);
        dispatch!(level, simd => {
            for (covariance, projected) in self.covariances.iter_mut().zip(&self.projected) {
                let projected = &projected[..count * size];
                let ridge = dot(simd, projected, projected) * (RIDGE / size as f64);
                for (j, column) in covariance.chunks_exact_mut(size).enumerate() {
                    column.fill(Pack::default());
                    column[j].store(ridge);
                    for vector in projected.chunks_exact(size) {
                        axpy(vector[j].load(simd), &vector[j..], &mut column[j..]);
                    }
                }
                cholesky(simd, covariance, size);
            }
            let [draws, gradients] = &self.covariances;
            for (at, entry) in self.root.iter_mut().enumerate() {
                entry.store(dot(simd, &gradients[at % size * size..][..size], &draws[at / size * size..][..size]));
            }
            diagonalize(level, &mut self.root, size);
            for column in self.root.chunks_exact_mut(size) {
                scale(1.0 / dot(simd, column, column).sqrt().sqrt(), column);
                solve_transposed(simd, gradients, column);
            }
            diagonalize(level, &mut self.root, size);
            let found = self.stretches.iter_mut().zip(self.directions.chunks_exact_mut(dimension));
            for (column, (stretch, direction)) in self.root.chunks_exact(size).zip(found) {
                stretch.store(dot(simd, column, column).sqrt());
                if size == dimension {
                    direction.copy_from_slice(column);
                } else {
                    direction.fill(Pack::default());
                    for (part, vector) in column.iter().zip(self.basis.chunks_exact(dimension)) {
                        axpy(part.load(simd), vector, direction);
                    }
                }
                scale(1.0 / stretch.load(simd), direction);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::{pilot, to_normal};

    /// The draws are too few, and too narrow, to tell the covariance by themselves.
    #[test]
    fn a_normal_target_is_whitened_exactly_from_few_draws() {
        for (dimension, size, count) in [(6, 6, 10), (80, 12, 40)] {
            let (level, mut truth) = (Level::best(), Metric::new(dimension, 2));
            let mut normals = Tile::new(1, (count + 2) * dimension, 1);
            pilot().open(1, 0, 1).fill(level, &mut normals, 0..1, 0..(count + 2) * dimension);
            to_normal(level, normals.packs_mut(), 1);
            let (directions, normals) = normals.packs_mut().split_at_mut(2 * dimension);
            orthonormalize(level, directions, dimension);
            (0..LANES).for_each(|lane| {
                truth.set_directions(
                    lane,
                    [30.0, 0.05].into_iter().zip(directions.chunks(dimension)),
                )
            });

            let mut draws =
                Draws { positions: normals.to_vec(), gradients: normals.to_vec(), count };
            let mut fitted = Metric::new(dimension, size);
            dispatch!(level, simd => {
                for (x, g) in draws.positions.chunks_mut(dimension).zip(draws.gradients.chunks_mut(dimension)) {
                    truth.stretch::<_, false>(simd, x);
                    truth.stretch::<_, true>(simd, g);
                    scale(splat(simd, 0.1), x);
                    scale(splat(simd, -0.1), g);
                }
                draws.centre(level, dimension);
                Fisher::new(level, dimension, size, count, 1.5).fit(&draws, &mut fitted);
                for i in 0..dimension {
                    let ratios = (fitted.variance(simd, i) / truth.variance(simd, i)).to_array();
                    assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.02), "{dimension}: {ratios:?}");
                }
            });
            assert!((0..LANES).all(|lane| fitted.rank(lane) == 2));
        }
    }
}
