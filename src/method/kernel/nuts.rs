//! The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial draws (Betancourt 2017): a trajectory
//! doubles, forwards or backwards at random, until its ends turn towards each other.
//!
//! All chains of a block double together, and those that have stopped wait for the rest.

use super::Kind;
use super::trajectory::{self, Counts};
use super::tree::{MAX_DEPTH, Tree};
use crate::config::Density;
use crate::method::accept::Acceptance;
use crate::method::adapt::{METRIC, Tuning, Warmup};
use crate::method::keys::ACCEPTANCE;
use crate::method::noise::Noise;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Finding, Profile, TuningStats};
use crate::model::{ChainState, Gradient, Heat, Unconstrained};
use crate::rng::{Streams, to_normal};
use crate::simd::prelude::*;
use crate::state::state;

pub const KIND: Kind = Kind {
    name: "nuts",
    keys: |_| vec![ACCEPTANCE, METRIC],
    can_move: Kind::continuous,
    build: |method, target| {
        let tuning = Tuning::read(method, target, 0.8)?;
        Ok(Box::new(Nuts { tuning, gradient: Gradient::new(KIND.name, target)? }))
    },
};

struct Nuts {
    tuning: Tuning,
    gradient: Gradient,
}

impl Move for Nuts {
    fn profile(&self) -> Profile {
        trajectory::profile(&self.gradient, self.tuning, 2000, Tree::FOOTPRINT)
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        trajectory::finding(stats, (1 << MAX_DEPTH) - 1)
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let dimension = self.gradient.target.dimension();
        let chains = Unconstrained::new(&self.gradient, block.level, state);
        Box::new(Doublings {
            level: block.level,
            dimension,
            trees: (0..block.width())
                .map(|pack| Tree::new(pack, dimension, &chains.trial))
                .collect(),
            chains,
            warmup: Warmup::new(self.tuning, block, tuning),
            noise: Noise::new(dimension, block),
            acceptance: Acceptance::new(block.width()),
            counts: Counts::default(),
        })
    }
}

struct Doublings {
    level: Level,
    dimension: usize,
    chains: Unconstrained,
    warmup: Warmup,
    /// The momenta, and in place of a threshold the seed of a trajectory's choices.
    noise: Noise,
    trees: Vec<Tree>,
    acceptance: Acceptance,
    counts: Counts,
}

state!(for Doublings: chains, warmup, noise, acceptance, counts);

impl Kernel for Doublings {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.noise.draw(streams, Density::Linear);
        self.noise.transform(0..self.dimension, to_normal);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        self.chains.sync(state, heat);
        dispatch!(self.level, simd => {
            self.grow(simd, state, step);
            self.count(simd, state, step);
        });
        self.warmup.learn(&mut self.chains, state, streams, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }

    fn end_burn_in(&mut self) {
        self.acceptance.restart();
        self.counts = Counts::default();
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        self.counts.tuning_stats(&self.warmup, chain, steps)
    }
}

impl Doublings {
    #[inline(always)]
    fn grow<S: Simd>(&mut self, simd: S, state: &mut ChainState, step: u64) {
        let Self { chains, trees, warmup, noise, .. } = self;
        chains.begin_trial();
        for (pack, tree) in trees.iter_mut().enumerate() {
            tree.plant(simd, chains, &warmup.metrics[pack], noise, step);
        }
        for depth in 0..MAX_DEPTH.min(warmup.allowance(step).ilog2() + 1) {
            for (tree, size) in trees.iter_mut().zip(&warmup.step_size) {
                tree.choose_direction(&mut chains.trial, size.load(simd));
            }
            for leaf in 0..1 << depth {
                let mut growing = false;
                for (tree, metric) in trees.iter_mut().zip(&warmup.metrics) {
                    growing |= tree.leapfrog(simd, &mut chains.trial, metric);
                }
                if !growing {
                    return;
                }
                chains.trial.evaluate();
                for (tree, metric) in trees.iter_mut().zip(&warmup.metrics) {
                    tree.add_leaf(simd, &chains.trial, metric, leaf);
                }
            }
            for tree in trees.iter_mut() {
                tree.join(simd, chains, state, depth);
            }
        }
    }

    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, state: &mut ChainState, step: u64) {
        let all = Mask::splat(simd, true);
        for (pack, tree) in self.trees.iter().enumerate() {
            let (leapfrogs, diverged) = (tree.leapfrogs.load(simd), tree.diverged.load(simd));
            let chance = tree.chances.load(simd) / leapfrogs;
            self.acceptance.counts[pack].add(all, chance);
            self.counts.leapfrogs[pack].add(all, leapfrogs);
            self.counts.divergences[pack].add(all, diverged);
            self.counts.capped[pack].count(tree.is_growing(simd));
            state.divergent_mut()[pack].store(diverged);
            if step < self.warmup.steps {
                self.warmup.tighten(pack, diverged.simd_gt(0.0), step);
                self.warmup.tune_step_size(pack, chance, all, step);
            }
        }
    }
}
