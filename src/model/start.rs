//! Where Markov chains start: at the user's `start`, or dispersed where the density is positive.
//!
//! Starts come from random streams of their own. The search for one takes a different number of
//! tries in each lane, and may not put a chain's main stream out of step with its scalar sequence.

use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng, distr::Open01};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{ChainState, Coordinate, DensityProgram, Model, States, Target, Variable};
use crate::config::{Density, Type};
use crate::diagnostic::{Checked, Diagnostic};
use crate::formula::Program;
use crate::simd::prelude::*;

/// Successive tries look this far around zero, or the end of the range nearest to it. An infinite
/// reach means all of a bounded range, and [`USUAL_REACH`] of an unbounded one.
const REACHES: [f64; 16] = {
    const ALL: f64 = f64::INFINITY;
    [ALL, ALL, ALL, ALL, 1.0, 1e2, ALL, 1e-1, 1e3, ALL, 1e-2, 1e4, ALL, 1e-4, 1e6, 1e-7]
};
const USUAL_REACH: f64 = 10.0;

/// Tries for each chain, before it takes the start that was found when the config was checked.
const TRIES: usize = 256;

/// The check gives up after about this many coordinates have been drawn.
const CHECK_EFFORT: usize = 2_000_000;

/// The starts of a model's chains.
pub struct Starts {
    model: Arc<Model>,
    /// The density, then any constraint.
    density: Program,
    /// A valid state, with its density, for each of the starts that chains take in turn.
    witnesses: Vec<Vec<f64>>,
    /// For a target that keeps its prior apart.
    split: Option<DensityProgram>,
}

impl Starts {
    /// Checks that every chain can start and, if it `follows` the density, that there is one.
    pub fn new(target: &Target, follows: bool) -> Checked<Self> {
        let model = &target.model;
        if follows && model.distribution.uniform {
            model.domain.require_bounds("a uniform density", "add a `density` to [model]")?;
        }
        let given = || model.domain.coordinates.iter().filter_map(|c| c.start.as_ref());
        let turns = given().map(|(values, _)| values.len()).max().unwrap_or(1);
        if let Some((values, place)) =
            given().find(|(values, _)| ![1, turns].contains(&values.len()))
        {
            let message =
                format!("this lists {} starts, and another variable {turns}", values.len());
            return Err(place.error(message, "give each variable one start, or equally many"));
        }
        let tries = match given().count() == model.dimension() {
            true => 1,
            false => (CHECK_EFFORT / (LANES * model.dimension())).max(REACHES.len()),
        };
        let holds = model.distribution.constraint.iter().map(|(holds, _)| *holds);
        let outputs: Vec<_> = [model.distribution.node].into_iter().chain(holds).collect();
        let (density, split) =
            (model.program(&outputs), target.log_prior().map(|_| DensityProgram::new(target)));
        let mut starts = Self { model: Arc::clone(model), density, witnesses: Vec::new(), split };
        for turn in 0..turns {
            let mut search = Search::new(&starts, 0, (0..LANES).map(|lane| turn + lane * turns));
            let found = (0..tries).find_map(|attempt| {
                search.attempt(Level::best(), attempt);
                search.found.iter().position(|&found| found)
            });
            let witness = search.state(found.unwrap_or(0));
            if found.is_none() {
                return Err(no_start(model, &witness, search.ever_allowed));
            }
            starts.witnesses.push(witness);
        }
        Ok(starts)
    }

    /// The chance of starting in each of the `states`. Dispersed starts count as uniform.
    pub fn distribution(&self, states: &States) -> Vec<f64> {
        let given = |state: &Vec<f64>, witness: &Vec<f64>| {
            self.model
                .domain
                .coordinates
                .iter()
                .zip(state)
                .zip(witness)
                .all(|((own, a), b)| own.start.is_none() || a == b)
        };
        let mut chances = vec![0.0; states.states.len()];
        for witness in &self.witnesses {
            let matching: Vec<usize> =
                (0..chances.len()).filter(|&at| given(&states.states[at], witness)).collect();
            matching.iter().for_each(|&at| {
                chances[at] += 1.0 / (matching.len() * self.witnesses.len()) as f64
            });
        }
        chances
    }

    /// Where one `chain` starts, as the tables show a state.
    pub fn of_chain(&self, seed: u64, chain: usize) -> String {
        let starts = self.place(Level::best(), seed, chain..chain + LANES);
        let state = self
            .model
            .domain
            .coordinates
            .iter()
            .map(|coordinate| lane_of(starts.position(coordinate), 0));
        States::spell_all(&self.model, &[state.collect()]).remove(0)
    }

    /// The starts of whole packs of `chains`.
    pub fn place(&self, level: Level, seed: u64, chains: Range<usize>) -> ChainState {
        let width = chains.len() / LANES;
        let mut starts = ChainState::new(self.model.dimension(), width, self.split.is_some());
        let mut search = Search::new(self, seed, chains.clone());
        for attempt in 0..TRIES {
            if search.found.contains(&false) {
                search.attempt(level, attempt);
            }
        }
        for (lane, chain) in chains.enumerate() {
            let state = match search.found[lane] {
                true => &search.state(lane),
                false => &self.witnesses[chain % self.witnesses.len()],
            };
            for (column, &value) in state.iter().enumerate() {
                starts.trace.set(column, 0, lane, value);
            }
        }
        if let Some(density) = &self.split {
            density.points(level, 1, width).refresh(&mut starts);
        }
        starts
    }
}

/// Random tries at a start, with a chain in each lane.
struct Search<'a> {
    starts: &'a Starts,
    chains: Vec<(usize, Xoshiro256PlusPlus)>,
    found: Vec<bool>,
    /// Whether any try has met the constraint.
    ever_allowed: bool,
    tile: Tile,
}

impl<'a> Search<'a> {
    fn new(starts: &'a Starts, seed: u64, chains: impl Iterator<Item = usize>) -> Self {
        let key: u64 = Xoshiro256PlusPlus::seed_from_u64(!seed).random();
        let stream = |chain: usize| Xoshiro256PlusPlus::seed_from_u64(key ^ chain as u64);
        let chains: Vec<_> = chains.map(|chain| (chain, stream(chain))).collect();
        let tile = Tile::new(starts.density.columns(), 1, chains.len() / LANES);
        Self { starts, found: vec![false; chains.len()], ever_allowed: false, chains, tile }
    }

    fn attempt(&mut self, level: Level, attempt: usize) {
        let Starts { model, density, .. } = self.starts;
        let lanes = self.chains.iter_mut().enumerate();
        for (lane, (chain, stream)) in lanes.filter(|(lane, _)| !self.found[*lane]) {
            for (column, coordinate) in model.domain.coordinates.iter().enumerate() {
                let value = match &coordinate.start {
                    Some((values, _)) => values[*chain % values.len()],
                    None => disperse(
                        coordinate,
                        REACHES[attempt % REACHES.len()],
                        stream.sample(Open01),
                    ),
                };
                self.tile.set(column, 0, lane, value);
            }
            let shuffled = |variable: &&Variable| {
                variable.kind == Type::Permutation
                    && model.domain.coordinates[variable.elements.start].start.is_none()
            };
            model
                .domain
                .variables
                .iter()
                .filter(shuffled)
                .for_each(|variable| variable.shuffle(&mut Lane::new(&mut self.tile, 0, lane)));
        }
        density.run(level, &mut self.tile, 0..1);
        for (lane, found) in self.found.iter_mut().enumerate() {
            let value = self.tile.get(density.outputs()[0], 0, lane);
            self.ever_allowed |=
                density.outputs().get(1).is_none_or(|&holds| self.tile.get(holds, 0, lane) != 0.0);
            *found = value.is_finite() && (model.distribution.form == Density::Log || value > 0.0);
        }
    }

    /// A lane's coordinates, then its density.
    fn state(&self, lane: usize) -> Vec<f64> {
        let columns = (0..self.starts.model.dimension()).chain([self.starts.density.outputs()[0]]);
        columns.map(|column| self.tile.get(column, 0, lane)).collect()
    }
}

fn disperse(coordinate: &Coordinate, reach: f64, uniform: f64) -> f64 {
    match coordinate.kind {
        Type::Permutation => return uniform,
        // A short reach tries few ones, and a long one few zeros.
        Type::Binary if reach.is_finite() => {
            return f64::from(u8::from(uniform < reach / (1.0 + reach)));
        }
        _ => {}
    }
    let reach = if reach.is_infinite() && !coordinate.is_bounded() { USUAL_REACH } else { reach };
    let centre = 0f64.clamp(coordinate.low, coordinate.high);
    let (low, high) = (coordinate.low.max(centre - reach), coordinate.high.min(centre + reach));
    match coordinate.is_whole() {
        true => low.ceil() + ((high.floor() - low.ceil() + 1.0) * uniform).floor(),
        false => coordinate.nearest(low + (high - low) * uniform),
    }
}

/// The error for a search whose last try was `state`.
fn no_start(model: &Model, state: &[f64], ever_allowed: bool) -> Diagnostic {
    let given: Vec<_> = (model.domain.coordinates.iter().zip(state))
        .filter_map(|(c, value)| Some((format!("{} = {value}", c.name), &c.start.as_ref()?.1)))
        .collect();
    if let Some((_, place)) = model.distribution.constraint.as_ref().filter(|_| !ever_allowed) {
        return match given.first() {
            Some((_, start)) => start.error(
                "the start does not meet the `constraint`",
                "give one that does, or leave `start` out",
            ),
            None => place.error(
                "no start was found that meets the constraint",
                "check it, or give each variable a `start` that meets it",
            ),
        };
    }
    let Some((_, place)) = given.first() else {
        let fix = "give each variable a `start`, or use `log_density` if the density underflows";
        return model
            .distribution
            .place
            .error("no start was found where the density is positive and finite", fix);
    };
    let fault = match (model.distribution.form, state[model.dimension()]) {
        (_, value) if value.is_nan() => "NaN",
        (_, f64::INFINITY) => "infinite",
        (Density::Linear, ..0.0) => "negative",
        _ => "zero",
    };
    let shown: Vec<&str> = given.iter().take(6).map(|(text, _)| text.as_str()).collect();
    let more = if given.len() > shown.len() { ", …" } else { "" };
    let message = format!("the density is {fault} at the start {}{more}", shown.join(", "));
    place.error(message, "start where the density is positive and finite, or leave `start` out")
}
