//! Umbrella sampling (Torrie and Valleau 1977): a chain on the density times a bias, with each draw
//! weighted by 1 / bias.

use super::cycle::{step_keys, step_of};
use crate::config::{Density, Key, RunSpec, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::markov::Markov;
use crate::method::sampler::{Kind, Serves};
use crate::method::{Block, Finding, Method, Profile, Sampler, TuningStats};
use crate::model::{Biased, Readout, Target};
use crate::simd::{LANES, lane_of};

const BIAS: Key = Key::new(
    "bias",
    Takes::Formula,
    "For `umbrella`: the factor on the density. Default: one that flattens it.",
);
const LOG_BIAS: Key = Key::new("log_bias", Takes::Formula, "Its logarithm, in place of `bias`.");

pub const KIND: Kind = Kind {
    name: "umbrella",
    serves: Serves::Density,
    keys: |method| [step_keys(method, &[]), vec![BIAS, LOG_BIAS]].concat(),
    build,
};

/// The steps of the run that finds the usual size of the weights.
const PILOT_STEPS: u64 = 4000;

struct Umbrella(Markov);

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Method>> {
    let given = method.one_of(&[BIAS.name, LOG_BIAS.name])?.map(|entry| {
        Ok((if entry.key == BIAS.name { Density::Linear } else { Density::Log }, entry.formula()?))
    });
    // In d dimensions a normal density to the power 1 − 1 / (2√d) keeps seven eighths of its effective draws.
    let biased =
        Biased::new(target, given.transpose()?, -0.5 / (target.dimension() as f64).sqrt())?;
    let mut markov = Markov::with_readout(
        step_of(method, &biased.target)?,
        &biased.target,
        biased.unweighted(),
    )?;
    markov.readout = biased.weighted(&pilot(&markov)).with_rows(markov.readout.rows);
    Ok(Box::new(Umbrella(markov)))
}

/// The readout's quantities, at the state where the first is largest after a short run with a fixed seed.
fn pilot(markov: &Markov) -> Vec<f64> {
    let run = RunSpec::pilot(PILOT_STEPS);
    let (block, readout) = (Block::pilot(&run), &markov.readout);
    let mut sampler = markov.sampler(block);
    sampler.skip(PILOT_STEPS);
    let tile = sampler.draw(1, 1);
    readout.run(block.level, tile, 1);
    let value = |quantity: usize, lane: usize| {
        Some(lane_of(readout.series(tile, readout.readings.main_series(quantity)), lane))
            .filter(|value| value.is_finite())
    };
    let weight = |lane: &usize| value(0, *lane).unwrap_or(f64::MIN);
    let lane = (0..LANES).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
    (0..readout.readings.quantities.len())
        .map(|quantity| value(quantity, lane).unwrap_or(0.0))
        .collect()
}

impl Method for Umbrella {
    fn profile(&self) -> Profile {
        Profile { reweighted: true, has_transitions: false, ..self.0.profile() }
    }

    fn readout(&self) -> &Readout {
        &self.0.readout
    }

    fn finding(&self, stats: TuningStats) -> Option<Finding> {
        self.0.finding(stats)
    }

    fn sampler(&self, block: Block) -> Box<dyn Sampler> {
        self.0.sampler(block)
    }
}
