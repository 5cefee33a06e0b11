//! The burn-in of the kernels that follow the gradient: a step size at every step, a metric in windows of growing
//! length, and at two of their ends the recovery of trapped chains.

use super::fisher::{Draws, Fisher};
use super::recovery::Recovery;
use super::spread::{Spread, is_usable};
use super::windows::{Spacing, Windows};
use super::{Metric, RobbinsMonro};
use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::Block;
use crate::method::keys::{ACCEPTANCE, acceptance};
use crate::model::{ChainState, Target, Unconstrained};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::simd::vector::zeros;
use crate::state::state;

pub const METRIC: Key = Key::new(
    "metric",
    Takes::Choice(&["auto", "diagonal", "dense", "low-rank"]),
    "The correlations that `hmc`, `mala` and `nuts` learn in burn-in.",
);

/// The most coordinates for which `auto` is dense, for which it is of low rank, and that `dense` takes.
const AUTO_DENSE: usize = 40;
const AUTO_LOW_RANK: usize = 1000;
const MAX_DENSE: usize = 300;

/// The most directions of a metric of low rank.
const LOW_RANK: usize = 16;

const FIRST_WINDOW: u64 = 10;
const FIRST_STEP_SIZE: f64 = 0.25;

/// Each divergence in burn-in leaves a chain this share of the rejections that it allows itself, down to the least.
const TIGHTENING: f64 = 0.75;
const LEAST_SLACK: f64 = 0.125;

/// Chains recover at the ends of the windows that reach these steps.
const RECOVERIES: [u64; 2] = [20, 150];

/// What is to be tuned, and to what.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The rate of acceptance that is wanted.
    rate: f64,
    /// Whether divergences raise it.
    cautious: bool,
    dimension: usize,
    /// The kind of metric, if it can be chosen, and its most directions.
    metric: Option<&'static str>,
    directions: usize,
    cutoff: f64,
    recovers: bool,
    roams: bool,
}

impl Tuning {
    /// A diagonal metric, and the table's `acceptance` or else this `rate`.
    pub fn diagonal(method: &Table, target: &Target, rate: f64) -> Checked<Self> {
        let dimension = target.dimension();
        Ok(Self {
            rate: acceptance(method, target)?.unwrap_or(rate),
            cautious: ACCEPTANCE.entry(method).is_none(),
            dimension,
            metric: None,
            directions: 0,
            // A direction costs 4 operations for each coordinate, which its gain must repay.
            cutoff: (1.1 + 16.0 * dimension as f64 / target.model.operations() as f64).min(2.0),
            // A heated density changes as it goes, and a shared one depends on what is held.
            recovers: !target.heated,
            roams: !target.shared,
        })
    }

    /// The same with the table's `metric`.
    pub fn read(method: &Table, target: &Target, rate: f64) -> Checked<Self> {
        let dimension = target.dimension();
        let (metric, directions) = match (METRIC.choice(method)?, dimension) {
            ("auto", ..=AUTO_DENSE) | ("dense", _) => {
                target.domain.require_dimensions(
                    "a `dense` metric",
                    MAX_DENSE,
                    "use `metric = \"low-rank\"`",
                )?;
                ("dense", dimension)
            }
            ("auto", ..=AUTO_LOW_RANK) | ("low-rank", _) => ("low-rank", dimension.min(LOW_RANK)),
            _ => ("diagonal", 0),
        };
        let directions = if dimension > 1 { directions } else { 0 };
        Ok(Self { metric: Some(metric), directions, ..Self::diagonal(method, target, rate)? })
    }

    /// The draws of a window that the directions are fitted to.
    fn draws(self) -> usize {
        if self.directions == 0 { 0 } else { (3 * self.directions).max(96) }
    }

    /// The packs that it takes for each pack of chains.
    pub fn footprint(self) -> usize {
        (Spread::FOOTPRINT + Recovery::FOOTPRINT + 3 * self.draws() + 3 * self.directions)
            * self.dimension
    }

    pub fn settings(self) -> impl Iterator<Item = (String, toml::Value)> {
        [ACCEPTANCE.setting(self.rate)]
            .into_iter()
            .chain(self.metric.map(|metric| METRIC.setting(metric)))
    }
}

/// What a block of chains has learnt so far, pack by pack.
pub struct Warmup {
    pub step_size: Vec<Pack>,
    pub metrics: Vec<Metric>,
    /// The standard deviation along the widest whitened direction.
    pub widest: Vec<Pack>,
    /// The share of the usual rejections that the step size is tuned to.
    pub slack: Vec<Pack>,
    cautious: bool,
    /// The steps for which it learns.
    pub steps: u64,
    level: Level,
    rule: RobbinsMonro,
    windows: Windows,
    spreads: Vec<Spread>,
    draws: Vec<Draws>,
    /// The most draws that a window keeps.
    room: u64,
    fisher: Option<Fisher>,
    recovery: Option<Recovery>,
    work: Vec<Pack>,
}

state!(for Warmup: step_size, metrics, widest, slack, windows, spreads, draws);

impl Warmup {
    /// A unit metric, which so many `steps` can tune.
    pub fn new(tuning: Tuning, block: &Block, steps: u64) -> Self {
        let Tuning { rate, dimension, directions, cutoff, .. } = tuning;
        let (level, width, room) = (block.level, block.width(), tuning.draws());
        Self {
            step_size: vec![Pack::splat(FIRST_STEP_SIZE); width],
            metrics: (0..width).map(|_| Metric::new(dimension, directions)).collect(),
            widest: vec![Pack::splat(1.0); width],
            slack: vec![Pack::splat(1.0); width],
            cautious: tuning.cautious,
            steps,
            level,
            rule: RobbinsMonro { rate, gain: 3.0, delay: 2.0, limits: [1e-100, 1e100] },
            windows: Windows::new(Spacing::Growing(FIRST_WINDOW), steps),
            spreads: (0..width).map(|_| Spread::new(dimension)).collect(),
            draws: (0..width).map(|_| Draws::new(dimension, room)).collect(),
            room: room as u64,
            fisher: (directions > 0)
                .then(|| Fisher::new(level, dimension, directions, room, cutoff)),
            recovery: tuning.recovers.then(|| Recovery::new(level, dimension, width, tuning.roams)),
            work: zeros(dimension),
        }
    }

    /// The most leapfrog steps of a trajectory. Early estimates are wild, and one chain's would hold up its block.
    pub fn allowance(&self, step: u64) -> u64 {
        if step < self.steps { 4 + step / 4 } else { u64::MAX }
    }

    /// Tunes the step size from the `chance` that a `step` had of acceptance, in the lanes that `count`.
    #[inline(always)]
    pub fn tune_step_size<S: Simd>(
        &mut self,
        pack: usize,
        chance: Floats<S>,
        count: Mask<S>,
        step: u64,
    ) {
        let age = if step < self.steps / 8 {
            0
        } else {
            8 + step.saturating_sub(self.windows.last_end())
        };
        let (size, slack, rate) =
            (&mut self.step_size[pack], self.slack[pack].load(chance.simd), self.rule.rate);
        // A certain rejection may come from a wall, which no step avoids, so its weight falls with the slack.
        let observed =
            chance.simd_gt(0.0).select(chance - (1.0 - slack) * (1.0 - rate), (1.0 - slack) * rate);
        size.update(count, self.rule.tuned(size.load(chance.simd), observed, age as f64));
    }

    /// Aims at smaller steps in the lanes that have `diverged`, once the metric has had time to settle.
    #[inline(always)]
    pub fn tighten<S: Simd>(&mut self, pack: usize, diverged: Mask<S>, step: u64) {
        if self.cautious && step >= self.steps / 4 {
            let (simd, slack, size) =
                (diverged.token(), &mut self.slack[pack], &mut self.step_size[pack]);
            let share = (LEAST_SLACK / slack.load(simd)).max(TIGHTENING);
            // Rejections go as the square of the step size.
            slack.update(diverged, slack.load(simd) * share);
            size.update(diverged, size.load(simd) * share.sqrt());
        }
    }

    /// Learns from where the `chains` are after a `step`. It may move them.
    pub fn learn(
        &mut self,
        chains: &mut Unconstrained,
        state: &mut ChainState,
        streams: &mut dyn Streams,
        step: u64,
    ) {
        if !self.windows.is_open() {
            return;
        }
        let (samples, length) = (self.windows.samples, self.windows.length(step));
        dispatch!(self.level, simd => for (pack, spread) in self.spreads.iter_mut().enumerate() {
            spread.observe(simd, chains, pack, samples);
        });
        if self.room > 0 && (samples as u64).is_multiple_of(length.div_ceil(self.room)) {
            self.keep(chains);
        }
        if !self.windows.count(step + 1) {
            return;
        }
        let mut log_masses = [Pack::default(); MAX_WIDTH];
        (0..state.width()).for_each(|pack| log_masses[pack] = self.refit(pack));
        let is_due = RECOVERIES.iter().any(|due| (step + 2 - length..=step + 1).contains(due));
        self.windows.open(step + 1);
        if let Some(recovery) = self.recovery.as_mut().filter(|_| is_due && self.windows.is_open())
        {
            let moved = recovery.run(chains, state, streams, &mut log_masses, &mut self.metrics);
            for (pack, lane) in
                (0..state.width() * LANES).map(|chain| (chain / LANES, chain % LANES))
            {
                if moved[pack] >> lane & 1 == 1 {
                    (self.step_size[pack].0[lane], self.widest[pack].0[lane]) =
                        (FIRST_STEP_SIZE, 1.0);
                }
            }
        }
    }

    fn keep(&mut self, chains: &Unconstrained) {
        let dimension = self.work.len();
        for (pack, draws) in self.draws.iter_mut().enumerate() {
            for i in 0..dimension {
                draws.positions[draws.count * dimension + i] = chains.position[i][pack];
                draws.gradients[draws.count * dimension + i] = chains.gradient[i][pack];
            }
            draws.count += 1;
        }
    }

    /// Closes one pack's window, and returns the most log mass of what it saw. The step size changes with the
    /// metric, so that the acceptance stays about the same.
    fn refit(&mut self, pack: usize) -> Pack {
        let (level, work) = (self.level, &mut self.work);
        let (spread, draws, metric) =
            (&mut self.spreads[pack], &mut self.draws[pack], &mut self.metrics[pack]);
        draws.centre(level, work.len());
        dispatch!(level, simd => {
            let size = self.step_size[pack].load(simd);
            let log_mass = spread.log_mass(simd, size, &metric.scales);
            let before = spread.stiffness(simd, &metric.scales) * draws.stiffening(level, metric, work).load(simd);
            spread.fit(simd, &mut metric.scales);
            if let Some(fisher) = &mut self.fisher {
                fisher.fit(draws, metric);
            }
            let after = spread.stiffness(simd, &metric.scales) * draws.stiffening(level, metric, work).load(simd);
            let (size, widest) = (size * (before / after).sqrt(), spread.widest(simd, metric, work));
            self.step_size[pack].update(is_usable(size), size);
            self.widest[pack].update(is_usable(widest), widest);
            draws.count = 0;
            Pack(log_mass.to_array())
        })
    }
}
