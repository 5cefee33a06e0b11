//! Candidates from the table `draw`, with the Hastings term worked out from its densities.

use super::{Proposal, Proposer, Scheme};
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::method::keys::UPDATE;
use crate::method::{Block, Profile};
use crate::model::draw::{Candidates, Updater, is_misdrawn};
use crate::model::{ChainState, Heat, Points, States, Target, prepared_row};
use crate::rng::Streams;

struct Drawn {
    target: Target,
    candidates: Candidates,
    misdrawn: bool,
}

/// The proposal whose draws may read the current state if they are `dependent`.
pub fn build(method: &Table, target: &Target, dependent: bool) -> Checked<Scheme> {
    let candidates = Candidates::read(method, target, dependent, UPDATE.choice(method)? != "all")?;
    Ok(Scheme::of(Drawn {
        target: target.clone(),
        candidates,
        misdrawn: is_misdrawn(method, target, true)?,
    }))
}

/// The births and deaths of `jump`, with the target of all that they change.
pub fn jumps(method: &Table, target: &Target) -> Checked<(Box<dyn Proposal>, Target)> {
    let (candidates, target) = Candidates::jumps(method, target)?;
    let misdrawn = is_misdrawn(method, &target, false)?;
    Ok((Box::new(Drawn { target: target.clone(), candidates, misdrawn }), target))
}

impl Proposal for Drawn {
    fn profile(&self) -> Profile {
        let update = &self.candidates.update;
        let profile = Profile::new(&self.target, update.numbers_per_step(), update.footprint());
        Profile { has_transitions: true, misdrawn: self.misdrawn, ..profile }
    }

    fn chances(&self, states: &States) -> Option<Vec<Vec<f64>>> {
        self.candidates.chances(states)
    }

    fn proposer(&self, block: &Block, _: u64) -> Box<dyn Proposer> {
        Box::new(self.candidates.update.updater(block.level, block.width()))
    }
}

impl Proposer for Updater {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &mut Points) {
        Updater::draw_noise(self, streams);
    }

    fn propose(&mut self, state: &mut ChainState, candidates: &mut Points, step: u64, _: Heat) {
        let (row, mut outputs) = (prepared_row(step), self.run(state, step));
        for (number, values) in (0..candidates.target().dimension()).zip(&mut outputs) {
            candidates.coordinate_mut(number, row).copy_from_slice(values);
        }
        outputs.for_each(|thresholds| candidates.threshold_mut(row).copy_from_slice(thresholds));
    }
}
