//! What the symmetric proposals on discrete variables share: two dice pick one of finitely many moves.

use std::sync::Arc;

use super::{Block, Chances, Proposal, Proposer, Walkers};
use crate::config::{Density, Table};
use crate::diagnostic::Checked;
use crate::method::stepper::prepared_row;
use crate::method::walkers::to_thresholds;
use crate::model::{Model, States};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

/// A set of equally likely moves, which holds the reverse of each.
pub trait Moves: Send + Sync + 'static {
    /// The sides of the two dice.
    fn dice(&self) -> [usize; 2];

    /// Makes the move that `rolls` pick, unless it would leave the domain.
    fn apply(&self, rolls: [usize; 2], state: &mut Lane) -> bool;

    fn settings(&self) -> toml::Table;
}

/// The proposal that makes these `moves`.
pub fn proposal(moves: impl Moves, model: &Arc<Model>) -> Box<dyn Proposal> {
    Box::new(Discrete { moves, model: Arc::clone(model) })
}

/// Refuses `update = "all"`, since a move changes only a few elements.
pub fn check_update(method: &Table) -> Checked<()> {
    method.read("update", |entry| entry.choice("update", &["one"], |name| name)).map(drop)
}

/// The rolls and thresholds of a tile of steps.
pub struct Dice {
    level: Level,
    form: Density,
    sides: [usize; 2],
    noise: Tile,
}

state!(for Dice: noise);

impl Dice {
    pub const NUMBERS: usize = 3;

    pub fn new(sides: [usize; 2], model: &Model, block: &Block) -> Self {
        Self {
            level: block.level,
            form: model.target.form,
            sides,
            noise: Tile::new(Self::NUMBERS, Tile::ROWS, block.width()),
        }
    }

    /// Rolls for every row, and writes the `thresholds`.
    pub fn roll(&mut self, streams: &mut dyn Streams, thresholds: &mut [Pack]) {
        streams.fill(self.level, &mut self.noise, 0..Self::NUMBERS, 0..Tile::ROWS);
        thresholds.copy_from_slice(self.noise.column(2));
        to_thresholds(self.level, self.form, thresholds);
        for (die, sides) in self.sides.into_iter().enumerate() {
            dispatch!(self.level, simd => for pack in self.noise.column_mut(die) {
                pack.store(Floats::from_bits(whole_bits((pack.load(simd) * sides as f64).floor())));
            });
        }
    }

    /// Each chain's rolls in one row. They are stored as the bits of the floats.
    #[inline(always)]
    pub fn rolls(&self, row: usize) -> impl Iterator<Item = [usize; 2]> {
        let die = |die: usize| self.noise.row(die, row).iter();
        die(0).zip(die(1)).flat_map(|(a, b)| {
            (0..LANES).map(move |lane| [a.0[lane].to_bits() as usize, b.0[lane].to_bits() as usize])
        })
    }
}

struct Discrete<M> {
    moves: M,
    model: Arc<Model>,
}

impl<M: Moves> Proposal for Discrete<M> {
    fn numbers_per_step(&self) -> usize {
        Dice::NUMBERS
    }

    fn chances(&self) -> Option<&dyn Chances> {
        Some(self)
    }

    fn settings(&self) -> toml::Table {
        self.moves.settings()
    }

    fn proposer<'a>(&'a self, block: &Block, _: u64, _: &mut Tile) -> Box<dyn Proposer + 'a> {
        Box::new(Mover { discrete: self, dice: Dice::new(self.moves.dice(), &self.model, block) })
    }
}

impl<M: Moves> Chances for Discrete<M> {
    fn between(&self, states: &States) -> Vec<Vec<f64>> {
        let [first, second] = self.moves.dice();
        let mut tile = Tile::new(self.model.dimension(), 1, 1);
        let row = |from: &Vec<f64>| {
            let mut counts = vec![0.0; states.states.len()];
            for roll in 0..first * second {
                from.iter().enumerate().for_each(|(column, &value)| tile.set(column, 0, 0, value));
                let made = self
                    .moves
                    .apply([roll / second, roll % second], &mut Lane::new(&mut tile, 0, 0));
                if let Some(to) = states.find(|column| tile.get(column, 0, 0)).filter(|_| made) {
                    counts[to] += 1.0;
                }
            }
            counts.into_iter().map(|count| count / (first * second) as f64).collect()
        };
        states.states.iter().map(row).collect()
    }
}

struct Mover<'a, M> {
    discrete: &'a Discrete<M>,
    dice: Dice,
}

state!([M] for Mover<'_, M>: dice);

impl<M: Moves> Proposer for Mover<'_, M> {
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile) {
        self.dice.roll(streams, candidates.column_mut(self.discrete.model.dimension()));
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let (row, threshold) = (prepared_row(steps), self.discrete.model.dimension());
        walkers.copy_states(candidates, row);
        self.dice.rolls(row).enumerate().for_each(|(chain, rolls)| {
            let mut lane = Lane::new(candidates, row, chain);
            if !self.discrete.moves.apply(rolls, &mut lane) {
                *lane.at(threshold) = f64::INFINITY;
            }
        });
    }
}
