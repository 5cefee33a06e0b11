//! Inner loops beside the plain scalar Rust that they replace.

use std::f64::consts::TAU;
use std::hint::black_box;

use criterion::Criterion;
use ergodic::bench::{BATCH, Kernel};
use rand::{RngExt, SeedableRng, distr::Open01};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::runs::{BIMODAL, INTEGRAND};

/// Batches that an answer is checked on.
const CHECKED: usize = 2000;

/// Times `lanes`, which makes a batch and sums its first so many values, beside `scalar`, which
/// fills a buffer. The mean of each must be within `tolerance` of `exact`.
fn compare(
    criterion: &mut Criterion,
    name: &str,
    (exact, tolerance): (f64, f64),
    mut lanes: impl FnMut(usize) -> f64,
    mut scalar: impl FnMut(&mut [f64; BATCH]),
) {
    let mut buffer = [0.0; BATCH];
    let mut totals = [0.0; 2];
    for _ in 0..CHECKED {
        scalar(&mut buffer);
        totals[0] += lanes(BATCH);
        totals[1] += buffer.iter().sum::<f64>();
    }
    for mean in totals.map(|total| total / (CHECKED * BATCH) as f64) {
        assert!((mean - exact).abs() < tolerance, "{name} gave {mean}");
    }

    let mut group = super::group(criterion, &format!("against scalar/{name}"), BATCH);
    group.bench_function("lanes", |bencher| bencher.iter(|| lanes(1)));
    group.bench_function("scalar", |bencher| bencher.iter(|| scalar(black_box(&mut buffer))));
    group.finish();
}

fn fill(criterion: &mut Criterion) {
    let lanes = |rng: &str| {
        let mut kernel = Kernel::new(&format!("{INTEGRAND}\n[run]\nrng = '{rng}'"));
        move |summed| kernel.fill().take(summed).sum()
    };
    let mut state = 1u32;
    compare(criterion, "fill/lcg", (0.5, 0.002), lanes("lcg"), |buffer| {
        buffer.fill_with(|| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            f64::from(state) / 4_294_967_296.0
        });
    });
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    compare(criterion, "fill/xoshiro256++", (0.5, 0.002), lanes("xoshiro256++"), |buffer| {
        buffer.fill_with(|| rng.sample(Open01));
    });
}

fn integrand(criterion: &mut Criterion) {
    let mut kernel = Kernel::new(INTEGRAND);
    let lanes = |summed| kernel.evaluate().take(summed).sum();
    let points: Vec<(f64, f64)> =
        Xoshiro256PlusPlus::seed_from_u64(1).random_iter().take(BATCH).collect();
    compare(criterion, "integrand", (1.29885, 0.06), lanes, |buffer| {
        for (value, (x, y)) in buffer.iter_mut().zip(black_box(&points)) {
            *value = (x * y).sin().exp();
        }
    });
}

fn stepping(config: &str) -> impl FnMut(usize) -> f64 + use<> {
    let mut kernel = Kernel::new(config);
    move |summed| kernel.step().take(summed).sum()
}

/// A generator, as a source of uniform and normal variates.
struct Scalar(Xoshiro256PlusPlus);

impl Scalar {
    fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(1))
    }

    fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}

fn two_peaks(x: f64) -> f64 {
    0.3 * (-0.2 * x * x).exp() + 0.7 * (-0.2 * (x - 10.0) * (x - 10.0)).exp()
}

fn metropolis(criterion: &mut Criterion) {
    let (mut rng, mut x, mut height) = (Scalar::new(), 5.0, two_peaks(5.0));
    compare(criterion, "step/metropolis", (7.0, 0.07), stepping(BIMODAL), |buffer| {
        buffer.fill_with(|| {
            let candidate = x + 10.0 * rng.normal();
            let proposed = two_peaks(candidate);
            if rng.uniform() * height < proposed {
                (x, height) = (candidate, proposed);
            }
            x
        });
    });
}

fn slice(criterion: &mut Criterion) {
    const WIDTH: f64 = 20.0;
    let config =
        BIMODAL.replace("\"metropolis\"\nscale = 10", &format!("'slice'\nwidth = {WIDTH}"));
    let (mut rng, mut x, mut height) = (Scalar::new(), 5.0, two_peaks(5.0));
    compare(criterion, "step/slice", (7.0, 0.07), stepping(&config), |buffer| {
        buffer.fill_with(|| {
            let level = height * rng.uniform();
            let mut left = x - WIDTH * rng.uniform();
            let mut right = left + WIDTH;
            while two_peaks(left) > level {
                left -= WIDTH;
            }
            while two_peaks(right) > level {
                right += WIDTH;
            }
            loop {
                let candidate = left + (right - left) * rng.uniform();
                height = two_peaks(candidate);
                if height > level {
                    x = candidate;
                    return x;
                }
                *(if candidate < x { &mut left } else { &mut right }) = candidate;
            }
        });
    });
}

/// The integral of the two peaks, from normal draws.
fn importance(criterion: &mut Criterion) {
    let config = "variables.x = {}
        estimate.z = { integral = '0.3*exp(-0.2*x^2) + 0.7*exp(-0.2*(x - 10)^2)' }
        method = { kind = 'importance', draw.x = 'normal(7, 6)' }";
    let mut rng = Scalar::new();
    compare(criterion, "step/importance", (3.96333, 0.02), stepping(config), |buffer| {
        buffer.fill_with(|| {
            let z = rng.normal();
            two_peaks(7.0 + 6.0 * z) * (z * z / 2.0).exp() * (6.0 * TAU.sqrt())
        });
    });
}

/// Whether each normal draw falls under the two peaks.
fn rejection(criterion: &mut Criterion) {
    let config = BIMODAL
        .replace("\"metropolis\"\nscale = 10", "'rejection'\ndraw.x = 'normal(7, 6)'\nbound = 13");
    let mut rng = Scalar::new();
    compare(criterion, "step/rejection", (3.96333 / 13.0, 0.003), stepping(&config), |buffer| {
        buffer.fill_with(|| {
            let z = rng.normal();
            let envelope = 13.0 / (6.0 * TAU.sqrt()) * (-z * z / 2.0).exp();
            f64::from(u8::from(rng.uniform() * envelope < two_peaks(7.0 + 6.0 * z)))
        });
    });
}

/// A sweep over a bivariate normal with correlation 0.9.
fn gibbs(criterion: &mut Criterion) {
    let config = "variables.v = { size = 2 }
        estimate.xy = 'prod(v)'
        method = { kind = 'gibbs', conditional.v = 'normal(0.9*roll(v, 1), sqrt(0.19))' }";
    let (mut rng, mut y) = (Scalar::new(), 0.0);
    compare(criterion, "step/gibbs", (0.9, 0.02), stepping(config), |buffer| {
        buffer.fill_with(|| {
            let x = 0.9 * y + 0.19f64.sqrt() * rng.normal();
            y = 0.9 * x + 0.19f64.sqrt() * rng.normal();
            x * y
        });
    });
}

pub fn all(criterion: &mut Criterion) {
    for race in [fill, integrand, metropolis, slice, importance, rejection, gibbs] {
        race(criterion);
    }
}
