//! How work is cut, and that a block allocates nothing and survives being saved.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::block::Stepping;
use super::footprint::pack_bytes;
use super::queue::split;
use super::shard::share;
use super::{Cell, Plan};
use crate::config::Assignment;
use crate::method::Block;
use crate::simd::{LANES, Level, MAX_WIDTH};
use crate::state::Exchange;
use crate::store::Shard;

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

/// The cells of every bundled config under these `settings`, and the proposals that they leave out.
fn every_kind_of_cell(settings: &[&str]) -> Vec<Cell> {
    let settings: Vec<_> = settings.iter().map(|text| Assignment::parse(text).unwrap()).collect();
    let others = "variables.k = { type = 'integer', range = [1, 2] }
        output = { draws = true, autocorrelation = 5 }
        method = [
            { kind = 'metropolis', proposal = 'matrix', matrix = [[0.5, 0.5], [0.9, 0.1]] },
            { kind = 'metropolis', proposal = 'custom', draw.k = 'poisson(k)' },
            { kind = 'metropolis', proposal = 'normal', update = 'one' },
            { kind = 'gibbs', conditional.k = 'poisson(1)', overrelax = 3 },
        ]";
    let composed = "variables = { x = { size = 5 }, k = { type = 'integer', range = [1, 3] } }
        model = { log_prior = '-sum(x^2)/50', log_likelihood = '-sum((x - k)^2)' }
        [[method]]
        kind = 'tempering'
        rungs = 3
        moves = [{ kind = 'hmc' }, { kind = 'metropolis', on = 'k' }]
        [[method]]
        kind = 'umbrella'
        log_bias = 'x[1]'
        moves = [{ kind = 'slice' }, { kind = 'mala' }, { kind = 'barker' }, { kind = 'nuts' }, { kind = 'ensemble' }, { kind = 'metropolis', on = 'k' }]";
    let local = "variables = { x = { size = [30, 2] }, s = { type = 'spin', size = 60 } }
        model.log_density = '-sum(x^2) - sum(abs(x[2:30] - x[1:29])) + sum(s*roll(s, 1))/3 + s[1]*x[1, 1]'
        estimate.x = 'x[1, 1]'
        [[method]]
        kind = 'cycle'
        moves = [{ kind = 'slice' }, { kind = 'cluster' }, { kind = 'metropolis', on = 'x', update = 'one' }]
        [[method]]
        kind = 'cycle'
        moves = [{ kind = 'metropolis', proposal = 'regrow', tries = 2 }, { kind = 'metropolis', proposal = 'flip', pairs = true, update = 'sweep' }]";
    let bundled = std::fs::read_dir("configs")
        .unwrap()
        .map(|entry| std::fs::read(entry.unwrap().path()).unwrap());
    bundled
        .chain([others.into(), composed.into(), local.into()])
        .flat_map(|config| Plan::new("test", &config, &settings).unwrap().cells)
        .collect()
}

#[test]
fn no_bundled_config_allocates_while_stepping() {
    every_kind_of_cell(&["run.steps=3000", "run.burn_in=3000", "output.covariance=20"])
        .iter()
        .for_each(assert_no_allocation);
}

/// An odd burn-in puts the pauses in the middle of the prepared rows.
#[test]
fn a_block_that_is_saved_and_rebuilt_at_every_pause_ends_the_same() {
    for cell in
        every_kind_of_cell(&["run.steps=3000", "run.burn_in=2501", "output.covariance=1000"])
    {
        let steps = AtomicU64::new(0);
        let block = Block { run: &cell.run, level: Level::best(), first_chain: 3, chains: 13 };
        let [mut whole, mut paused] = [(); 2].map(|()| Stepping::new(&cell, block, &steps));
        whole.run_for(Duration::MAX);
        while !paused.run_for(Duration::ZERO) {
            let mut words = Exchange::save(&mut paused);
            paused = Stepping::new(&cell, block, &steps).restored(words.clone()).unwrap();
            words.pop();
            assert!(Stepping::new(&cell, block, &steps).restored(words).is_none());
        }
        let [whole, paused] = [whole, paused].map(Stepping::into_record);
        assert!(whole.before("nanoseconds") == paused.before("nanoseconds"), "{}", cell.settings);
    }
}

#[test]
fn shards_cover_every_chain_once_and_evenly() {
    for sweep in [
        "run.steps = [1e2, 1e3, 1e6]",
        "run.chains = [1, 50, 3000]",
        "run.seed = { from = 1, to = 99, step = 1 }",
    ] {
        let plan = plan(&format!("[method]\nkind = 'plain'\n[sweep]\n{sweep}"));
        for count in [1, 3, 8] {
            let shares: Vec<_> =
                (0..count).map(|index| share(&plan, Shard { index, count })).collect();
            for cell in &plan.cells {
                assert!(
                    shares
                        .iter()
                        .flat_map(|share| share[cell.index].clone())
                        .eq(0..cell.run.chains)
                );
            }
            for share in shares {
                let steps: u64 = plan
                    .cells
                    .iter()
                    .map(|cell| share[cell.index].len() as u64 * cell.run.steps)
                    .sum();
                assert!(
                    (steps * count as u64) as f64 <= 1.07 * plan.total_steps() as f64,
                    "{sweep}"
                );
            }
        }
    }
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
            let blocks: Vec<Range<usize>> =
                split(cell, 0..cell.run.chains, threads, f64::INFINITY).collect();
            assert!(blocks.iter().cloned().flatten().eq(0..cell.run.chains));
            assert!(blocks.iter().all(|block| (1..=MAX_WIDTH * LANES).contains(&block.len())));
            assert!(blocks.len() >= threads.min(cell.run.chains.div_ceil(LANES)));
        }
    }
}

#[test]
fn a_block_takes_about_the_memory_that_is_allowed_for() {
    let config = "variables.x = { size = 100, range = [-5, 5] }\nmodel.log_density = '-sum(x^2)/2'\nestimate.total = 'sum(x)'
        method = {}\nrun = { steps = 50, burn_in = 50 }
        sweep.method.kind = ['plain', 'vegas', 'metropolis', 'hmc', 'slice', 'tempering', 'umbrella', 'nuts', 'ensemble']";
    for cell in &Plan::new("test", config.as_bytes(), &[]).unwrap().cells {
        let (block, _compiled) = (
            Block { run: &cell.run, level: Level::best(), first_chain: 0, chains: 4 * LANES },
            cell.compiled(),
        );
        let measured = allocation_counter::measure(|| {
            let steps = AtomicU64::new(0);
            Exchange::save(&mut Stepping::new(cell, block, &steps));
        });
        let share = measured.bytes_max as f64 / (4.0 * pack_bytes(cell));
        assert!((0.1..1.3).contains(&share), "{share} for {}", cell.settings);
    }
}
