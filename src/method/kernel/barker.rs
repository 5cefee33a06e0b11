//! Barker's proposal (Livingstone and Zanella 2022): each coordinate takes a normal step, whose sign leans
//! up the gradient. The gradient never sets a step's size, so a steep tail or a poor scale does little harm.

use super::Kind;
use crate::config::Density;
use crate::method::accept::{Acceptance, wins};
use crate::method::adapt::{Tuning, Warmup};
use crate::method::keys::ACCEPTANCE;
use crate::method::noise::Noise;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::{ChainState, Gradient, Heat, Unconstrained};
use crate::rng::{Streams, to_normal};
use crate::simd::math::{exp, log1p};
use crate::simd::prelude::*;
use crate::state::state;

pub const KIND: Kind = Kind {
    name: "barker",
    keys: |_| vec![ACCEPTANCE],
    can_move: Kind::continuous,
    build: |method, target| {
        let tuning = Tuning::diagonal(method, target, 0.574)?;
        Ok(Box::new(Barker { tuning, gradient: Gradient::new(KIND.name, target)? }))
    },
};

struct Barker {
    tuning: Tuning,
    gradient: Gradient,
}

impl Move for Barker {
    fn profile(&self) -> Profile {
        let target = &self.gradient.target;
        let packs = self.gradient.footprint() + self.tuning.footprint();
        Profile::new(target, 2 * target.dimension() + 1, packs).with(self.tuning.settings())
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let (dimension, width) = (self.gradient.target.dimension(), block.width());
        Box::new(Steps {
            level: block.level,
            dimension,
            chains: Unconstrained::new(&self.gradient, block.level, state),
            warmup: Warmup::new(self.tuning, block, tuning),
            noise: Noise::new(2 * dimension, block),
            jump: Tile::new(dimension, 1, width),
            acceptance: Acceptance::new(width),
        })
    }
}

struct Steps {
    level: Level,
    dimension: usize,
    chains: Unconstrained,
    warmup: Warmup,
    /// A normal variate for each coordinate, then a uniform one for each sign.
    noise: Noise,
    jump: Tile,
    acceptance: Acceptance,
}

state!(for Steps: chains, warmup, noise, acceptance);

impl Kernel for Steps {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.noise.draw(streams, Density::Log);
        self.noise.transform(0..self.dimension, to_normal);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        self.chains.sync(state, heat);
        dispatch!(self.level, simd => self.propose(simd, step));
        self.chains.trial.evaluate();
        dispatch!(self.level, simd => self.accept(simd, state, step));
        self.warmup.learn(&mut self.chains, state, streams, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }
}

impl Steps {
    /// Keeps a step z with the chance 1 / (1 + exp(−z × slope)), and else turns it round.
    #[inline(always)]
    fn propose<S: Simd>(&mut self, simd: S, step: u64) {
        for (pack, metric) in self.warmup.metrics.iter().enumerate() {
            for (i, tried) in self.chains.trial.positions(pack).enumerate() {
                let size = self.warmup.step_size[pack].load(simd) * metric.scales[i].load(simd);
                let jump = &mut self.jump[i][pack];
                let z = size * self.noise.variate(i, step)[pack].load(simd);
                let odds = 1.0 + exp(-z * self.chains.gradient[i][pack].load(simd));
                let uniform = self.noise.variate(self.dimension + i, step)[pack].load(simd);
                jump.store((uniform * odds).simd_lt(1.0).select(z, -z));
                tried.store(self.chains.position[i][pack].load(simd) + jump.load(simd));
            }
        }
    }

    #[inline(always)]
    fn accept<S: Simd>(&mut self, simd: S, state: &mut ChainState, step: u64) {
        let (chains, zero) = (&mut self.chains, splat(simd, 0.0));
        for pack in 0..state.width() {
            let mut log_ratio =
                chains.trial.log_density(simd, pack) - chains.log_density[pack].load(simd);
            for (i, after) in chains.trial.gradient(pack).enumerate() {
                let (jump, before) =
                    (self.jump[i][pack].load(simd), chains.gradient[i][pack].load(simd));
                log_ratio += log1p_exp(-jump * before) - log1p_exp(jump * after.load(simd));
            }
            let valid = chains.trial.allowed(simd, pack) & log_ratio.simd_le(f64::MAX);
            let threshold = self.noise.threshold(step)[pack].load(simd);
            let accepted = valid & wins(Density::Log, zero, log_ratio, threshold);
            chains.accept(state, pack, accepted);
            self.acceptance.counts[pack].count(accepted);
            if step < self.warmup.steps {
                let chance = valid.select(exp(log_ratio.min(0.0)), zero);
                self.warmup.tune_step_size(pack, chance, Mask::splat(simd, true), step);
            }
        }
    }
}

#[inline(always)]
fn log1p_exp<S: Simd>(x: Floats<S>) -> Floats<S> {
    x.max(0.0) + log1p(exp(-x.abs()))
}
