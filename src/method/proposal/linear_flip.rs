//! Flips whose cost does not grow with the number of elements.
//!
//! The [`Totals`] serve as the coordinates. A flip adds one coefficient to each, and the elements themselves
//! are kept aside as bits.

use std::sync::Arc;

use super::dice::Dice;
use super::{Proposal, Proposer};
use crate::method::{Block, Profile};
use crate::model::{ChainState, Heat, Points, Target, Totals, prepared_row};
use crate::rng::Streams;
use crate::simd::{LANES, MAX_WIDTH, Pack, lane_of};
use crate::state::state;

/// Totals are summed afresh after this many steps for each element, before rounding can pile up.
const REFRESH: u64 = 64;

/// The elements that can be flipped.
#[derive(Clone, Copy)]
pub struct Sites {
    pub size: usize,
    pub pairs: bool,
}

impl Sites {
    /// The sides of the dice that pick them.
    pub fn sides(self) -> [usize; 2] {
        [self.size, if self.pairs { 2 * self.size } else { 1 }]
    }

    /// The elements to flip. The second is `size` if there is only one.
    #[inline(always)]
    pub fn picked(self, [first, second]: [usize; 2]) -> [usize; 2] {
        [first, if self.pairs && second != first { second.min(self.size) } else { self.size }]
    }
}

struct LinearFlip {
    sites: Sites,
    /// Each with a further coefficient of 0, for the site that stands for no flip.
    totals: Arc<Totals>,
    elements: Target,
    setting: (String, toml::Value),
}

/// The proposal on the `totals` of some `elements`.
pub fn proposal(
    sites: Sites,
    mut totals: Totals,
    elements: &Target,
    setting: (String, toml::Value),
) -> Box<dyn Proposal> {
    totals.coefficients.iter_mut().for_each(|coefficients| coefficients.push(0.0));
    Box::new(LinearFlip { sites, totals: Arc::new(totals), elements: elements.clone(), setting })
}

impl Proposal for LinearFlip {
    fn profile(&self) -> Profile {
        Profile::new(&self.totals.target, Dice::NUMBERS, 2 * self.sites.size)
            .with([self.setting.clone()])
    }

    fn space(&self) -> Option<&Target> {
        Some(&self.totals.target)
    }

    fn proposer(&self, block: &Block, state: &mut ChainState, _: u64) -> Box<dyn Proposer> {
        let bits = self.elements.coordinates().iter().map(|element| {
            let set =
                |chain: usize| u64::from(lane_of(state.position(element), chain) == 1.0) << chain;
            (0..block.width() * LANES).map(set).sum()
        });
        let flipper = Flipper {
            sites: self.sites,
            totals: Arc::clone(&self.totals),
            dice: Dice::new(self.sites.sides(), block),
            bits: bits.chain([0]).collect(),
            flips: [[(0, 0.0); 2]; MAX_WIDTH * LANES],
            accepted: vec![Pack::default(); block.width()],
        };
        let mut reduced = ChainState::new(self.totals.target.dimension(), block.width(), false);
        reduced.density_mut().copy_from_slice(state.density());
        flipper.sum_afresh(&mut reduced);
        *state = reduced;
        Box::new(flipper)
    }
}

// A word has a bit for each chain of a block.
const _: () = assert!(MAX_WIDTH * LANES <= u64::BITS as usize);

struct Flipper {
    sites: Sites,
    totals: Arc<Totals>,
    dice: Dice,
    /// A word for each element.
    bits: Vec<u64>,
    /// The sites that each chain's candidate flips, and whether each goes up or down.
    flips: [[(usize, f64); 2]; MAX_WIDTH * LANES],
    /// The chains' acceptances before the step.
    accepted: Vec<Pack>,
}

state!(for Flipper: dice, bits, accepted);

impl Flipper {
    fn value(&self, site: usize, chain: usize) -> f64 {
        f64::from((self.bits[site] >> chain & 1) as u8)
    }

    fn sum_afresh(&self, state: &mut ChainState) {
        let Totals { target, constants, coefficients } = &*self.totals;
        for ((total, constant), coefficients) in
            target.coordinates().iter().zip(constants).zip(coefficients)
        {
            for (chain, value) in
                state.position_mut(total).iter_mut().flat_map(|pack| &mut pack.0).enumerate()
            {
                let terms = coefficients
                    .iter()
                    .enumerate()
                    .map(|(site, factor)| factor * self.value(site, chain));
                *value = constant + terms.sum::<f64>();
            }
        }
    }
}

impl Proposer for Flipper {
    fn draw_noise(&mut self, streams: &mut dyn Streams, candidates: &mut Points) {
        self.dice.roll(streams, candidates);
    }

    fn propose(&mut self, state: &mut ChainState, candidates: &mut Points, step: u64, _: Heat) {
        self.dice.rolls(step).enumerate().for_each(|(chain, rolls)| {
            let sites = self.sites.picked(rolls);
            self.flips[chain] =
                sites.map(|site| (site, [1.0, -1.0][(self.bits[site] >> chain & 1) as usize]));
        });
        for (number, (total, coefficients)) in
            self.totals.target.coordinates().iter().zip(&self.totals.coefficients).enumerate()
        {
            let packs = candidates
                .coordinate_mut(number, prepared_row(step))
                .iter_mut()
                .zip(state.position(total));
            for ((candidate, current), flips) in packs.zip(self.flips.as_chunks::<LANES>().0) {
                for (lane, [(a, up_a), (b, up_b)]) in flips.iter().enumerate() {
                    candidate.0[lane] =
                        current.0[lane] + (up_a * coefficients[*a] + up_b * coefficients[*b]);
                }
            }
        }
    }

    fn observe(&mut self, state: &mut ChainState, accepted: &[Pack], step: u64) {
        let packs = self.accepted.iter_mut().zip(accepted).enumerate();
        for (pack, (before, now)) in packs.filter(|(_, (before, now))| **before != **now) {
            for (lane, chain) in (pack * LANES..).take(LANES).enumerate() {
                let toggle = u64::from(before.0[lane] != now.0[lane]) << chain;
                self.flips[chain].iter().for_each(|&(site, _)| self.bits[site] ^= toggle);
            }
            *before = *now;
        }
        if (step + 1).is_multiple_of(REFRESH * self.sites.size as u64) {
            self.sum_afresh(state);
        }
    }

    fn decode(&self, chain: usize, position: &mut [f64]) -> bool {
        position.iter_mut().enumerate().for_each(|(site, value)| *value = self.value(site, chain));
        true
    }
}
