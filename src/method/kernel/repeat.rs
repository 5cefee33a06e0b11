//! The sweep of a proposal that picks its own elements: a step makes as many moves as there are elements.

use std::sync::Arc;

use crate::method::keys::UPDATE;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::{ChainState, Heat, Readout, prepared_row};
use crate::rng::Streams;
use crate::state::state;

pub struct Repeated {
    pub single: Box<dyn Move>,
    pub times: usize,
}

impl Move for Repeated {
    fn profile(&self) -> Profile {
        let profile = self.single.profile();
        let numbers_per_step = self.times * profile.numbers_per_step;
        Profile { numbers_per_step, sweeps: true, has_transitions: false, ..profile }
            .with([UPDATE.setting("sweep")])
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let times = self.times as u64;
        Box::new(Repeats {
            single: self.single.kernel(block, state, tuning.saturating_mul(times)),
            times,
        })
    }

    fn readout(&self) -> Option<Arc<Readout>> {
        self.single.readout()
    }
}

struct Repeats {
    single: Box<dyn Kernel>,
    times: u64,
}

state!(for Repeats: single);

impl Kernel for Repeats {
    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        for made in step * self.times..(step + 1) * self.times {
            if prepared_row(made) == 0 {
                self.single.draw_noise(streams, state, made);
            }
            self.single.step(state, made, heat, streams);
        }
    }

    fn end_burn_in(&mut self) {
        self.single.end_burn_in();
    }

    fn acceptance_rate(&mut self, chain: usize, steps: u64) -> f64 {
        self.single.acceptance_rate(chain, steps * self.times)
    }
}
