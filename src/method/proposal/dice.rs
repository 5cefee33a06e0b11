//! What the symmetric proposals on discrete variables share: two dice pick one of finitely many changes.

use std::sync::Arc;

use super::{Proposal, Proposer};
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::method::keys::UPDATE;
use crate::method::noise::Noise;
use crate::method::{Block, Profile};
use crate::model::{ChainState, Heat, Points, States, Target, prepared_row};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

/// A set of equally likely changes, which holds the reverse of each.
pub trait Changes: Send + Sync + 'static {
    /// The sides of the two dice.
    fn dice(&self) -> [usize; 2];

    /// Makes the change that `rolls` pick, unless it would leave the domain.
    fn apply(&self, rolls: [usize; 2], position: &mut Lane) -> bool;

    fn setting(&self) -> Option<(String, toml::Value)> {
        None
    }
}

/// The proposal that makes these `changes`.
pub fn proposal(changes: impl Changes, target: &Target) -> Box<dyn Proposal> {
    Box::new(Discrete { changes: Arc::new(changes), target: target.clone() })
}

/// Refuses `update = "all"`, since a change is of a few elements.
pub fn check_update(method: &Table) -> Checked<()> {
    UPDATE.read(method, |entry| entry.choice(UPDATE.name, &["one"], |name| name)).map(drop)
}

/// The rolls and thresholds of a tile of steps.
pub struct Dice {
    sides: [usize; 2],
    noise: Noise,
}

state!(for Dice: noise);

impl Dice {
    pub const NUMBERS: usize = 3;

    pub fn new(sides: [usize; 2], block: &Block) -> Self {
        Self { sides, noise: Noise::new(sides.len(), block) }
    }

    /// Rolls for every row, and writes the thresholds of the `candidates`.
    pub fn roll(&mut self, streams: &mut dyn Streams, candidates: &mut Points) {
        self.noise.draw(streams, candidates.target().form());
        candidates.thresholds_mut().copy_from_slice(self.noise.thresholds());
        for (die, sides) in self.sides.into_iter().enumerate() {
            self.noise.transform(die..die + 1, |level, packs, _| {
                dispatch!(level, simd => for pack in packs {
                    pack.store(Floats::from_bits(whole_bits((pack.load(simd) * sides as f64).floor())));
                });
            });
        }
    }

    /// Each chain's rolls for a step. They are stored as the bits of the floats.
    #[inline(always)]
    pub fn rolls(&self, step: u64) -> impl Iterator<Item = [usize; 2]> {
        self.noise.variate(0, step).iter().zip(self.noise.variate(1, step)).flat_map(|(a, b)| {
            (0..LANES).map(move |lane| [a.0[lane].to_bits() as usize, b.0[lane].to_bits() as usize])
        })
    }
}

struct Discrete<C> {
    changes: Arc<C>,
    target: Target,
}

impl<C: Changes> Proposal for Discrete<C> {
    fn profile(&self) -> Profile {
        Profile { has_transitions: true, ..Profile::new(&self.target, Dice::NUMBERS, 0) }
            .with(self.changes.setting())
    }

    fn chances(&self, states: &States) -> Option<Vec<Vec<f64>>> {
        let [first, second] = self.changes.dice();
        let mut position = Tile::new(self.target.dimension(), 1, 1);
        let row = |from: &Vec<f64>| {
            let mut counts = vec![0.0; states.states.len()];
            for roll in 0..first * second {
                from.iter().enumerate().for_each(|(i, &value)| position[i][0].0[0] = value);
                let made = self
                    .changes
                    .apply([roll / second, roll % second], &mut Lane::new(&mut position, 0, 0));
                if let Some(to) = states.find(|i| position[i][0].0[0]).filter(|_| made) {
                    counts[to] += 1.0;
                }
            }
            counts.into_iter().map(|count| count / (first * second) as f64).collect()
        };
        Some(states.states.iter().map(row).collect())
    }

    fn proposer(&self, block: &Block, _: &mut ChainState, _: u64) -> Box<dyn Proposer> {
        Box::new(Changer {
            changes: Arc::clone(&self.changes),
            dice: Dice::new(self.changes.dice(), block),
        })
    }
}

struct Changer<C> {
    changes: Arc<C>,
    dice: Dice,
}

state!([C] for Changer<C>: dice);

impl<C: Changes> Proposer for Changer<C> {
    fn draw_noise(&mut self, streams: &mut dyn Streams, candidates: &mut Points) {
        self.dice.roll(streams, candidates);
    }

    fn propose(&mut self, state: &mut ChainState, candidates: &mut Points, step: u64, _: Heat) {
        let row = prepared_row(step);
        candidates.start_from(state, row);
        self.dice.rolls(step).enumerate().for_each(|(chain, rolls)| {
            if !self.changes.apply(rolls, &mut candidates.lane(row, chain)) {
                *candidates.lane_threshold(row, chain) = f64::INFINITY;
            }
        });
    }
}
