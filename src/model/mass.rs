//! Checks `normalizer` by integrating the density, with randomly shifted lattice points.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::states::evaluate;
use super::{Coordinate, Model, Sums};
use crate::config::{Density, Type};

/// The first primes, whose square roots are the lattice's steps. Models with more coordinates go unchecked.
const PRIMES: [u8; 16] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53];

const POINTS: usize = 1024;
/// Lattices that fit the unbounded coordinates' scales, and then those that measure.
const FITTING: usize = 5;
const MEASURING: usize = 12;

/// A normalizer is wrong when it is off by this share and by this many standard errors.
const TOLERANCE: f64 = 1e-4;
const ERRORS: f64 = 10.0;

/// A measurement with fewer effective points decides nothing.
const MIN_EFFECTIVE: f64 = 100.0;

/// Whether the density's integral is surely not `normalizer`.
pub fn is_misnormalized(model: &Model) -> bool {
    let Some(normalizer) = model
        .distribution
        .normalizer
        .filter(|_| !model.distribution.uniform || model.distribution.given)
    else {
        return false;
    };
    if let Some(sums) = Sums::of(model) {
        return (sums.normalizer / normalizer - 1.0).abs() > TOLERANCE;
    }
    if model.dimension() > PRIMES.len()
        || model.domain.variables.iter().any(|v| v.kind == Type::Permutation)
    {
        return false;
    }
    let mut axes: Vec<Axis> = model.domain.coordinates.iter().map(Axis::new).collect();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for _ in 0..FITTING {
        let (points, weights) = lattice(model, &axes, &mut rng, normalizer);
        axes.iter_mut()
            .enumerate()
            .for_each(|(at, axis)| axis.fit(points.iter().map(|point| point[at]), &weights));
    }
    let weights = [(); MEASURING].map(|()| lattice(model, &axes, &mut rng, normalizer).1);
    let ratios = weights.each_ref().map(|weights| weights.iter().sum::<f64>() / POINTS as f64);
    let ratio = ratios.iter().sum::<f64>() / MEASURING as f64;
    let squares: f64 = ratios.iter().map(|own| (own - ratio) * (own - ratio)).sum();
    let error = (squares / (MEASURING * (MEASURING - 1)) as f64).sqrt();
    let total = ratio * (MEASURING * POINTS) as f64;
    let effective = 1.0
        / weights.iter().flatten().map(|weight| (weight / total) * (weight / total)).sum::<f64>();
    effective >= MIN_EFFECTIVE && (ratio - 1.0).abs() > TOLERANCE + ERRORS * error
}

/// The points of one lattice, and weights whose mean estimates the integral over `normalizer`.
fn lattice(
    model: &Model,
    axes: &[Axis],
    rng: &mut Xoshiro256PlusPlus,
    normalizer: f64,
) -> (Vec<Vec<f64>>, Vec<f64>) {
    let shifts: Vec<f64> = axes.iter().map(|_| rng.random()).collect();
    let point = |index: usize| {
        let mut volume = 1.0;
        let place = |((axis, shift), prime): ((&Axis, &f64), u8)| {
            let (value, stretch) =
                axis.place((shift + index as f64 * f64::from(prime).sqrt()).fract());
            volume *= stretch;
            value
        };
        let values: Vec<f64> = axes.iter().zip(&shifts).zip(PRIMES).map(place).collect();
        (values, volume)
    };
    let (points, mut weights): (Vec<_>, Vec<_>) = (0..POINTS).map(point).unzip();
    let mut each = weights.iter_mut();
    evaluate(&model.program(&[model.distribution.node]), &points, |value| {
        let height = match model.distribution.form {
            Density::Linear => value(0) / normalizer,
            Density::Log => libm::exp(value(0) - libm::log(normalizer)),
        };
        // A chain rejects a point where the density is not defined.
        each.next().into_iter().for_each(|weight| {
            *weight *= if height > 0.0 && height.is_finite() { height } else { 0.0 }
        });
    });
    (points, weights)
}

/// Spreads (0, 1) over one coordinate: evenly if it is bounded, and else as a Cauchy distribution.
struct Axis<'a> {
    coordinate: &'a Coordinate,
    centre: f64,
    scale: f64,
}

impl<'a> Axis<'a> {
    fn new(coordinate: &'a Coordinate) -> Self {
        Self { coordinate, centre: 0f64.clamp(coordinate.low, coordinate.high), scale: 4.0 }
    }

    /// A value, and the length that it stands for.
    fn place(&self, uniform: f64) -> (f64, f64) {
        let own = self.coordinate;
        let (value, stretch) = match own.is_bounded() {
            true => (
                own.low - if own.is_whole() { 0.5 } else { 0.0 } + uniform * own.extent(),
                own.extent(),
            ),
            false => {
                let slope = libm::tan(PI * (uniform - 0.5));
                (self.centre + self.scale * slope, self.scale * PI * (1.0 + slope * slope))
            }
        };
        let value = if own.is_whole() { value.round() } else { own.nearest(value) };
        (value, if (own.low..=own.high).contains(&value) { stretch } else { 0.0 })
    }

    /// Moves towards the weighted `values`, shrinking slowly in case they are few.
    fn fit(&mut self, values: impl Iterator<Item = f64> + Clone, weights: &[f64]) {
        let total: f64 = weights.iter().sum();
        let mean = |of: &dyn Fn(f64) -> f64| {
            values.clone().zip(weights).map(|(x, w)| of(x) * (w / total)).sum::<f64>()
        };
        let centre = mean(&|x| x);
        if centre.is_finite() {
            self.scale = mean(&|x| (x - centre).abs()).max(self.scale / 3.0);
            self.centre = centre;
        } else {
            self.scale *= 30.0;
        }
    }
}
