//! A cycle of kernels (Tierney 1994): a step makes each move in turn.

use super::moves::{self, Listed, MOVES};
use crate::config::{Key, Table};
use crate::diagnostic::Checked;
use crate::method::accept::mean_rate;
use crate::method::kernel::metropolis;
use crate::method::markov::Markov;
use crate::method::sampler::{Kind, Serves};
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Finding, Profile, TuningStats};
use crate::model::{ChainState, Heat, Target};
use crate::rng::Streams;
use crate::state::state;

pub const KIND: Kind = Kind {
    name: "cycle",
    serves: Serves::Density,
    keys: |_| vec![MOVES],
    build: |method, target| {
        Ok(Box::new(Markov::new(cycle_of(moves::read(method, target)?), target)?))
    },
};

/// The step of another composition: its `moves`, or else Metropolis with the keys of its own table.
pub fn step_of(method: &Table, target: &Target) -> Checked<Box<dyn Move>> {
    match MOVES.entry(method) {
        Some(_) => Ok(cycle_of(moves::read(method, target)?)),
        None => (metropolis::KIND.build)(method, target),
    }
}

/// The keys that [`step_of`] reads, but for those `left_out`.
pub fn step_keys(method: Option<&Table>, left_out: &[Key]) -> Vec<Key> {
    let listed = method.is_some_and(|method| MOVES.entry(method).is_some());
    let own = if listed { Vec::new() } else { (metropolis::KIND.keys)(method) };
    let kept = own.into_iter().filter(|key| left_out.iter().all(|other| other.name != key.name));
    kept.chain([MOVES]).collect()
}

pub fn cycle_of(moves: Vec<Listed>) -> Box<dyn Move> {
    Box::new(Cycle(moves))
}

struct Cycle(Vec<Listed>);

/// What the statistics of a move, which counts from 0, begin with.
fn prefix(number: usize) -> String {
    format!("moves[{}].", number + 1)
}

impl Move for Cycle {
    fn profile(&self) -> Profile {
        let profiles = self.0.iter().enumerate().map(|(number, own)| {
            let profile = own.transition.profile();
            let names =
                ["acceptance"].into_iter().chain(profile.tuning_stats.iter().map(String::as_str));
            let tuning_stats = names.map(|name| prefix(number) + name).collect();
            Profile {
                tuning_stats,
                settings: toml::Table::new(),
                has_transitions: false,
                ..profile
            }
        });
        let joined = profiles.reduce(Profile::then);
        let settings: Vec<toml::Table> =
            self.0.iter().filter_map(|own| own.settings.clone()).collect();
        joined
            .expect("a cycle has a move")
            .with((!settings.is_empty()).then(|| MOVES.setting(settings)))
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        Finding::joined(self.0.iter().enumerate().filter_map(|(number, own)| {
            let stats = TuningStats { prefix: &prefix(number), ..stats };
            let rate = stats.get("acceptance").filter(|rate| !rate.is_nan())?;
            let opening = format!("move {} ({}) accepts {rate:.2}", number + 1, own.label);
            Some(match own.transition.finding(stats) {
                Some(Finding { text, warning }) => {
                    Finding { text: format!("{opening}, {text}"), warning }
                }
                None => Finding { text: opening, warning: None },
            })
        }))
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        Box::new(Turns(
            self.0.iter().map(|own| own.transition.kernel(block, state, tuning)).collect(),
        ))
    }
}

struct Turns(Vec<Box<dyn Kernel>>);

state!(for Turns: 0);

impl Kernel for Turns {
    fn draw_noise(&mut self, streams: &mut dyn Streams, state: &ChainState, step: u64) {
        self.0.iter_mut().for_each(|kernel| kernel.draw_noise(streams, state, step));
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        self.0.iter_mut().for_each(|kernel| kernel.step(state, step, heat, streams));
    }

    fn end_burn_in(&mut self) {
        self.0.iter_mut().for_each(|kernel| kernel.end_burn_in());
    }

    /// The mean over the moves that make proposals.
    fn acceptance_rate(&mut self, chain: usize, steps: u64) -> f64 {
        mean_rate(self.0.iter_mut().map(|kernel| kernel.acceptance_rate(chain, steps)))
    }

    fn tuning_stats(&mut self, chain: usize, steps: u64) -> Vec<f64> {
        let stats = |kernel: &mut Box<dyn Kernel>| {
            [vec![kernel.acceptance_rate(chain, steps)], kernel.tuning_stats(chain, steps)]
        };
        self.0.iter_mut().flat_map(stats).flatten().collect()
    }
}
