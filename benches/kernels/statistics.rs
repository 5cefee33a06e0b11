//! The accumulators, pooling and diagnostics, on uniform variates.

use criterion::Criterion;
use ergodic::bench::Sample;

/// A name, a statistic, its value for uniform variates, and how far from that it may land.
type Case = (&'static str, fn(&Sample) -> f64, f64, f64);

const CASES: [Case; 5] = [
    ("moments", Sample::mean, 0.5, 0.04),
    ("autocorrelation", Sample::autocorrelation, 0.0, 0.12),
    ("histogram", Sample::share_in_first_of_50_bins, 0.02, 0.002),
    ("pool", Sample::pooled_mean, 0.5, 0.004),
    ("diagnose", Sample::rhat, 1.0, 0.005),
];

pub fn all(criterion: &mut Criterion) {
    let (sample, mut group) =
        (Sample::default(), super::group(criterion, "statistics", Sample::SIZE));
    for (name, statistic, exact, tolerance) in CASES {
        let found = statistic(&sample);
        assert!((found - exact).abs() < tolerance, "{name} gave {found}");
        group.bench_function(name, |bencher| bencher.iter(|| statistic(&sample)));
    }
}
