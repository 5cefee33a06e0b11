//! How blocks are cut, and that stepping one allocates nothing.

use std::ops::Range;

use super::queue::split;
use super::*;
use crate::config::Assignment;
use crate::method::MAX_WIDTH;
use crate::simd::LANES;

fn plan(tables: &str) -> Plan {
    let config = format!(
        "[variables]\nx = {{ range = [0, 1], grid = 50 }}\nz = {{ range = [-3, 3], size = 3 }}\n\
         [estimate]\na = 'sin(1e12*x) + x^z[1] + erf(z[2])'\nb = 'ln(z)'\nc = '1e-170*(x > 0.9)'\n{tables}"
    );
    Plan::new("test", config.as_bytes(), &[]).unwrap()
}

#[test]
fn stepping_allocates_nothing() {
    let plan = plan(
        "[model]\nnormalizer = 1\n[method]\n[run]\nsteps = 5000\n\
         [output]\ndraws = true\nautocorrelation = 20\nhistogram = { z = {} }\n\
         [sweep]\nmethod.kind = ['plain', 'metropolis']\nmethod.proposal = ['independent', 'normal', 'uniform']\n\
         model.log_density = ['-sum(z^2)']\nrun.rng = ['lcg', 'xoshiro256++']\nrun.thin = [1, 7]",
    );
    assert_eq!(plan.cells.len(), 16);
    plan.cells.iter().for_each(assert_no_allocation);
}

#[test]
fn no_bundled_config_allocates_while_stepping() {
    let settings = ["run.steps=3000", "run.burn_in=3000", "output.covariance=20"]
        .map(|text| Assignment::parse(text).unwrap());
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap() {
        let config = std::fs::read(entry.unwrap().path()).unwrap();
        Plan::new("test", &config, &settings).unwrap().cells.iter().for_each(assert_no_allocation);
    }
    let config = "variables.k = { type = 'integer', range = [1, 2] }
        method = [
            { kind = 'metropolis', proposal = 'matrix', matrix = [[0.5, 0.5], [0.9, 0.1]] },
            { kind = 'metropolis', proposal = 'custom', draw.k = 'poisson(k)' },
            { kind = 'metropolis', proposal = 'normal', update = 'one' },
        ]";
    Plan::new("test", config.as_bytes(), &settings)
        .unwrap()
        .cells
        .iter()
        .for_each(assert_no_allocation);
}

fn assert_no_allocation(cell: &Cell) {
    let steps = AtomicU64::new(0);
    let block = Block { run: &cell.run, level: Level::best(), first_chain: 0, chains: 13 };
    let mut stepping = None;
    let setting_up =
        allocation_counter::measure(|| stepping = Some(Stepping::new(cell, block, &steps)));
    let running =
        allocation_counter::measure(
            || {
                while !stepping.as_mut().unwrap().run_for(Duration::ZERO) {}
            },
        );
    assert!(setting_up.count_total > 0, "the counter is not counting");
    assert_eq!(running.count_total, 0, "{}", cell.settings);
    assert_eq!(steps.load(Ordering::Relaxed), 13 * (cell.run.steps + cell.run.burn_in));
}

#[test]
fn a_block_holds_as_much_memory_at_ten_times_the_steps() {
    let plan = plan("[method]\nkind = 'metropolis'\n[sweep]\nrun.steps = [1e4, 1e5]");
    let peak = |cell: &Cell| {
        let block = Block { run: &cell.run, level: Level::best(), first_chain: 0, chains: 64 };
        let measured = allocation_counter::measure(|| {
            let steps = AtomicU64::new(0);
            let mut stepping = Stepping::new(cell, block, &steps);
            stepping.run_for(Duration::MAX);
            stepping.into_record();
        });
        measured.bytes_max as f64
    };
    // Only three more checkpoints are kept.
    assert!(peak(&plan.cells[1]) < 1.05 * peak(&plan.cells[0]));
}

#[test]
fn blocks_cover_the_chains_once_and_feed_every_thread() {
    for cell in
        &plan("[method]\nkind = 'plain'\n[sweep]\nrun.chains = [1, 8, 9, 40, 256, 1001]").cells
    {
        for threads in [1, 2, 7, 500] {
            let blocks: Vec<Range<usize>> = split(cell, threads).collect();
            assert!(blocks.iter().cloned().flatten().eq(0..cell.run.chains));
            assert!(blocks.iter().all(|block| (1..=MAX_WIDTH * LANES).contains(&block.len())));
            assert!(blocks.len() >= threads.min(cell.run.chains.div_ceil(LANES)));
        }
    }
}
