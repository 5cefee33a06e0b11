//! Reading a random walk's keys.

use super::joint::Joint;
use super::single::Single;
use super::spec::{Step, Walk};
use super::tries::Tries;
use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::adapt::ProposalCovariance;
use crate::method::keys::{ADAPT, UPDATE};
use crate::method::proposal::{Proposal, Proposer};
use crate::method::{Block, Profile};
use crate::model::{ChainState, Target};
use crate::stats::Warning;

const SCALE: Key =
    Key::new("scale", Takes::Formula, "The size of a walk's steps. Default: tuned in burn-in.");
pub const TRIES: Key = Key::new(
    "tries",
    Takes::Count(1, 32),
    "The candidates that a walk picks from at each step. Default: 1.",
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

pub fn build(step: Step, method: &Table, target: &Target) -> Checked<Box<dyn Proposal>> {
    let scale = SCALE.read(method, |entry| target.positive(entry))?;
    let adapt = ADAPT.switch(method)?.unwrap_or(scale.is_none());
    let (single, tries) =
        (UPDATE.choice(method)? == "one", TRIES.count(method)?.unwrap_or(1) as usize);
    if let Some(entry) = TRIES.entry(method).filter(|_| single && tries > 1) {
        return Err(entry
            .key_place
            .error("several `tries` move all coordinates at once", "remove `tries` or `update`"));
    }
    Ok(Box::new(Walk { step, target: target.clone(), scale, adapt, single, tries }))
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

    fn proposer(&self, block: &Block, _: &mut ChainState, tuning: u64) -> Box<dyn Proposer> {
        let tuning = if self.adapt { tuning } else { 0 };
        match (self.single, self.tries) {
            (true, _) => Box::new(Single::new(self, block, tuning)),
            (_, 1) => Box::new(Joint::new(self, block, tuning)),
            _ => Box::new(Tries::new(self, block, tuning)),
        }
    }
}
