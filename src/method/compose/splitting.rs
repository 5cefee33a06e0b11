//! Subset simulation (Au and Beck 2001): a cloud of particles from the density is cut at ever higher levels of a
//! score, resampled and moved. The chance of the last level is the product of the shares that pass each.
//!
//! The particles that fail a level stand for their stratum, so every mean is right, and those of the event precise.

use std::sync::Arc;

use super::cloud::Selection;
use super::cycle::{step_keys, step_of};
use super::population::{PARTICLES, Population, particles, require_single};
use super::stage::Pilot;
use crate::config::{Key, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::sampler::{Kind, Serves};
use crate::method::transition::Move;
use crate::method::{Block, Finding, Method, Profile, Sampler, TuningStats};
use crate::model::{Model, Readout, Score, Starts, Target, weighted_readout};
use crate::simd::{LANES, Level};
use crate::stats::Warning;

const SCORE: Key = Key::new(
    "score",
    Takes::Formula,
    "For `splitting`: above 0 in the event. Default: from the quantity's comparisons.",
);

pub const KIND: Kind = Kind {
    name: "splitting",
    serves: Serves::Density,
    keys: |method| [step_keys(method, &[]), vec![PARTICLES, SCORE]].concat(),
    build,
};

/// The share of a cloud that passes each level.
const PASSING: f64 = 0.2;
const MAX_LEVELS: usize = 60;

/// The variance of the chains' shares that pass the first level, over that of one particle, at an R-hat of 1.01.
const MAX_BETWEEN: f64 = 0.02;

struct Splitting {
    population: Population,
    starts: Starts,
}

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Method>> {
    let (score, particles) =
        (Score::new(target, SCORE.formula(method)?, &method.place)?, particles(method, target)?);
    let step =
        |level| -> Checked<Arc<dyn Move>> { Ok(step_of(method, &score.above(level))?.into()) };
    let (whole, first, program) = (score.above(None), step(None)?, score.program());
    require_single(&*first, method)?;
    let starts = Starts::new(&whole, true)?;

    let mut pilot =
        Pilot::new(starts.place(Level::best(), 1, 0..LANES), particles, Some(Arc::clone(&program)));
    pilot.add(first, None, None, 4);
    let heights = pilot.heights();
    let typical = pilot.state_at(heights.get(heights.len() / 2).copied().unwrap_or(0.0));
    while let Some(level) =
        next_level(&pilot.heights()).filter(|_| pilot.stages.len() <= MAX_LEVELS)
    {
        pilot.add(step(Some(level))?, None, Some(Selection::Above(level)), 1);
    }
    let readout = weighted_readout(&score.model, &typical, None)?;
    let population = Population {
        target: whole,
        stages: pilot.stages,
        particles,
        score: Some(program),
        readout,
    };
    Ok(Box::new(Splitting { population, starts }))
}

/// The level for the stage after one with these sorted `scores`, unless all are in the event or equal.
fn next_level(scores: &[f64]) -> Option<f64> {
    let (&highest, cut) = (scores.last()?, (scores.len() as f64 * (1.0 - PASSING)) as usize);
    // Of tied scores, some must lie above the level.
    let level = scores[..=cut].iter().rfind(|&&score| score < highest)?.min(0.0);
    (scores[0] <= level).then_some(level)
}

impl Method for Splitting {
    fn profile(&self) -> Profile {
        let mut profile = self.population.profile();
        profile
            .remedies
            .push((Warning::NoVariation, "give a `score` that rises steadily towards the event"));
        profile
    }

    fn model(&self) -> Option<Arc<Model>> {
        Some(Arc::clone(&self.population.target.model))
    }

    fn readout(&self) -> &Readout {
        &self.population.readout
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        let (first, between, spread) =
            (stats.get("share")?, stats.spread("share")?, stats.spread("log_mass")?);
        let [least, most] = [f64::min, f64::max].map(|pick| stats.each("share").fold(first, pick));
        let text = format!(
            "{} levels are passed by {:.0}% to {:.0}% of the particles",
            stats.each("share").count(),
            100.0 * least,
            100.0 * most
        );
        let doubts = [
            (Warning::NotConverged, between * between > MAX_BETWEEN * first * (1.0 - first)),
            (Warning::HeavyTail, spread > 1.0 || stats.get("log_mass")?.is_infinite()),
        ];
        let own = Finding { text, warning: Warning::found(doubts).next() };
        Finding::joined([own].into_iter().chain(self.population.step().finding(stats)))
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        self.population
            .sampler(block, self.starts.place(block.level, block.run.seed, block.lanes()))
    }
}
