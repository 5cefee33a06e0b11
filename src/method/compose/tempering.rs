//! Parallel tempering (Geyer 1991): each chain is a ladder of states on ever flatter powers of the
//! likelihood. Neighbours swap, which carries the hot rungs' discoveries down to the cold one.

use super::cycle::{step_keys, step_of};
use super::ladder::Ladder;
use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::markov::Markov;
use crate::method::proposal::TRIES;
use crate::method::sampler::{Kind, Serves};
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Finding, Method, Profile, TuningStats};
use crate::model::{ChainState, Heat, Target};
use crate::rng::Streams;
use crate::simd::Tile;
use crate::state::state;
use crate::stats::Warning;

const RUNGS: Key =
    Key::new("rungs", Takes::Count(2, 100), "For `tempering`: the number of temperatures.");

pub const KIND: Kind = Kind {
    name: "tempering",
    serves: Serves::Density,
    keys: |method| [step_keys(method, &[TRIES]), vec![RUNGS]].concat(),
    build,
};

const BURN_IN: u64 = 4000;

struct Tempering {
    /// What each rung does in a step.
    step: Box<dyn Move>,
    rungs: usize,
    dimension: usize,
}

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Method>> {
    let (target, dimension) = (target.heated().on(|_| true), target.dimension());
    // The temperatures that can swap lie closer together as √d.
    let usual = (3.0 + 3.0 * (dimension as f64).sqrt()).ceil().min(32.0) as u64;
    let rungs = RUNGS.count(method)?.unwrap_or(usual) as usize;
    let tempering = Tempering { step: step_of(method, &target)?, rungs, dimension };
    Ok(Box::new(Markov::new(Box::new(tempering), &target)?))
}

impl Move for Tempering {
    fn profile(&self) -> Profile {
        let mut profile = self.step.profile();
        profile.numbers_per_step = self.rungs * profile.numbers_per_step + self.rungs / 2;
        profile.footprint = self.rungs * (profile.footprint + self.dimension + Tile::ROWS);
        profile.defaults.burn_in = profile.defaults.burn_in.max(Some(BURN_IN));
        profile.has_transitions = false;
        profile.remedies.insert(
            0,
            (
                Warning::NotConverged,
                "raise `steps` and `burn_in`, or reach higher temperatures with more `rungs`",
            ),
        );
        let each = |name: &'static str| (2..=self.rungs).map(move |rung| format!("{name}[{rung}]"));
        let own =
            ["round_trips".into()].into_iter().chain(each("swap_rate")).chain(each("temperature"));
        profile.tuning_stats.splice(0..0, own);
        profile.with([RUNGS.setting(self.rungs as i64)])
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        let (trips, hottest) = (stats.get("round_trips")?, stats.each("temperature").last()?);
        let [least, most] =
            [f64::min, f64::max].map(|pick| stats.each("swap_rate").fold(f64::NAN, pick));
        let text = format!(
            "{} rungs up to a temperature of {hottest:.1e} swap at rates of {least:.2} to {most:.2}, \
             and make {trips:.0} round trips in each chain",
            stats.each("swap_rate").count() + 1
        );
        Finding::joined(
            [Finding { text, warning: None }].into_iter().chain(self.step.finding(stats)),
        )
    }

    fn kernel(&self, block: &Block, cold: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let kernels = (0..self.rungs).map(|_| self.step.kernel(block, cold, tuning)).collect();
        let ladder = Ladder::new(self.rungs, self.dimension, block, tuning);
        Box::new(Rungs { kernels, hot: vec![cold.clone(); self.rungs - 1], ladder })
    }
}

/// The kernel of one block. The state that it is given is that of the coldest rung.
struct Rungs {
    kernels: Vec<Box<dyn Kernel>>,
    hot: Vec<ChainState>,
    ladder: Ladder,
}

state!(for Rungs: kernels, hot, ladder);

impl Kernel for Rungs {
    fn draw_noise(&mut self, streams: &mut dyn Streams, cold: &ChainState, step: u64) {
        for (kernel, state) in self.kernels.iter_mut().zip([cold].into_iter().chain(&self.hot)) {
            kernel.draw_noise(streams, state, step);
        }
        self.ladder.draw_noise(streams, step);
    }

    fn step(&mut self, cold: &mut ChainState, step: u64, _: Heat, streams: &mut dyn Streams) {
        self.kernels[0].step(cold, step, Heat::NONE, streams);
        for (rung, (kernel, state)) in (1..).zip(self.kernels[1..].iter_mut().zip(&mut self.hot)) {
            kernel.step(state, step, self.ladder.heat(rung), streams);
        }
        self.ladder.swap(cold, &mut self.hot, step);
    }

    fn end_burn_in(&mut self) {
        self.kernels[0].end_burn_in();
        self.ladder.restart_counts();
    }

    fn acceptance_rate(&mut self, chain: usize, steps: u64) -> f64 {
        self.kernels[0].acceptance_rate(chain, steps)
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        [self.ladder.tuning_stats(chain, steps), self.kernels[0].tuning_stats(chain, steps)]
            .concat()
    }
}
