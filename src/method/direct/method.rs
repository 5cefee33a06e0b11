//! What the direct methods share.

use std::sync::Arc;

use super::draws::Draws;
use super::grid::Grid;
use super::sequence::{Directions, Sequence};
use super::strata::Strata;
use crate::config::{RunDefaults, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::method::keys::DRAW;
use crate::method::{Block, Method, Profile, Sampler};
use crate::model::draw::{DirectDraw, quantiles, uniform};
use crate::model::{Readout, Target};
use crate::rng::Streams;
use crate::stats::Dependence;

/// The default burn-in of a method that learns a grid: so many steps for each axis, within limits.
const LEARNING: u64 = 3000;
const LEARNING_LIMITS: (u64, u64) = (8000, 60_000);

/// The default `steps` of Sobol's points.
const SOBOL_STEPS: u64 = 1 << 14;

/// How a chain's points lie in the unit cube. Each alone is uniform.
pub enum Design {
    Random,
    Sobol(Directions),
    Stratified,
}

/// The draws of the method `name` from points of the unit cube: those of its `draw`, or else uniform ones.
pub fn from_cube(name: &str, method: &Table, target: &Target, warped: bool) -> Checked<DirectDraw> {
    match DRAW.entry(method) {
        Some(_) => quantiles(method, target, warped),
        None => uniform(name, target, warped),
    }
}

pub struct Direct {
    draw: Arc<DirectDraw>,
    design: Design,
    profile: Profile,
}

impl Direct {
    /// The method that makes a `draw` from each point of a `design`. Its density may be `misdrawn`.
    pub fn build(
        draw: DirectDraw,
        design: Design,
        target: &Target,
        misdrawn: bool,
    ) -> Box<dyn Method> {
        let (variates, warped) = (draw.inputs.count(), draw.inputs.warped);
        let learning =
            (LEARNING * Grid::covered(variates) as u64).clamp(LEARNING_LIMITS.0, LEARNING_LIMITS.1);
        let packs = draw.readout.footprint()
            + if warped { Grid::footprint(variates) } else { 0 }
            + if matches!(design, Design::Sobol(_)) { Sequence::footprint(variates) } else { 0 };
        let mut profile = Profile {
            dependence: if matches!(design, Design::Random) {
                Dependence::Independent
            } else {
                Dependence::Replicated
            },
            defaults: RunDefaults { burn_in: warped.then_some(learning), ..RunDefaults::DIRECT },
            law: draw.law,
            reweighted: draw.weighted,
            misdrawn,
            footprint: packs,
            ..Profile::new(target, variates, 0)
        };
        if matches!(design, Design::Sobol(_)) {
            (profile.defaults.steps, profile.numbers_per_step) = (SOBOL_STEPS, 0);
        }
        Box::new(Self { draw: Arc::new(draw), design, profile })
    }
}

impl Method for Direct {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn readout(&self) -> &Readout {
        &self.draw.readout
    }

    fn advice(&self, run: &RunSpec) -> Option<String> {
        let (steps, more) = (run.steps, run.steps.next_power_of_two());
        match self.design {
            Design::Sobol(_) if run.thin > 1 || run.burn_in > 0 => {
                Some("`sobol` is far more precise with no `thin` and no `burn_in`".into())
            }
            Design::Sobol(_) if steps != more && run.tolerance.is_none() => Some(format!(
                "`steps` is {steps}, which is no power of two; `sobol` is far more precise with {} or {more}",
                more / 2
            )),
            _ => None,
        }
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        let points: Box<dyn Streams> = match &self.design {
            Design::Random => block.streams(),
            Design::Sobol(directions) => Box::new(Sequence::new(directions, &block)),
            Design::Stratified => Box::new(Strata::new(self.draw.inputs.count(), &block)),
        };
        Box::new(Draws::new(&self.draw, points, &block))
    }
}
