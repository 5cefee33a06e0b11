//! Gibbs sampling (Geman and Geman 1984): each part of the state is drawn from its conditional distribution.

use super::Kind;
use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::keys::DISTRIBUTIONS;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::draw::{Conditionals, Overrelaxation, Updater};
use crate::model::{ChainState, DensityProgram, Heat, Points, Target};
use crate::rng::Streams;
use crate::state::state;
use crate::stats::Warning;

const CONDITIONAL: Key = Key::new(
    "conditional",
    DISTRIBUTIONS,
    "For `gibbs`: each variable's distribution given the others.",
);
const SCAN: Key =
    Key::new("scan", Takes::Choice(&["systematic", "random"]), "The order of Gibbs updates.");
const OVERRELAX: Key = Key::new(
    "overrelax",
    Takes::Either(&[Takes::Switch, Takes::Formula]),
    "For `gibbs`: a negative correlation, or a number of draws to order.",
);

pub const KIND: Kind = Kind {
    name: "gibbs",
    keys: |_| vec![CONDITIONAL, SCAN, OVERRELAX],
    can_move: |method, _, variable| {
        method.section(CONDITIONAL.name).is_ok_and(|table| table.get(&variable.name).is_some())
    },
    build,
};

struct Gibbs {
    target: Target,
    scan: &'static str,
    conditionals: Conditionals,
    /// For other kernels, which need the density of each state.
    density: Option<DensityProgram>,
}

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Move>> {
    if target.heated || target.biased {
        return Err(method.place.error(
            "a `conditional` holds only for the density as it was written, and this method changes that",
            "use `metropolis` with `proposal = \"custom\"`, `update = \"one\"` and these as its `draw`",
        ));
    }
    let scan = SCAN.choice(method)?;
    let overrelaxation =
        OVERRELAX.read(method, |entry| Overrelaxation::read(entry, target))?.flatten();
    let conditionals = Conditionals::read(method, target, scan == "random", overrelaxation)?;
    let density =
        (target.shared && target.model.distribution.given).then(|| DensityProgram::new(target));
    Ok(Box::new(Gibbs { target: target.clone(), scan, conditionals, density }))
}

impl Move for Gibbs {
    fn profile(&self) -> Profile {
        let update = &self.conditionals.update;
        let packs = update.footprint() + self.density.as_ref().map_or(0, DensityProgram::footprint);
        Profile {
            law: (!self.target.model.distribution.given).then_some(self.conditionals.fingerprint),
            uses_density: self.density.is_some(),
            remedies: vec![(
                Warning::Stuck,
                "check that each `conditional` can land within the range, or give a better `start`",
            )],
            ..Profile::new(&self.target, update.numbers_per_step(), packs)
        }
        .with([SCAN.setting(self.scan)])
    }

    fn kernel(&self, block: &Block, _: &mut ChainState, _: u64) -> Box<dyn Kernel> {
        Box::new(Scan {
            target: self.target.clone(),
            updater: self.conditionals.update.updater(block.level, block.width()),
            points: self
                .density
                .as_ref()
                .map(|density| density.points(block.level, 1, block.width())),
        })
    }
}

struct Scan {
    target: Target,
    updater: Updater,
    points: Option<Points>,
}

state!(for Scan: updater);

impl Kernel for Scan {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.updater.draw_noise(streams);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat) {
        self.step_into(state, step, heat, state.row());
    }

    fn step_into(&mut self, state: &mut ChainState, step: u64, _: Heat, row: usize) {
        let drawn = self.updater.run(state, step);
        if self.target.is_whole() {
            _ = state.write_to(row)
        } else {
            state.move_to(row)
        }
        for (coordinate, values) in self.target.coordinates().iter().zip(drawn) {
            state.position_mut(coordinate).copy_from_slice(values);
        }
        if let Some(points) = &mut self.points {
            points.refresh(state);
        }
    }
}
