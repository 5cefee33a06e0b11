//! Reading a random walk's keys.

use super::joint::Joint;
use super::single::Single;
use super::spec::Walk;
use super::tries::Tries;
use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::adapt::ProposalCovariance;
use crate::method::keys::{ADAPT, UPDATE};
use crate::method::proposal::step::Step;
use crate::method::proposal::{Editing, Editor, Proposal, Proposer, Scheme, Shift, Shifts};
use crate::method::{Block, Profile};
use crate::model::Target;
use crate::stats::Warning;

pub const SCALE: Key =
    Key::new("scale", Takes::Formula, "The size of a walk's steps. Default: tuned in burn-in.");
pub const TRIES: Key = Key::new(
    "tries",
    Takes::Count(1, 32),
    "The candidates that a walk picks from at each step (default 1), or `regrow` for each element (8).",
);
pub const KEYS: &[Key] = &[SCALE, ADAPT, UPDATE, TRIES];

/// The default burn-in of a tuned walk: so many steps for each coordinate, up to a limit.
const TUNING_PER_COORDINATE: u64 = 2000;
const MAX_TUNING: u64 = 50_000;

const REMEDIES: [(Warning, &str); 2] = [
    (
        Warning::NotConverged,
        "raise `steps` and `burn_in`, or cross between modes with `tempering` or a larger `scale`",
    ),
    (Warning::Stuck, "change `scale` or leave it out to have it tuned, or give a better `start`"),
];

/// The `scale`, and whether burn-in tunes it.
pub fn scaling(method: &Table, target: &Target) -> Checked<(Option<f64>, bool)> {
    let scale = SCALE.read(method, |entry| target.positive(entry))?;
    Ok((scale, ADAPT.switch(method)?.unwrap_or(scale.is_none())))
}

pub fn build(step: Step, method: &Table, target: &Target) -> Checked<Scheme> {
    let ((scale, adapt), update) = (scaling(method, target)?, UPDATE.choice(method)?);
    let tries = TRIES.count(method)?.unwrap_or(1) as usize;
    if let Some(entry) = TRIES.entry(method).filter(|_| update != "all" && tries > 1) {
        return Err(entry
            .key_place
            .error("several `tries` move all coordinates at once", "remove `tries` or `update`"));
    }
    let walk = Walk { step, target: target.clone(), scale, adapt, single: update == "one", tries };
    Ok(match update {
        "all" => Scheme::of(walk),
        "one" => Scheme::Edits(Box::new(walk)),
        _ => {
            let mut shifts = Shifts::of(target, update, Shift::Walk { step, scale, adapt });
            shifts.settings.extend(
                [ADAPT.setting(adapt)].into_iter().chain(scale.map(|scale| SCALE.setting(scale))),
            );
            Scheme::Sweep(shifts)
        }
    })
}

impl Editing for Walk {
    fn reverses(&self) -> bool {
        false
    }

    fn editor(&self, block: &Block, tuning: u64) -> Box<dyn Editor> {
        Box::new(Single::new(self, block, if self.adapt { tuning } else { 0 }))
    }
}

impl Proposal for Walk {
    fn profile(&self) -> Profile {
        let dimension = self.target.dimension();
        let numbers = match (self.single, self.tries) {
            (true, _) => 2,
            (_, 1) => dimension + 1,
            _ => Tries::variates(self) + 1,
        };
        let mut profile =
            Profile::new(&self.target, numbers, ProposalCovariance::footprint(dimension));
        if self.adapt && dimension > 1 {
            let tuning = (TUNING_PER_COORDINATE * dimension as u64).min(MAX_TUNING);
            profile.defaults.burn_in = profile.defaults.burn_in.max(Some(tuning));
        }
        profile.remedies.extend(REMEDIES);
        let update = UPDATE.setting(if self.single { "one" } else { "all" });
        profile
            .with([ADAPT.setting(self.adapt), update])
            .with(self.scale.map(|scale| SCALE.setting(scale)))
    }

    fn proposer(&self, block: &Block, tuning: u64) -> Box<dyn Proposer> {
        let tuning = if self.adapt { tuning } else { 0 };
        match (self.single, self.tries) {
            (true, _) => Box::new(Single::new(self, block, tuning)),
            (_, 1) => Box::new(Joint::new(self, block, tuning)),
            _ => Box::new(Tries::new(self, block, tuning)),
        }
    }
}
