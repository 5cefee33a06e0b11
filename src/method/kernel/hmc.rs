//! Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011): fresh momenta, a leapfrog trajectory for each
//! chain, and a Metropolis verdict on its end.
//!
//! The longest trajectory is half an oscillation along the widest direction. The jitter of the lengths
//! depends on the step alone, so all chains' are long or short together and few wait long.

use std::f64::consts::PI;

use super::Kind;
use super::leapfrog::{Leapfrog, Row};
use crate::config::{Density, RunDefaults, Table};
use crate::diagnostic::Checked;
use crate::method::accept::{Acceptance, wins};
use crate::method::adapt::DiagonalMetric;
use crate::method::keys::{ACCEPTANCE, acceptance};
use crate::method::noise::Noise;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Finding, Profile, TuningStats};
use crate::model::{ChainState, Gradient, Heat, Target, Unconstrained};
use crate::rng::{Streams, to_normal};
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::Warning;

pub const KIND: Kind = Kind {
    name: "hmc",
    keys: |_| vec![ACCEPTANCE],
    can_move: Kind::continuous,
    build: |method, target| build(KIND.name, STYLE, method, target),
};

const STYLE: Style = Style {
    max_leapfrogs: 256.0,
    max_kick: None,
    acceptance: 0.85,
    divergence: 1000.0,
    patience: 1.0,
    steps: 2000,
};

/// The share of divergent trajectories that calls for a warning.
const MAX_DIVERGENT: f64 = 2e-3;

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub max_leapfrogs: f64,
    pub max_kick: Option<f64>,
    /// What the step size is tuned to.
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
    gradient: Gradient,
}

pub(super) fn build(
    name: &str,
    mut style: Style,
    method: &Table,
    target: &Target,
) -> Checked<Box<dyn Move>> {
    style.acceptance = acceptance(method, target)?.unwrap_or(style.acceptance);
    Ok(Box::new(Hmc { style, gradient: Gradient::new(name, target)? }))
}

impl Move for Hmc {
    fn profile(&self) -> Profile {
        let target = &self.gradient.target;
        let packs = self.gradient.footprint() + DiagonalMetric::footprint(target.dimension());
        let scales =
            target.coordinates().iter().map(|coordinate| format!("scale({})", coordinate.name));
        Profile {
            defaults: RunDefaults { steps: self.style.steps, burn_in: Some(self.style.steps / 2) },
            tuning_stats: ["step_size", "leapfrogs", "divergent"]
                .map(String::from)
                .into_iter()
                .chain(scales)
                .collect(),
            remedies: vec![(
                Warning::Stuck,
                "raise `burn_in` or `acceptance`, or give a better `start`",
            )],
            ..Profile::new(target, target.dimension() + 1, packs)
        }
        .with([ACCEPTANCE.setting(self.style.acceptance)])
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        let (step, leapfrogs, divergent) =
            (stats.get("step_size")?, stats.get("leapfrogs")?, stats.get("divergent")?);
        let moves = match self.style.max_leapfrogs > 1.0 {
            true => format!("trajectories average {leapfrogs:.1} leapfrog steps"),
            false => "the chains take steps".into(),
        };
        let text =
            format!("{moves} of size {step:.2}, and {:.2}% count as divergent", 100.0 * divergent);
        Some(Finding { text, warning: (divergent > MAX_DIVERGENT).then_some(Warning::Divergent) })
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let (dimension, width) = (self.gradient.target.dimension(), block.width());
        Box::new(Trajectories {
            style: self.style,
            level: block.level,
            dimension,
            chains: Unconstrained::new(&self.gradient, block.level, state),
            metric: DiagonalMetric::new(dimension, width, self.style.acceptance, tuning),
            noise: Noise::new(dimension, block),
            momentum: Tile::new(dimension, 1, width),
            acceptance: Acceptance::new(width),
            counts: Counts::default(),
        })
    }
}

struct Trajectories {
    style: Style,
    level: Level,
    dimension: usize,
    chains: Unconstrained,
    metric: DiagonalMetric,
    noise: Noise,
    momentum: Tile,
    acceptance: Acceptance,
    counts: Counts,
}

state!(for Trajectories: chains, metric, noise, acceptance, counts);

/// What has happened since burn-in.
#[derive(Default)]
struct Counts {
    leapfrogs: Row,
    divergences: Row,
    /// The latest divergences in a row.
    streak: Row,
}

state!(for Counts: leapfrogs, divergences, streak);

impl Kernel for Trajectories {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.noise.draw(streams, Density::Log);
        self.noise.transform(0..self.dimension, to_normal);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, _: &mut dyn Streams) {
        let (mut step_size, mut lengths, mut kinetic) =
            (Row::default(), Row::default(), Row::default());
        self.chains.sync(state, heat);
        let longest = dispatch!(self.level, simd => {
            self.sample_momentum(simd, step, &mut kinetic);
            self.jitter(simd, step, &mut step_size, &mut lengths)
        });
        let (scales, max_kick) = (&self.metric.scales, self.style.max_kick);
        let leapfrog = Leapfrog { scales, step_size: &step_size, lengths: &lengths, max_kick };
        leapfrog.integrate(self.level, &mut self.chains, &mut self.momentum, longest);
        dispatch!(self.level, simd => self.accept(simd, state, step, &lengths, &kinetic));
        self.metric.learn(self.level, &self.chains, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }

    fn end_burn_in(&mut self) {
        self.acceptance.restart();
        self.counts = Counts::default();
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        let shares = [&self.counts.leapfrogs, &self.counts.divergences]
            .map(|count| lane_of(count, chain) / steps as f64);
        let scales = (0..self.dimension).map(|i| lane_of(&self.metric.scales[i], chain));
        [lane_of(&self.metric.step_size, chain)].into_iter().chain(shares).chain(scales).collect()
    }
}

impl Trajectories {
    /// Takes the momenta of a step, and notes their `kinetic` energies.
    #[inline(always)]
    fn sample_momentum<S: Simd>(&mut self, simd: S, step: u64, kinetic: &mut Row) {
        for i in 0..self.dimension {
            for ((momentum, drawn), energy) in
                self.momentum[i].iter_mut().zip(self.noise.variate(i, step)).zip(&mut *kinetic)
            {
                *momentum = *drawn;
                energy.store((drawn.load(simd) * 0.5).fma(drawn.load(simd), energy.load(simd)));
            }
        }
    }

    /// Writes the size and the number of a step's leapfrog steps, and returns the most.
    ///
    /// Lengths are spread evenly up to the longest, which breaks any resonance. Now and then the size is
    /// smaller, which frees a chain from a spot that is too steep for its usual one.
    #[inline(always)]
    fn jitter<S: Simd>(&self, simd: S, step: u64, sizes: &mut Row, lengths: &mut Row) -> u32 {
        let spread =
            |turn: u64| ((step + 1).wrapping_mul(turn) >> 11) as f64 * (f64::EPSILON / 2.0);
        let (share, cut) = (spread(0xC13F_A9A9_02A6_328F), spread(0x91E1_0DA5_C79E_7B1D));
        // Early estimates are wild, and one chain's would hold up its block.
        let allowed = if step < self.metric.tuning { 4 + step / 4 } else { u64::MAX };
        let (most, mut longest) = (self.style.max_leapfrogs.min(allowed as f64), splat(simd, 1.0));
        for (pack, (size, widest)) in
            self.metric.step_size.iter().zip(&self.metric.widest).enumerate()
        {
            let length =
                ((widest.load(simd) * PI / size.load(simd)).min(most) * share).ceil().max(1.0);
            sizes[pack].store(size.load(simd) * (1.0 - 0.8 * (cut * cut) * (cut * cut)));
            lengths[pack].store(length);
            longest = longest.max(length);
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
        for pack in 0..state.width() {
            let (after, allowed) =
                (self.chains.trial.log_density(simd, pack), self.chains.trial.allowed(simd, pack));
            let mut log_ratio =
                after - self.chains.log_density[pack].load(simd) + kinetic[pack].load(simd);
            for i in 0..self.dimension {
                let momentum = self.momentum[i][pack].load(simd);
                log_ratio = (momentum * -0.5).fma(momentum, log_ratio);
            }
            let sound = log_ratio.simd_gt(-self.style.divergence) & after.simd_le(f64::MAX);
            let threshold = self.noise.threshold(step)[pack].load(simd);
            let accepted = allowed & sound & wins(Density::Log, zero, log_ratio, threshold);
            self.chains.accept(simd, state, pack, accepted);
            self.acceptance.counts[pack].count(accepted);

            let (length, leapfrogs) = (lengths[pack].load(simd), counts.leapfrogs[pack].load(simd));
            let streak = (allowed & !sound).select(counts.streak[pack].load(simd) + 1.0, zero);
            counts.leapfrogs[pack].store(leapfrogs + length);
            counts.streak[pack].store(streak);
            let diverged = streak.simd_ge(self.style.patience);
            counts.divergences[pack].count(diverged);
            state.divergent_mut()[pack].store(diverged.select(splat(simd, 1.0), zero));
            if step < self.metric.tuning {
                let chance = sound.select(exp(sound.select(log_ratio, zero).min(0.0)), zero);
                // Only after a single step does a forbidden end show that the step is too large.
                let blamed = !allowed & length.simd_eq(1.0);
                self.metric.tune_step_size(
                    pack,
                    blamed.select(zero, chance),
                    allowed | sound | blamed,
                    step,
                );
            }
        }
    }
}
