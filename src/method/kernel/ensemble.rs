//! An ensemble sampler: each chain is a set of walkers, which move by the stretch move (Goodman and Weare 2010)
//! and by differential evolution (ter Braak 2006). Neither depends on scales or correlations.
//!
//! A step moves the next walker, which is then the chain's state. The partners and the kind of move follow from the
//! step's number alone, so all lanes use the same ones and nothing is gathered.

use xxhash_rust::xxh3::xxh3_64;

use super::Kind;
use super::walkers::Walkers;
use crate::config::{Density, Key, RunDefaults, Table, Takes};
use crate::diagnostic::Checked;
use crate::method::accept::{Acceptance, is_valid, wins};
use crate::method::noise::Noise;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::{ChainState, DensityProgram, Heat, Points, Target};
use crate::rng::Streams;
use crate::simd::math::{exp, ln};
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::Warning;

const WALKERS: Key =
    Key::new("walkers", Takes::Count(4, 100_000), "For `ensemble`: the walkers of each chain.");

pub const KIND: Kind =
    Kind { name: "ensemble", keys: |_| vec![WALKERS], can_move: Kind::continuous, build };

/// The most that a stretch move multiplies a distance by.
const STRETCH: f64 = 2.0;

struct Ensemble {
    walkers: usize,
    density: DensityProgram,
}

fn build(method: &Table, target: &Target) -> Checked<Box<dyn Move>> {
    if let Some(own) = target.coordinates().iter().find(|own| !own.is_continuous()) {
        let message = format!(
            "`ensemble` needs real variables, and `{}` takes separate values",
            own.variable
        );
        return Err(own.place.error(
            message,
            "use `metropolis`, or a `cycle` in which `metropolis` moves this variable",
        ));
    }
    let dimension = target.dimension();
    let walkers = WALKERS.count(method)?.map_or((3 * dimension).max(16), |count| count as usize);
    if let Some(entry) = WALKERS.entry(method).filter(|_| walkers < dimension + 2) {
        let message = format!("{walkers} walkers cannot explore {dimension} dimensions");
        return Err(entry
            .place
            .error(message, format!("use at least {}, or leave `walkers` out", 2 * dimension)));
    }
    Ok(Box::new(Ensemble { walkers, density: DensityProgram::new(target) }))
}

impl Move for Ensemble {
    fn profile(&self) -> Profile {
        let target = &self.density.target;
        let packs = self.density.footprint() + self.walkers * (target.model.dimension() + 4);
        // A walker forgets its place in some 3 d moves.
        let burn_in = (self.walkers * (250 + 50 * target.dimension())) as u64;
        Profile {
            defaults: RunDefaults { steps: 2 * burn_in, burn_in: Some(burn_in) },
            remedies: vec![(Warning::Stuck, "give a better `start`")],
            has_walkers: true,
            ..Profile::new(target, 2, packs)
        }
        .with([WALKERS.setting(self.walkers as i64)])
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let mut candidates = self.density.points(block.level, 1, block.width());
        Box::new(Turns {
            level: block.level,
            walkers: Walkers::around(state, self.walkers - 1, &mut candidates, block),
            candidates,
            tuning,
            noise: Noise::new(1, block),
            acceptance: Acceptance::new(block.width()),
        })
    }
}

struct Turns {
    level: Level,
    /// All but the one that moves.
    walkers: Walkers,
    candidates: Points,
    tuning: u64,
    noise: Noise,
    acceptance: Acceptance,
}

state!(for Turns: walkers, noise, acceptance);

impl Kernel for Turns {
    fn draw_noise(&mut self, streams: &mut dyn Streams, _: &ChainState, _: u64) {
        self.noise.draw(streams, Density::Log);
    }

    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, _: &mut dyn Streams) {
        self.walkers.exchange(state, step);
        self.candidates.hold(state, 0);
        // One round of moves in the middle of burn-in gathers the walkers that have been left behind.
        let round = self.tuning / 2..=self.tuning / 2 + self.walkers.count() as u64;
        let gathers =
            round.contains(&step) && *round.end() < self.tuning && !self.candidates.target().shared;
        dispatch!(self.level, simd => self.propose(simd, state, step, gathers));
        self.candidates.evaluate(0..1);
        dispatch!(self.level, simd => self.accept(simd, state, heat));
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }
}

impl Turns {
    /// A candidate is the walker plus a multiple of the difference between two: itself and a partner, or two partners.
    #[inline(always)]
    fn propose<S: Simd>(&mut self, simd: S, state: &ChainState, step: u64, gathers: bool) {
        let (dice, dimension) =
            (xxh3_64(&step.to_le_bytes()), self.candidates.target().dimension());
        let [first, second] = self.walkers.partners(dice >> 8);
        let (form, roll) = (self.candidates.target().form(), dice % 16);
        for pack in 0..state.width() {
            let uniform = self.noise.variate(0, step)[pack].load(simd);
            let mut threshold = self.noise.threshold(step)[pack].load(simd);
            let (from, factor) = if roll < 4 {
                let root = uniform.fma(STRETCH - 1.0, 1.0);
                let z = root * root / STRETCH;
                threshold -= ln(z) * (dimension - 1) as f64;
                (state, z - 1.0)
            } else {
                // A whole difference carries a walker between two modes. Either sign is as likely.
                let size = if roll == 4 { 1.0 } else { 2.38 / (2.0 * dimension as f64).sqrt() };
                (second, (uniform - 0.5).fma(0.2, splat(simd, size).copysign(uniform - 0.5)))
            };
            let lags = if gathers {
                Walkers::lags(simd, form, state, first, pack, dimension)
            } else {
                Mask::splat(simd, false)
            };
            let mut inside = Mask::splat(simd, true);
            for number in 0..dimension {
                let coordinate = &self.candidates.target().coordinates()[number];
                let [own, from, first] = [
                    &state.position(coordinate)[pack],
                    &from.position(coordinate)[pack],
                    &first.position(coordinate)[pack],
                ];
                let moved = (from.load(simd) - first.load(simd)).fma(factor, own.load(simd));
                let beside = (own.load(simd) - first.load(simd)).fma(1e-3, first.load(simd));
                let (moved, fits) = coordinate.confine(lags.select(beside, moved));
                // The density is never asked for outside the range, where it need not be defined.
                self.candidates.coordinate_mut(number, 0)[pack]
                    .store(fits.select(moved, own.load(simd)));
                inside &= fits;
            }
            let threshold = if form == Density::Linear { exp(threshold) } else { threshold };
            self.candidates.threshold_mut(0)[pack]
                .store(inside.select(threshold, splat(simd, f64::INFINITY)));
        }
    }

    #[inline(always)]
    fn accept<S: Simd>(&mut self, simd: S, state: &mut ChainState, heat: Heat) {
        let (candidates, form) = (&self.candidates, self.candidates.target().form());
        for pack in 0..state.width() {
            let (threshold, new) =
                (candidates.thresholds()[pack].load(simd), candidates.densities()[pack].load(simd));
            let inside = threshold.simd_lt(f64::INFINITY);
            let threshold =
                heat.threshold(pack, threshold, candidates.prior_rise(simd, pack, state, pack));
            let accepted = wins(form, state.density()[pack].load(simd), new, threshold);
            state.note_faults(pack, is_valid(form, new) | !inside);
            candidates.accept(state, pack, accepted);
            self.acceptance.counts[pack].count(accepted);
        }
    }
}
