//! Metropolis in place: each chain changes a coordinate or two, and only the terms that read them are worked out.

use std::sync::Arc;

use crate::method::accept::Acceptance;
use crate::method::proposal::{Editing, Editor};
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::local::{EditProgram, Edits};
use crate::model::{ChainState, Heat, Readout};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

pub struct LocalMetropolis {
    pub proposal: Box<dyn Editing>,
    pub program: EditProgram,
    /// The name of the proposal.
    pub setting: (String, toml::Value),
}

impl Move for LocalMetropolis {
    fn profile(&self) -> Profile {
        let profile = self.proposal.profile();
        Profile {
            footprint: profile.footprint + self.program.footprint(),
            settings: [self.setting.clone()].into_iter().chain(profile.settings).collect(),
            in_place: true,
            least_width: 4,
            index_bytes: self.program.bytes(),
            locality: vec![self.program.note()],
            ..profile
        }
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        Box::new(InPlace {
            level: block.level,
            editor: self.proposal.editor(block, tuning),
            edits: self.program.edits(block.level, state),
            thresholds: vec![Pack::default(); block.width()],
            acceptance: Acceptance::new(block.width()),
        })
    }

    fn readout(&self) -> Option<Arc<Readout>> {
        self.program.readout()
    }
}

struct InPlace {
    level: Level,
    editor: Box<dyn Editor>,
    edits: Edits,
    thresholds: Vec<Pack>,
    acceptance: Acceptance,
}

state!(for InPlace: editor, edits, acceptance);

impl Kernel for InPlace {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.editor.draw_noise(streams);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, _: &mut dyn Streams) {
        self.editor.propose(state, &mut self.edits, &mut self.thresholds, step);
        self.edits.evaluate(state);
        dispatch!(self.level, simd => {
            let mut chains = 0;
            for (pack, (threshold, count)) in self.thresholds.iter().zip(&mut self.acceptance.counts).enumerate() {
                let [rise, threshold] = self.edits.rise(pack, threshold.load(simd), heat);
                let valid = rise.simd_le(f64::MAX);
                state.note_faults(pack, valid);
                let accepted = valid & threshold.simd_lt(rise);
                count.count(accepted);
                self.edits.accept(state, pack, accepted);
                chains |= accepted.to_bitmask() << (pack * LANES);
            }
            self.edits.apply(state, chains);
            self.edits.end_step(simd, state, step);
        });
        self.editor.observe(&self.acceptance.counts, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }
}
