//! The inner loops, each beside the plain scalar Rust that it replaces. Every one checks its answer
//! before it is timed.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ergodic::bench::{BATCH, Kernel};
use rand::{RngExt, SeedableRng, distr::Open01};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const INTEGRAND: &str = include_str!("workloads/integrand.toml");
const BIMODAL: &str = include_str!("workloads/bimodal.toml");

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

    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(BATCH as u64));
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

fn metropolis_step(criterion: &mut Criterion) {
    let mut kernel = Kernel::new(BIMODAL);
    let lanes = |summed| kernel.step().take(summed).sum();
    let density =
        |x: f64| 0.3 * (-0.2 * x * x).exp() + 0.7 * (-0.2 * (x - 10.0) * (x - 10.0)).exp();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut x, mut height) = (5.0, density(5.0));
    compare(criterion, "metropolis_step", (7.0, 0.07), lanes, |buffer| {
        buffer.fill_with(|| {
            let candidate = x + 10.0 * rng.sample::<f64, _>(StandardNormal);
            let proposed = density(candidate);
            if rng.random::<f64>() * height < proposed {
                (x, height) = (candidate, proposed);
            }
            x
        });
    });
}

criterion_group!(kernels, fill, integrand, metropolis_step);
criterion_main!(kernels);
