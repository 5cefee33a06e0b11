//! Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011): fresh momenta, a leapfrog trajectory for each
//! chain, and a Metropolis verdict on its end.
//!
//! The longest trajectory is half an oscillation along the widest direction. The jitter of the lengths
//! depends on the step alone, so all chains' are long or short together and few wait long.

use std::f64::consts::PI;

use super::Kind;
use super::leapfrog::{Leapfrog, Row};
use super::trajectory::{self, Counts};
use crate::config::{Density, Table};
use crate::diagnostic::Checked;
use crate::method::accept::{Acceptance, wins};
use crate::method::adapt::{METRIC, Tuning, Warmup};
use crate::method::keys::ACCEPTANCE;
use crate::method::noise::Noise;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Finding, Profile, TuningStats};
use crate::model::{ChainState, Gradient, Heat, Target, Unconstrained};
use crate::rng::{Streams, to_normal};
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::simd::vector::{dot, zeros};
use crate::state::state;

pub const KIND: Kind = Kind {
    name: "hmc",
    keys: |_| vec![ACCEPTANCE, METRIC],
    can_move: Kind::continuous,
    build: |method, target| build(KIND.name, STYLE, method, target),
};

const STYLE: Style = Style {
    max_leapfrogs: 256,
    max_kick: None,
    acceptance: 0.85,
    divergence: 1000.0,
    patience: 1.0,
    steps: 2000,
};

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub max_leapfrogs: u32,
    pub max_kick: Option<f64>,
    /// What the step size is tuned to by default.
    pub acceptance: f64,
    /// The rise of energy at which a trajectory has diverged. Limited kicks keep it low.
    pub divergence: f64,
    /// The divergences in a row from which they count.
    pub patience: f64,
    /// The default length of a chain.
    pub steps: u64,
}

struct Hmc {
    style: Style,
    tuning: Tuning,
    gradient: Gradient,
}

pub(super) fn build(
    name: &str,
    style: Style,
    method: &Table,
    target: &Target,
) -> Checked<Box<dyn Move>> {
    let tuning = Tuning::read(method, target, style.acceptance)?;
    Ok(Box::new(Hmc { style, tuning, gradient: Gradient::new(name, target)? }))
}

impl Move for Hmc {
    fn profile(&self) -> Profile {
        trajectory::profile(&self.gradient, self.tuning, self.style.steps, 0)
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        trajectory::finding(stats, self.style.max_leapfrogs)
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let (dimension, width) = (self.gradient.target.dimension(), block.width());
        Box::new(Trajectories {
            style: self.style,
            level: block.level,
            chains: Unconstrained::new(&self.gradient, block.level, state),
            warmup: Warmup::new(self.tuning, block, tuning),
            noise: Noise::new(dimension, block),
            momenta: zeros(dimension * width),
            work: zeros(dimension),
            acceptance: Acceptance::new(width),
            counts: Counts::default(),
            streak: Row::default(),
        })
    }
}

struct Trajectories {
    style: Style,
    level: Level,
    chains: Unconstrained,
    warmup: Warmup,
    noise: Noise,
    /// Pack after pack.
    momenta: Vec<Pack>,
    work: Vec<Pack>,
    acceptance: Acceptance,
    counts: Counts,
    /// The latest divergences in a row.
    streak: Row,
}

state!(for Trajectories: chains, warmup, noise, acceptance, counts, streak);

impl Kernel for Trajectories {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.noise.draw(streams, Density::Log);
        self.noise.transform(0..self.work.len(), to_normal);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        let (mut step_size, mut lengths, mut kinetic) =
            (Row::default(), Row::default(), Row::default());
        self.chains.sync(state, heat);
        let longest = dispatch!(self.level, simd => {
            self.sample_momentum(simd, step, &mut kinetic);
            self.jitter(simd, step, &mut step_size, &mut lengths)
        });
        let (metrics, max_kick) = (&self.warmup.metrics, self.style.max_kick);
        let leapfrog = Leapfrog { metrics, step_size: &step_size, lengths: &lengths, max_kick };
        leapfrog.integrate(
            self.level,
            &mut self.chains,
            &mut self.momenta,
            &mut self.work,
            longest,
        );
        dispatch!(self.level, simd => self.accept(simd, state, step, &lengths, &kinetic));
        self.warmup.learn(&mut self.chains, state, streams, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }

    fn end_burn_in(&mut self) {
        self.acceptance.restart();
        (self.counts, self.streak) = Default::default();
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        self.counts.tuning_stats(&self.warmup, chain, steps)
    }
}

impl Trajectories {
    /// Takes the momenta of a step, and notes their `kinetic` energies.
    #[inline(always)]
    fn sample_momentum<S: Simd>(&mut self, simd: S, step: u64, kinetic: &mut Row) {
        for (pack, momentum) in self.momenta.chunks_exact_mut(self.work.len()).enumerate() {
            self.noise.copy_pack(step, pack, momentum);
            kinetic[pack].store(dot(simd, momentum, momentum) * 0.5);
        }
    }

    /// Writes the size and the number of a step's leapfrog steps, and returns the most.
    ///
    /// Lengths are spread evenly up to the longest, which breaks any resonance. Now and then the size is
    /// smaller, which frees a chain from a spot that is too steep for its usual one.
    #[inline(always)]
    fn jitter<S: Simd>(&mut self, simd: S, step: u64, sizes: &mut Row, lengths: &mut Row) -> u32 {
        let spread =
            |turn: u64| ((step + 1).wrapping_mul(turn) >> 11) as f64 * (f64::EPSILON / 2.0);
        let (share, cut) = (spread(0xC13F_A9A9_02A6_328F), spread(0x91E1_0DA5_C79E_7B1D));
        let most = self.warmup.allowance(step).min(self.style.max_leapfrogs.into()) as f64;
        let mut longest = splat(simd, 1.0);
        for (pack, (size, widest)) in
            self.warmup.step_size.iter().zip(&self.warmup.widest).enumerate()
        {
            let wanted = widest.load(simd) * PI / size.load(simd);
            let length = (wanted.min(most) * share).ceil().max(1.0);
            sizes[pack].store(size.load(simd) * (1.0 - 0.8 * (cut * cut) * (cut * cut)));
            lengths[pack].store(length);
            longest = longest.max(length);
            if most > 1.0 {
                self.counts.capped[pack].count((wanted * share).simd_gt(most));
            }
        }
        longest.to_array().into_iter().fold(1.0, f64::max) as u32
    }

    #[inline(always)]
    fn accept<S: Simd>(
        &mut self,
        simd: S,
        state: &mut ChainState,
        step: u64,
        lengths: &Row,
        kinetic: &Row,
    ) {
        let (zero, counts) = (splat(simd, 0.0), &mut self.counts);
        for (pack, momentum) in self.momenta.chunks_exact(self.work.len()).enumerate() {
            let (after, allowed) =
                (self.chains.trial.log_density(simd, pack), self.chains.trial.allowed(simd, pack));
            let log_ratio = after - self.chains.log_density[pack].load(simd)
                + kinetic[pack].load(simd)
                - dot(simd, momentum, momentum) * 0.5;
            let sound = log_ratio.simd_gt(-self.style.divergence) & after.simd_le(f64::MAX);
            let threshold = self.noise.threshold(step)[pack].load(simd);
            let accepted = allowed & sound & wins(Density::Log, zero, log_ratio, threshold);
            self.chains.accept(state, pack, accepted);
            self.acceptance.counts[pack].count(accepted);

            let (length, leapfrogs) = (lengths[pack].load(simd), counts.leapfrogs[pack].load(simd));
            let streak = (allowed & !sound).select(self.streak[pack].load(simd) + 1.0, zero);
            counts.leapfrogs[pack].store(leapfrogs + length);
            self.streak[pack].store(streak);
            let diverged = streak.simd_ge(self.style.patience);
            counts.divergences[pack].count(diverged);
            state.divergent_mut()[pack].store(diverged.select(splat(simd, 1.0), zero));
            if step < self.warmup.steps {
                self.warmup.tighten(pack, diverged, step);
                let chance = sound.select(exp(sound.select(log_ratio, zero).min(0.0)), zero);
                // Only after a single step does a forbidden end show that the step is too large.
                let blamed = !allowed & length.simd_eq(1.0);
                self.warmup.tune_step_size(
                    pack,
                    blamed.select(zero, chance),
                    allowed | sound | blamed,
                    step,
                );
            }
        }
    }
}
