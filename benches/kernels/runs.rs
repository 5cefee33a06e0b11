//! Whole runs on one thread, from the config's text to the pooled and checked answer.

use criterion::{Criterion, SamplingMode, Throughput};

pub const INTEGRAND: &str = include_str!("../workloads/integrand.toml");
pub const BIMODAL: &str = include_str!("../workloads/bimodal.toml");

const RUNS: [(&str, &str); 3] = [
    ("integrand", INTEGRAND),
    ("grid", include_str!("../workloads/grid.toml")),
    ("bimodal", BIMODAL),
];

/// The steps of all chains, without burn-in.
const STEPS: u64 = 2_560_000;

pub fn all(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("run");
    group.throughput(Throughput::Elements(STEPS)).sampling_mode(SamplingMode::Flat).sample_size(10);
    for (name, config) in RUNS {
        for chains in [4, 40, 256] {
            let config = format!(
                "{config}\n[sweep]\nrun = {{ chains = [{chains}], steps = [{}] }}",
                STEPS / chains
            );
            group.bench_function(format!("{name}/{chains} chains"), |bencher| {
                bencher.iter(|| super::check(&config))
            });
        }
    }
}
