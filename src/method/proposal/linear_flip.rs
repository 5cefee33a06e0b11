//! Flips whose cost does not grow with the number of elements.
//!
//! When the density and the quantities see the elements only through a few linear forms, such as a
//! knapsack's value and weight, those forms serve as the coordinates. A flip adds one coefficient to
//! each, and the elements themselves are kept aside as bits.

use std::collections::HashMap;
use std::sync::Arc;

use super::flip::Flip;
use super::moves::{Dice, Moves};
use super::{Block, Proposal, Proposer, Walkers};
use crate::formula::{Linear, Node};
use crate::method::MAX_WIDTH;
use crate::method::stepper::prepared_row;
use crate::model::Model;
use crate::rng::Streams;
use crate::simd::{LANES, Pack, Tile};
use crate::state::state;

const MAX_FORMS: usize = 32;

/// Forms are summed afresh after this many steps for each element, before rounding can pile up.
const REFRESH: u64 = 64;

struct LinearFlip {
    flip: Flip,
    /// Each with a further coefficient of 0, for the site that stands for no flip.
    forms: Vec<Linear>,
    space: Arc<Model>,
}

/// The proposal, if the model allows it.
pub fn proposal(flip: Flip, model: &Model) -> Option<Box<dyn Proposal>> {
    if model.observed || model.states.is_some() {
        return None;
    }
    let quantities = model.quantities.iter().map(|quantity| quantity.node);
    let roots: Vec<Node> = [model.target.node].into_iter().chain(quantities).collect();
    // A linear density that has rounded to just below zero would be no density.
    let exact = &roots[..usize::from(model.target.form == crate::config::Density::Linear)];
    let mut forms = model
        .scope
        .graph
        .linear_forms(&roots, exact, flip.size, MAX_FORMS.min(flip.size / 2))
        .filter(|forms| !forms.is_empty())?;
    forms.iter_mut().for_each(|form| form.coefficients.push(0.0));

    let mut space = model.clone();
    space.coordinates.truncate(forms.len());
    let best =
        [model.best_column(), space.best_column()].map(|column| space.scope.graph.input(column));
    let graph = &mut space.scope.graph;
    let columns = forms.iter().enumerate().map(|(column, form)| (form.node, graph.input(column)));
    let replacements: HashMap<Node, Node> = columns.chain([best.into()]).collect();
    let roots = graph.substitute(&roots, &replacements);
    space.target.node = roots[0];
    space.quantities.iter_mut().zip(&roots[1..]).for_each(|(quantity, &node)| quantity.node = node);
    // The volume of the new coordinates means nothing, so integrals must use the normalizer.
    space.target.uniform = false;
    Some(Box::new(LinearFlip { flip, forms, space: Arc::new(space) }))
}

impl Proposal for LinearFlip {
    fn space(&self) -> Option<&Arc<Model>> {
        Some(&self.space)
    }

    fn numbers_per_step(&self) -> usize {
        Dice::NUMBERS
    }

    fn settings(&self) -> toml::Table {
        self.flip.settings()
    }

    fn proposer<'a>(&'a self, block: &Block, _: u64, starts: &mut Tile) -> Box<dyn Proposer + 'a> {
        let (size, lanes) = (self.flip.size, block.width() * LANES);
        let mut flipper = Flipper {
            proposal: self,
            dice: Dice::new(self.flip.dice(), &self.space, block),
            bits: vec![0; size + 1],
            moves: [[(0, 0.0); 2]; MAX_WIDTH * LANES],
            accepted: vec![Pack::default(); block.width()],
        };
        for (site, chain) in (0..size * lanes).map(|at| (at / lanes, at % lanes)) {
            flipper.bits[site] |= u64::from(starts.get(site, 0, chain) == 1.0) << chain;
        }
        let mut own = Tile::new(self.forms.len() + 1, 1, block.width());
        own.column_mut(self.forms.len()).copy_from_slice(starts.column(size));
        flipper.sum_forms(&mut own, 0);
        *starts = own;
        Box::new(flipper)
    }
}

// A word has a bit for each chain of a block.
const _: () = assert!(MAX_WIDTH * LANES <= u64::BITS as usize);

struct Flipper<'a> {
    proposal: &'a LinearFlip,
    dice: Dice,
    /// A word for each element.
    bits: Vec<u64>,
    /// The sites that each chain's candidate flips, and whether each goes up or down.
    moves: [[(usize, f64); 2]; MAX_WIDTH * LANES],
    /// The chains' acceptances before the step.
    accepted: Vec<Pack>,
}

state!(for Flipper<'_>: dice, bits, accepted);

impl Flipper<'_> {
    fn value(&self, site: usize, chain: usize) -> f64 {
        f64::from((self.bits[site] >> chain & 1) as u8)
    }

    fn sum_forms(&self, tile: &mut Tile, row: usize) {
        for (column, form) in self.proposal.forms.iter().enumerate() {
            for chain in 0..tile.width() * LANES {
                let terms = form
                    .coefficients
                    .iter()
                    .enumerate()
                    .map(|(site, factor)| factor * self.value(site, chain));
                tile.set(column, row, chain, form.constant + terms.sum::<f64>());
            }
        }
    }
}

impl Proposer for Flipper<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, candidates: &mut Tile) {
        self.dice.roll(streams, candidates.column_mut(self.proposal.forms.len()));
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let row = prepared_row(steps);
        self.dice.rolls(row).enumerate().for_each(|(chain, rolls)| {
            let sites = self.proposal.flip.sites(rolls);
            self.moves[chain] =
                sites.map(|site| (site, [1.0, -1.0][(self.bits[site] >> chain & 1) as usize]));
        });
        for (column, form) in self.proposal.forms.iter().enumerate() {
            let packs = candidates
                .row_mut(column, row)
                .iter_mut()
                .zip(walkers.trace.row(column, walkers.current));
            for ((candidate, state), moves) in packs.zip(self.moves.as_chunks::<LANES>().0) {
                for (lane, [(a, up_a), (b, up_b)]) in moves.iter().enumerate() {
                    candidate.0[lane] = state.0[lane]
                        + (up_a * form.coefficients[*a] + up_b * form.coefficients[*b]);
                }
            }
        }
    }

    fn settle(&mut self, walkers: &mut Walkers, steps: u64) {
        for (pack, (before, now)) in self
            .accepted
            .iter_mut()
            .zip(&walkers.accepted)
            .enumerate()
            .filter(|(_, (before, now))| **before != **now)
        {
            for (lane, chain) in (pack * LANES..).take(LANES).enumerate() {
                let toggle = u64::from(before.0[lane] != now.0[lane]) << chain;
                self.moves[chain].iter().for_each(|&(site, _)| self.bits[site] ^= toggle);
            }
            *before = *now;
        }
        if (steps + 1).is_multiple_of(REFRESH * self.proposal.flip.size as u64) {
            self.sum_forms(&mut walkers.trace, walkers.current);
        }
    }

    fn read_state(&self, _: &Walkers, chain: usize, state: &mut [f64]) {
        state.iter_mut().enumerate().for_each(|(site, value)| *value = self.value(site, chain));
    }
}
