//! Wolff's cluster move (1989): a step grows one cluster along satisfied bonds from a random spin, and flips it.
//! A field decides, as in Metropolis, whether the flip is made.
//!
//! Each chain takes successive numbers of its own stream, one for each bond that could bind, so the move
//! tests a generator as Ferrenberg, Landau and Wong (1992) did.

use std::sync::Arc;

use super::Kind;
use crate::config::Type;
use crate::method::accept::Acceptance;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::local::{Bond, Couplings};
use crate::model::{ChainState, DensityProgram, Heat, Points, Target};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::Warning;

pub const KIND: Kind = Kind {
    name: "cluster",
    keys: |_| Vec::new(),
    can_move: |_, _, variable| variable.kind == Type::Binary,
    build: |_, target| {
        target.domain.require_types("`cluster`", &[Type::Binary])?;
        let couplings = Arc::new(Couplings::new(KIND.name, target)?);
        let density = target.shows_density().then(|| DensityProgram::new(target));
        Ok(Box::new(Cluster { target: target.clone(), couplings, density }))
    },
};

/// Numbers are drawn for several steps at once, up to about this many. What those leave is skipped.
const NUMBERS: usize = 1 << 13;

struct Cluster {
    target: Target,
    couplings: Arc<Couplings>,
    density: Option<DensityProgram>,
}

impl Cluster {
    /// The most numbers that a step can take, and the steps that are drawn for at once.
    fn supply(&self) -> (usize, usize) {
        let most = self.couplings.count() + 2;
        (most, (NUMBERS / most).clamp(1, 32))
    }
}

impl Move for Cluster {
    fn profile(&self) -> Profile {
        let ((most, steps), density) =
            (self.supply(), self.density.as_ref().map_or(0, DensityProgram::footprint));
        Profile {
            numbers_per_step: most,
            in_place: true,
            sweeps: true,
            remedies: vec![(
                Warning::Stuck,
                "add a sweep of `metropolis` in a `cycle`, since a strong field holds clusters back",
            )],
            ..Profile::new(&self.target, 0, most * steps + density)
        }
    }

    fn kernel(&self, block: &Block, _: &mut ChainState, _: u64) -> Box<dyn Kernel> {
        let ((most, steps), spins) = (self.supply(), self.target.dimension());
        Box::new(Wolff {
            couplings: Arc::clone(&self.couplings),
            level: block.level,
            steps: steps as u64,
            numbers: Tile::new(1, most * steps, block.width()),
            used: vec![0; block.width() * LANES],
            members: vec![0; spins + 1],
            inside: vec![false; spins],
            points: self
                .density
                .as_ref()
                .map(|density| density.points(block.level, 1, block.width())),
            acceptance: Acceptance::new(block.width()),
        })
    }
}

struct Wolff {
    couplings: Arc<Couplings>,
    level: Level,
    /// The numbers for so many steps, and how many each chain has used.
    steps: u64,
    numbers: Tile,
    used: Vec<usize>,
    /// The cluster that is growing, as a list and spin by spin.
    members: Vec<u32>,
    inside: Vec<bool>,
    points: Option<Points>,
    acceptance: Acceptance,
}

state!(for Wolff: numbers, used, acceptance);

impl Kernel for Wolff {
    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        if step.is_multiple_of(self.steps) {
            let rows = self.numbers.rows();
            streams.fill(self.level, &mut self.numbers, 0..1, 0..rows);
            self.used.fill(0);
        }
        for chain in 0..self.used.len() {
            let flipped = match heat.0.map(|betas| lane_of(betas, chain)) {
                None => self.flip_cluster(state, chain, 1.0, |bond| bond.chance),
                Some(beta) => self.flip_cluster(state, chain, beta, |bond| {
                    -libm::expm1(-2.0 * beta * bond.coupling.abs())
                }),
            };
            self.acceptance.counts[chain / LANES].0[chain % LANES] += f64::from(u8::from(flipped));
        }
        if let Some(points) = &mut self.points {
            points.refresh(state);
        }
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }
}

impl Wolff {
    /// Says whether the field has let it flip.
    fn flip_cluster(
        &mut self,
        state: &mut ChainState,
        chain: usize,
        beta: f64,
        chance: impl Fn(&Bond) -> f64,
    ) -> bool {
        let (couplings, members, inside) =
            (&*self.couplings, &mut self.members[..], &mut self.inside[..]);
        let (numbers, width) = (&self.numbers.packs()[chain / LANES..], self.numbers.width());
        let (number, mut used) =
            (|at: usize| numbers[at * width].0[chain % LANES], self.used[chain]);
        let (spins, seed) =
            (couplings.spins(state, chain), (number(used) * inside.len() as f64) as usize);
        (members[0], inside[seed], used) = (seed as u32, true, used + 1);
        let (mut size, mut visited) = (1, 0);
        while visited < size {
            let member = members[visited] as usize;
            let is_up = spins.is_up(member);
            for bond in couplings.bonds(member) {
                // No branch, since half of them would be mispredicted.
                let is_inside = &mut inside[bond.other as usize];
                let could_bind = !*is_inside & spins.satisfy(is_up, bond);
                let joins = could_bind & (number(used) < chance(bond));
                (members[size], *is_inside) = (bond.other, *is_inside | joins);
                (used, size) = (used + usize::from(could_bind), size + usize::from(joins));
            }
            visited += 1;
        }
        let rise = beta * spins.field_rise(&members[..size]);
        let flips = rise >= 0.0 || number(used) < libm::exp(rise);
        self.used[chain] = used + usize::from(rise < 0.0);
        members[..size].iter().for_each(|&member| inside[member as usize] = false);
        if flips {
            couplings.flip(&members[..size], state, chain);
        }
        flips
    }
}
