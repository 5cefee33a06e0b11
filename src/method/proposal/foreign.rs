//! A proposal that the library's user has written. It runs lane by lane.

use super::kind::{ANY_TYPE, Kind};
use super::walk::confine;
use super::{Proposal, Proposer, Scheme};
use crate::config::{Density, Entry, OwnProposal};
use crate::method::noise::Noise;
use crate::method::{Block, Profile};
use crate::model::{ChainState, Heat, Points, Target, prepared_row};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

pub const KIND: Kind = Kind {
    name: "your own",
    keys: &[],
    types: ANY_TYPE,
    build: |method, target| {
        let own = method
            .entries
            .iter()
            .find_map(Entry::own_proposal)
            .expect("this kind is chosen by one");
        Ok(Scheme::of(Foreign {
            uniforms: own.1.uniforms(target.dimension()),
            own: own.clone(),
            target: target.clone(),
        }))
    },
};

#[derive(Clone)]
struct Foreign {
    own: OwnProposal,
    uniforms: usize,
    target: Target,
}

impl Proposal for Foreign {
    fn profile(&self) -> Profile {
        Profile::new(&self.target, self.uniforms + 1, 0)
    }

    fn proposer(&self, block: &Block, _: u64) -> Box<dyn Proposer> {
        Box::new(Caller {
            proposal: self.clone(),
            level: block.level,
            noise: Noise::new(self.uniforms, block),
            position: vec![0.0; self.target.dimension()],
            candidate: vec![0.0; self.target.dimension()],
            uniforms: vec![0.0; self.uniforms],
        })
    }
}

struct Caller {
    proposal: Foreign,
    level: Level,
    noise: Noise,
    /// The arguments for one chain.
    position: Vec<f64>,
    candidate: Vec<f64>,
    uniforms: Vec<f64>,
}

state!(for Caller: noise);

impl Proposer for Caller {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &mut Points) {
        self.noise.draw(streams, self.proposal.target.form());
    }

    fn propose(&mut self, state: &mut ChainState, candidates: &mut Points, step: u64, _: Heat) {
        let (target, row) = (&self.proposal.target, prepared_row(step));
        for chain in 0..candidates.width() * LANES {
            for (value, coordinate) in self.position.iter_mut().zip(target.coordinates()) {
                *value = lane_of(state.position(coordinate), chain);
            }
            for (variate, uniform) in self.uniforms.iter_mut().enumerate() {
                *uniform = lane_of(self.noise.variate(variate, step), chain);
            }
            self.candidate.copy_from_slice(&self.position);
            let log_ratio =
                self.proposal.own.1.propose(&self.position, &self.uniforms, &mut self.candidate);
            let mut point = candidates.lane(row, chain);
            self.candidate
                .iter()
                .enumerate()
                .for_each(|(number, &value)| *point.at(number) = value);
            let threshold = lane_of(self.noise.threshold(step), chain);
            *candidates.lane_threshold(row, chain) = match target.form() {
                Density::Linear => threshold * libm::exp(-log_ratio),
                Density::Log => threshold - log_ratio,
            };
        }
        for (number, coordinate) in target.coordinates().iter().enumerate() {
            let (moved, thresholds) = candidates.with_thresholds(number, row);
            dispatch!(self.level, simd => confine(simd, coordinate, moved, state.position(coordinate), thresholds));
        }
    }
}
