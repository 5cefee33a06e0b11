//! Configurational-bias Monte Carlo (Siepmann and Frenkel 1992): a step regrows one end of a chain, bead by bead.
//!
//! Each bead tries normal steps from the last, and picks one by the terms that it completes. The whole is
//! accepted with the ratio of the Rosenbluth weights (1955) of the new end and the old. Steps take the two ends
//! in turn, with 1, 2, 4… beads.

use std::sync::Arc;

use crate::config::Density;
use crate::method::accept::{Acceptance, to_thresholds};
use crate::method::proposal::Regrowth;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::local::{Batch, Batches, Lockstep};
use crate::model::{ChainState, Heat, Target};
use crate::rng::{Streams, to_normal};
use crate::simd::math::{exp, log1p};
use crate::simd::prelude::*;
use crate::state::state;

/// A tuned trial step is this many times as long as a usual bond.
const REACH: f64 = 1.2;

#[derive(Clone)]
pub struct Regrow {
    /// For each variable, a batch for each bead from the first, and then for each from the last.
    batches: Arc<Batches>,
    beads: Vec<usize>,
    tries: usize,
    scale: Option<f64>,
    settings: Vec<(String, toml::Value)>,
}

impl Regrow {
    /// `setting` names the proposal.
    pub fn new(regrowth: Regrowth, target: &Target, setting: (String, toml::Value)) -> Self {
        let Regrowth { chains, tries, scale, settings } = regrowth;
        let both_ways: Vec<_> = chains
            .iter()
            .flat_map(|beads| [beads.clone(), beads.iter().rev().cloned().collect()])
            .collect();
        Self {
            batches: Arc::new(Batches::growing(target, &both_ways)),
            beads: chains.iter().map(Vec::len).collect(),
            tries,
            scale,
            settings: [setting].into_iter().chain(settings).collect(),
        }
    }
}

impl Move for Regrow {
    fn profile(&self) -> Profile {
        let numbers =
            2 * self.tries * (self.batches.widest() + 2) * self.beads.iter().sum::<usize>();
        Profile::of_sweep(&self.batches, numbers).with(self.settings.clone())
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let (width, widest) = (block.width(), self.batches.widest());
        let rows = |count: usize| vec![Pack::default(); count * width];
        Box::new(Grower {
            regrow: self.clone(),
            level: block.level,
            tuning: if self.scale.is_some() { 0 } else { tuning },
            chains: Lockstep::new(&self.batches, block.level, state),
            scales: Tile::filled(self.beads.len(), width, self.scale.unwrap_or(1.0)),
            noise: Tile::new(1, widest + 2, width),
            old: rows(widest * self.beads.iter().max().unwrap_or(&1)),
            anchor: rows(widest),
            pick: rows(widest),
            rises: rows(1),
            weight: rows(1),
            ratio: rows(1),
            acceptance: Acceptance::new(width),
        })
    }
}

struct Grower {
    regrow: Regrow,
    level: Level,
    tuning: u64,
    chains: Lockstep,
    /// The size of each variable's trial steps.
    scales: Tile,
    /// The steps of one try, then the variate that picks it or not.
    noise: Tile,
    /// Rows for the coordinates of the old end, of the bead that is grown from, and of the try that is picked.
    old: Vec<Pack>,
    anchor: Vec<Pack>,
    pick: Vec<Pack>,
    /// The logarithms of a try's weight, of the total of a bead's tries, and of the ratio for the whole end.
    rises: Vec<Pack>,
    weight: Vec<Pack>,
    ratio: Vec<Pack>,
    acceptance: Acceptance,
}

state!(for Grower: chains, scales, acceptance);

impl Kernel for Grower {
    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        let (batches, mut first) = (Arc::clone(&self.regrow.batches), 0);
        for variable in 0..self.regrow.beads.len() {
            let beads = self.regrow.beads[variable];
            let rungs = u64::from((beads - 1).next_power_of_two().ilog2()) + 1;
            let length = (1 << (step / 2 % rungs)).min(beads - 1);
            let chain = &batches.list[first + (step % 2) as usize * beads..][..beads];
            self.chains.begin_step(state);
            self.regrow_end(state, &chain[beads - length - 1..], variable, heat, streams);
            self.chains.outdate();
            if step < self.tuning {
                self.tune(state, chain, variable, step);
            }
            first += 2 * beads;
        }
        self.chains.end_step(state, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }
}

impl Grower {
    /// Regrows all of an `end` but its first bead.
    fn regrow_end(
        &mut self,
        state: &mut ChainState,
        end: &[Batch],
        variable: usize,
        heat: Heat,
        streams: &mut dyn Streams,
    ) {
        let (level, width) = (self.level, state.width());
        let packs = end[0].sites() * width;
        self.ratio.fill(Pack::default());
        for is_new in [false, true] {
            for (at, pair) in end.windows(2).enumerate() {
                self.chains.load(state, &pair[0]);
                self.anchor.copy_from_slice(&self.chains.before);
                self.chains.load(state, &pair[1]);
                self.old[at * packs..][..packs].copy_from_slice(&self.chains.before[..packs]);
                self.pick.copy_from_slice(&self.chains.before);
                self.weight.fill(Pack::splat(f64::NEG_INFINITY));
                for turn in 0..self.regrow.tries {
                    // The old bead is one of its own tries.
                    let (is_drawn, steps) =
                        (is_new || turn > 0, end[0].sites().next_multiple_of(2));
                    streams.fill(level, &mut self.noise, 0..1, 0..steps + 1);
                    to_normal(level, &mut self.noise.packs_mut()[..steps * width], width);
                    let mut bias = [Pack::default(); MAX_WIDTH];
                    dispatch!(level, simd => self.offer(simd, &pair[1], variable, is_drawn, &mut bias));
                    self.chains.evaluate(state, &pair[1]);
                    self.chains.rises(state, &pair[1], heat, &mut self.rises);
                    dispatch!(level, simd => self.weigh(simd, packs, steps, &bias));
                }
                Lockstep::store(
                    state,
                    &pair[1],
                    if is_new { &self.pick } else { &self.chains.before },
                );
                dispatch!(level, simd => for (ratio, weight) in self.ratio.iter_mut().zip(&self.weight) {
                    ratio.store(ratio.load(simd) + weight.load(simd) * if is_new { 1.0 } else { -1.0 });
                });
            }
        }
        streams.fill(level, &mut self.noise, 0..1, 0..1);
        to_thresholds(level, Density::Log, self.noise.row_mut(0, 0));
        let share = 1.0 / self.regrow.beads.len() as f64;
        for (at, bead) in end[1..].iter().enumerate() {
            self.chains.load(state, bead);
            dispatch!(level, simd => for (own, old) in self.old[at * packs..][..packs].iter_mut().enumerate() {
                let accepted = self.noise[0][own % width].load(simd).simd_lt(self.ratio[own % width].load(simd));
                old.update(accepted, self.chains.before[own].load(simd));
                if at == 0 && own < width {
                    self.acceptance.counts[own].add(accepted, splat(simd, share));
                }
            });
            Lockstep::store(state, bead, &self.old[at * packs..]);
        }
    }

    /// Offers a bead a trial position, or else its old one. Its `bias` is minus the log density of that step,
    /// or −∞ outside the range.
    #[inline(always)]
    fn offer<S: Simd>(
        &mut self,
        simd: S,
        bead: &Batch,
        variable: usize,
        is_drawn: bool,
        bias: &mut [Pack],
    ) {
        let width = self.noise.width();
        for (sites, coordinate) in bead.runs(self.regrow.batches.target()) {
            for at in sites.start * width..sites.end * width {
                let (anchor, old) = (self.anchor[at].load(simd), self.chains.before[at].load(simd));
                let scale = self.scales[variable][at % width].load(simd);
                let (offered, inside) = coordinate.confine(if is_drawn {
                    anchor + self.noise[0][at].load(simd) * scale
                } else {
                    old
                });
                self.chains.after[at].store(inside.select(offered, old));
                let (unit, bias) = ((offered - anchor) / scale, &mut bias[at % width]);
                bias.store(
                    inside.select(
                        bias.load(simd) + unit * unit * 0.5,
                        splat(simd, f64::NEG_INFINITY),
                    ),
                );
            }
        }
    }

    /// Adds a try to its bead's total, and picks it by its share.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, packs: usize, steps: usize, bias: &[Pack]) {
        let width = self.noise.width();
        for (pack, total) in self.weight.iter_mut().enumerate() {
            let (weight, earlier) =
                (self.rises[pack].load(simd) + bias[pack].load(simd), total.load(simd));
            let counts = weight.simd_gt(f64::NEG_INFINITY);
            let sum = weight.max(earlier) + log1p(exp(-(weight - earlier).abs()));
            total.update(counts, sum);
            let picked =
                counts & self.noise.row(0, steps)[pack].load(simd).simd_lt(exp(weight - sum));
            for at in (pack..packs).step_by(width) {
                self.pick[at].update(picked, self.chains.after[at].load(simd));
            }
        }
    }

    /// Moves the scale towards the root mean square of the `chain`'s bonds, along each axis.
    fn tune(&mut self, state: &ChainState, chain: &[Batch], variable: usize, step: u64) {
        let (width, sites) = (state.width(), chain[0].sites());
        let gain = 1.0 / (8.0 + step.saturating_sub(self.tuning / 2) as f64);
        self.weight.fill(Pack::default());
        for (at, bead) in chain.iter().enumerate() {
            self.chains.load(state, bead);
            dispatch!(self.level, simd => for own in (0..sites * width).filter(|_| at > 0) {
                let (bond, squares) = (self.chains.before[own].load(simd) - self.anchor[own].load(simd), &mut self.weight[own % width]);
                squares.store(squares.load(simd) + bond * bond);
            });
            self.anchor.copy_from_slice(&self.chains.before);
        }
        dispatch!(self.level, simd => for (scale, squares) in self.scales[variable].iter_mut().zip(&self.weight) {
            let wanted = (squares.load(simd) / ((chain.len() - 1) * sites) as f64).sqrt() * REACH;
            scale.store(((wanted - scale.load(simd)) * gain + scale.load(simd)).max(1e-150));
        });
    }
}
