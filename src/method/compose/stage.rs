//! One stage of a population method. It is waste-free (Dau and Chopin 2022): a few particles of the last stage are
//! resampled, each starts a chain, and every state of those chains is a particle of this one.

use std::sync::Arc;

use super::cloud::{Cloud, Selection};
use crate::config::RunSpec;
use crate::method::Block;
use crate::method::transition::{Kernel, Move};
use crate::model::draw::{Update, Updater};
use crate::model::{ChainState, Heat, prepared_row};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

/// The most particles of the pilot that chooses the stages.
const PILOT_PARTICLES: usize = 8192;

#[derive(Clone)]
pub struct Stage {
    pub transition: Arc<dyn Move>,
    /// Its inverse temperature, unless its density is cold.
    pub beta: Option<f64>,
    /// How the last stage's particles are weighed for it. The first has none.
    pub selection: Option<Selection>,
    /// A state that it allows, for a chain whose whole cloud has died.
    pub witness: Vec<f64>,
}

/// A stage at work on one block.
pub struct Mover {
    pub kernel: Box<dyn Kernel>,
    pub state: ChainState,
    level: Level,
    selection: Option<Selection>,
    betas: Option<Vec<Pack>>,
    /// Gives the heights. Without it they are the log likelihoods.
    score: Option<Updater>,
    /// Where the evenly spaced ancestors of this cloud begin.
    offsets: Tile,
    pub steps: u64,
    pub tuning: u64,
    /// The logarithm of the mean weight with which this cloud's ancestors came, and the sum of their effective
    /// shares over the clouds since tuning.
    pub log_ratio: Vec<Pack>,
    pub shares: Vec<Pack>,
}

state!(for Mover: kernel, state, offsets, steps, log_ratio, shares);

impl Mover {
    /// A `stage` that begins at a `state`, and may tune itself for so many steps.
    pub fn new(
        stage: &Stage,
        mut state: ChainState,
        score: Option<&Arc<Update>>,
        block: &Block,
        tuning: u64,
    ) -> Self {
        let width = block.width();
        for (column, &value) in stage.witness.iter().enumerate() {
            state.part_mut(column).fill(Pack::splat(value));
        }
        Self {
            kernel: stage.transition.kernel(block, &mut state, tuning),
            state,
            level: block.level,
            selection: stage.selection,
            betas: stage.beta.map(|beta| vec![Pack::splat(beta); width]),
            score: score.map(|score| score.updater(block.level, width)),
            offsets: Tile::new(1, 1, width),
            steps: 0,
            tuning,
            log_ratio: vec![Pack::default(); width],
            shares: vec![Pack::default(); width],
        }
    }

    /// Makes the particle in a `slot` of the `cloud`, from the `last` stage's.
    pub fn advance(
        &mut self,
        slot: usize,
        last: &mut Cloud,
        cloud: &mut Cloud,
        streams: &mut dyn Streams,
    ) {
        if self.steps == self.tuning {
            self.kernel.end_burn_in();
            self.shares.fill(Pack::default());
        }
        if let Some(selection) = self.selection {
            self.resample(slot, last, selection, streams);
        }
        if prepared_row(self.steps) == 0 {
            self.kernel.draw_noise(streams, &self.state, self.steps);
        }
        self.kernel.step(&mut self.state, self.steps, Heat(self.betas.as_deref()), streams);
        self.steps += 1;
        let scores = self.score.as_mut().and_then(|score| score.run(&self.state, 0).next());
        dispatch!(self.level, simd => for pack in 0..self.state.width() {
            let height = match scores {
                Some(scores) => scores[pack].load(simd),
                None => self.state.log_likelihood(simd, pack),
            };
            cloud.keep(slot, &self.state, pack, Mask::splat(simd, true), height);
        });
    }

    /// Starts a new chain where one is due. There are about as many as each has steps.
    fn resample(
        &mut self,
        slot: usize,
        last: &mut Cloud,
        selection: Selection,
        streams: &mut dyn Streams,
    ) {
        if slot == 0 {
            streams.fill(self.level, &mut self.offsets, 0..1, 0..1);
            dispatch!(self.level, simd => for pack in 0..self.state.width() {
                let [log_ratio, share] = last.weigh(simd, pack, selection);
                self.log_ratio[pack].store(log_ratio);
                self.shares[pack].add(Mask::splat(simd, true), share);
            });
        }
        let length = last.size.isqrt();
        if slot.is_multiple_of(length) {
            let spaced = (slot / length) as f64 / last.size.div_ceil(length) as f64;
            for chain in 0..self.state.width() * LANES {
                last.resample(
                    chain,
                    (self.offsets.get(0, 0, chain) + spaced).fract(),
                    &mut self.state,
                );
            }
        }
    }
}

/// One pack of clouds with a fixed seed, from which a method chooses its stages one by one. Every chain then has the
/// same, so its estimate of a mass is unbiased.
pub struct Pilot {
    pub stages: Vec<Stage>,
    /// The logarithm of the last stage's mass over that of the first.
    pub log_mass: f64,
    run: RunSpec,
    streams: Box<dyn Streams>,
    start: ChainState,
    score: Option<Arc<Update>>,
    last: Cloud,
    cloud: Cloud,
}

impl Pilot {
    /// One with no stage yet, for so many `particles` like a pack of states at their `start`.
    pub fn new(start: ChainState, particles: usize, score: Option<Arc<Update>>) -> Self {
        let (run, [last, cloud]) = (
            RunSpec::pilot(0),
            [(); 2].map(|()| Cloud::new(particles.min(PILOT_PARTICLES), &start)),
        );
        Self {
            stages: Vec::new(),
            log_mass: 0.0,
            streams: Block::pilot(&run).streams(),
            run,
            start,
            score,
            last,
            cloud,
        }
    }

    /// Adds a stage, and makes its cloud after so many `rounds` of tuning.
    pub fn add(
        &mut self,
        transition: Arc<dyn Move>,
        beta: Option<f64>,
        selection: Option<Selection>,
        rounds: usize,
    ) {
        let witness = selection.map_or(Vec::new(), |_| self.highest());
        let (stage, size) = (Stage { transition, beta, selection, witness }, self.cloud.size);
        std::mem::swap(&mut self.last, &mut self.cloud);
        let (block, heights) = (Block::pilot(&self.run), self.last.heights.clone());
        let mut mover = Mover::new(
            &stage,
            self.start.clone(),
            self.score.as_ref(),
            &block,
            (rounds * size) as u64,
        );
        for _ in 0..=rounds {
            self.last.heights.copy_from_slice(&heights);
            (0..size).for_each(|slot| {
                mover.advance(slot, &mut self.last, &mut self.cloud, &mut *self.streams)
            });
        }
        let peak = mover.log_ratio[0].0.into_iter().fold(f64::MIN, f64::max);
        self.log_mass += peak
            + libm::log(
                mover.log_ratio[0].0.map(|own| libm::exp(own - peak)).iter().sum::<f64>()
                    / LANES as f64,
            );
        self.stages.push(stage);
    }

    /// The finite heights of the latest stage, in rising order.
    pub fn heights(&self) -> Vec<f64> {
        let mut heights: Vec<f64> = self
            .cloud
            .heights
            .iter()
            .flat_map(|pack| pack.0)
            .filter(|own| own.is_finite())
            .collect();
        heights.sort_by(f64::total_cmp);
        heights
    }

    /// The state of the latest stage that has this `height`.
    pub fn state_at(&self, height: f64) -> Vec<f64> {
        let at = self
            .cloud
            .heights
            .iter()
            .flat_map(|pack| pack.0)
            .position(|own| own == height)
            .unwrap_or(0);
        self.cloud.particle(at / LANES, 0).iter().map(|pack| pack.0[at % LANES]).collect()
    }

    pub fn highest(&self) -> Vec<f64> {
        self.state_at(self.heights().last().copied().unwrap_or(0.0))
    }
}
