//! Filling lanes with uniform variates.

use criterion::Criterion;
use ergodic::bench::{BATCH, Kernel, generators};

pub fn all(criterion: &mut Criterion) {
    let mut group = super::group(criterion, "generator", BATCH);
    for name in generators() {
        let mut kernel = Kernel::new(&format!("{}\n[run]\nrng = '{name}'", super::runs::INTEGRAND));
        let squares = (0..2000).map(|_| kernel.fill().map(|u| u * u).sum::<f64>());
        let mean = squares.sum::<f64>() / (2000 * BATCH) as f64;
        assert!((mean - 1.0 / 3.0).abs() < 0.002, "{name} gave {mean}");
        group.bench_function(name, |bencher| bencher.iter(|| kernel.fill().next()));
    }
}
