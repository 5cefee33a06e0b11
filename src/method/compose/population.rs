//! What `smc` and `splitting` share: each chain passes one cloud of particles after another through the stages.
//!
//! A step hands out one particle of the last finished cloud, with its weight, and does an even share of the work
//! on the next. The clouds of burn-in tune each stage's kernel.

use std::sync::Arc;

use super::cloud::{Cloud, Selection};
use super::stage::{Mover, Stage};
use crate::config::{Key, RunDefaults, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::accept::mean_rate;
use crate::method::chain::Chains;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile, Sampler};
use crate::model::draw::Update;
use crate::model::{ChainState, Heat, Readout, Target};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::{Dependence, Warning};

pub const PARTICLES: Key = Key::new(
    "particles",
    Takes::Count(16, 10_000_000),
    "For `smc` and `splitting`: the particles of each cloud.",
);

/// Successive multiples of this fall evenly between 0 and 1.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// The table's `particles`. By default each of a stage's chains is long enough to cross the `target`.
pub fn particles(method: &Table, target: &Target) -> Checked<usize> {
    let usual = (512 * target.dimension()).next_power_of_two().clamp(2048, 16_384);
    Ok(PARTICLES.count(method)?.map_or(usual, |count| count as usize))
}

/// Refuses a `step` that keeps states of its own, which resampling would leave behind.
pub fn require_single(step: &dyn Move, method: &Table) -> Checked<()> {
    match step.profile().has_walkers {
        true => Err(method.place.error(
            "`ensemble` cannot move the particles of a cloud",
            "use `metropolis`, `slice` or `hmc`",
        )),
        false => Ok(()),
    }
}

pub struct Population {
    pub target: Target,
    pub stages: Vec<Stage>,
    pub particles: usize,
    /// With a score, the particles that each stage leaves behind are handed out too.
    pub score: Option<Arc<Update>>,
    pub readout: Readout,
}

impl Population {
    /// The step of the last stage, which gives the settings and the further tuning statistics.
    pub fn step(&self) -> &dyn Move {
        &*self.stages[self.stages.len() - 1].transition
    }

    pub fn profile(&self) -> Profile {
        let (mut profile, size) = (self.step().profile(), self.particles as u64);
        let first = self.stages[0].transition.profile();
        let later = self.stages.len() - 1;
        profile.numbers_per_step = first.numbers_per_step + later * (profile.numbers_per_step + 1);
        profile.footprint = first.footprint
            + later * profile.footprint
            + 4 * self.particles * (self.target.dimension() + 3);
        let tuning = (profile.defaults.burn_in.unwrap_or(0) / 2).next_multiple_of(size).max(size);
        profile.defaults =
            RunDefaults { steps: (4 * size).max(2 * tuning), burn_in: Some(tuning + size) };
        let shares = (1..=later).map(|stage| format!("share[{stage}]"));
        profile
            .tuning_stats
            .splice(0..0, ["log_mass", "uncovered"].map(String::from).into_iter().chain(shares));
        profile.remedies = vec![
            (Warning::LowEss, "raise `particles`, `steps` or `chains`"),
            (Warning::HeavyTail, "raise `particles`, or choose `moves` that mix faster"),
        ];
        Profile {
            dependence: Dependence::Replicated,
            reweighted: true,
            has_transitions: false,
            in_place: false,
            ..profile
        }
        .with([PARTICLES.setting(self.particles as i64)])
    }

    /// A block whose first stage begins at a `start`.
    pub fn sampler(&self, block: Block, start: ChainState) -> Box<dyn Sampler> {
        let (size, width) = (self.particles as u64, block.width());
        // The first cloud that counts is finished as burn-in ends. A short burn-in does the rest at its first step.
        let lead = block.run.burn_in.next_multiple_of(size).max(2 * size);
        let mover =
            |stage| Mover::new(stage, start.clone(), self.score.as_ref(), &block, lead - size);
        let clouds = Clouds {
            level: block.level,
            movers: self.stages.iter().map(mover).collect(),
            leavings: self.stages[1..]
                .iter()
                .filter_map(|stage| stage.selection.filter(|_| self.score.is_some()))
                .collect(),
            log_parts: libm::log(2.0 * (self.stages.len() - 1) as f64),
            clouds: [(); 4].map(|()| Cloud::new(self.particles, &start)),
            early: lead - block.run.burn_in,
            end: (lead + block.run.steps).next_multiple_of(size) - size,
            made: 0,
            offsets: Tile::new(1, 1, width),
            log_mass: vec![Pack::default(); width],
            tallies: Tile::new(2, 1, width),
        };
        Box::new(Chains::new(
            Box::new(clouds),
            self.readout.keep(start),
            block.streams(),
            &self.target.domain,
            &block,
        ))
    }
}

struct Clouds {
    level: Level,
    movers: Vec<Mover>,
    /// The selections whose losers are handed out.
    leavings: Vec<Selection>,
    /// The logarithm of twice their number.
    log_parts: f64,
    /// Those of the last stage and of this, the particles that will be handed out next, and those that are now.
    clouds: [Cloud; 4],
    /// The steps' worth of work that comes before the first step, and all that is needed.
    early: u64,
    end: u64,
    /// The particles that all stages have made.
    made: u64,
    /// Where the even choice of each slot's stage begins.
    offsets: Tile,
    /// That of the stage at work.
    log_mass: Vec<Pack>,
    /// Since tuning: the sum of the clouds' last log masses, and the last particles that no first draw could be.
    tallies: Tile,
}

state!(for Clouds: movers, clouds, made, offsets, log_mass, tallies);

impl Kernel for Clouds {
    fn step(&mut self, state: &mut ChainState, step: u64, _: Heat, streams: &mut dyn Streams) {
        let (clock, stages) = (self.early + step, self.movers.len() as u64);
        while self.made < clock.min(self.end) * stages {
            self.work(state, streams);
        }
        let (finished, width) = (&self.clouds[3], state.width());
        let slot = (clock % finished.size as u64) as usize;
        for pack in 0..width {
            finished
                .particle(slot, pack)
                .iter()
                .enumerate()
                .for_each(|(column, value)| state.part_mut(column)[pack] = *value);
        }
        state.log_weight_mut().copy_from_slice(&finished.heights[slot * width..][..width]);
    }

    /// The mean over the stages that make proposals.
    fn acceptance_rate(&mut self, chain: usize, _: u64) -> f64 {
        mean_rate(
            self.movers
                .iter_mut()
                .map(|mover| mover.kernel.acceptance_rate(chain, mover.steps - mover.tuning)),
        )
    }

    fn tuning_stats(&mut self, chain: usize, _: u64) -> Vec<f64> {
        let last = self.movers.last_mut().expect("there is a stage");
        let steps = last.steps - last.tuning;
        let (further, clouds) =
            (last.kernel.tuning_stats(chain, steps), steps as f64 / self.clouds[0].size as f64);
        let own =
            [self.tallies.get(0, 0, chain) / clouds, self.tallies.get(1, 0, chain) / steps as f64];
        let shares = self.movers[1..].iter().map(|mover| lane_of(&mover.shares, chain) / clouds);
        own.into_iter().chain(shares).chain(further).collect()
    }
}

impl Clouds {
    /// Makes the next particle.
    fn work(&mut self, state: &mut ChainState, streams: &mut dyn Streams) {
        let (size, stages) = (self.clouds[0].size, self.movers.len());
        let (slot, stage) = (
            (self.made % size as u64) as usize,
            (self.made / size as u64 % stages as u64) as usize,
        );
        if (slot, stage) == (0, 0) {
            streams.fill(self.level, &mut self.offsets, 0..1, 0..1);
            self.log_mass.fill(Pack::default());
        }
        let ([last, cloud, ..], mover) = (&mut self.clouds, &mut self.movers[stage]);
        mover.advance(slot, last, cloud, streams);
        state
            .faults
            .iter_mut()
            .zip(&mut mover.state.faults)
            .for_each(|(all, own)| *all |= std::mem::take(own));
        dispatch!(self.level, simd => for pack in 0..state.width() {
            self.note(simd, stage, slot, pack);
        });
        self.made += 1;
        if slot + 1 == size {
            self.clouds.swap(0, 1);
            if stage + 1 == stages {
                self.clouds.swap(2, 3);
            }
        }
    }

    /// Sets one pack's new particle aside to be handed out, if its slot belongs to this `stage`. The last stage
    /// has half the slots, and those with leavings share the rest.
    #[inline(always)]
    fn note<S: Simd>(&mut self, simd: S, stage: usize, slot: usize, pack: usize) {
        let (mover, all) = (&self.movers[stage], Mask::splat(simd, true));
        let is_last = stage + 1 == self.movers.len();
        if slot == 0 {
            self.log_mass[pack].add(all, mover.log_ratio[pack].load(simd));
        }
        let mut log_weight = self.log_mass[pack].load(simd);
        if is_last && mover.steps > mover.tuning {
            self.tallies[0][pack].add(Mask::splat(simd, slot == 0), log_weight);
            if let Some(log_prior) = mover.state.log_prior() {
                self.tallies[1][pack].count(log_prior[pack].load(simd).simd_eq(f64::NEG_INFINITY));
            }
        }
        let [_, cloud, next, _] = &mut self.clouds;
        let turn = self.offsets[0][pack].load(simd) + (slot as f64 * GOLDEN).fract();
        let parts = 2.0 * self.leavings.len() as f64;
        let part = ((turn - turn.floor()) * parts).floor();
        let (chosen, log_share) = match self.leavings.get(stage) {
            Some(selection) => {
                let goes_on = selection
                    .log_weight(cloud.heights[slot * mover.state.width() + pack].load(simd))
                    .is_finite();
                log_weight = goes_on.select(splat(simd, f64::NEG_INFINITY), log_weight);
                (part.simd_eq(stage as f64), -self.log_parts)
            }
            None if is_last => {
                (part.simd_ge(parts / 2.0), if parts > 0.0 { -std::f64::consts::LN_2 } else { 0.0 })
            }
            None => return,
        };
        if chosen.any_true() {
            next.keep(slot, &mover.state, pack, chosen, log_weight - log_share);
        }
    }
}
