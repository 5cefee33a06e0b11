//! A Metropolis sweep: a step offers a move to each element, row or block in turn, the same in every chain.

use std::sync::Arc;

use crate::method::accept::{Acceptance, wins_rise};
use crate::method::adapt::RobbinsMonro;
use crate::method::proposal::{Shift, Shifts};
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::local::{Batch, Batches, Lockstep};
use crate::model::{ChainState, Heat, Readout, Target};
use crate::rng::Streams;
use crate::simd::prelude::*;
use crate::state::state;

/// The chance that a flip is offered at all. In a fixed order, flips that are certain would march round a ring
/// of spins, or over a flat density, and never reach most states.
const OFFERED: f64 = 0.875;

#[derive(Clone)]
pub struct Sweep {
    batches: Arc<Batches>,
    shift: Shift,
    rigid: bool,
    settings: Vec<(String, toml::Value)>,
}

impl Sweep {
    /// `setting` names the proposal.
    pub fn new(shifts: Shifts, target: &Target, setting: (String, toml::Value)) -> Self {
        let Shifts { shift, rounds, rigid, settings } = shifts;
        let settings = [setting].into_iter().chain(settings).collect();
        Self { batches: Arc::new(Batches::new(target, &rounds)), shift, rigid, settings }
    }

    /// The variates for a batch's steps. Normal ones come in pairs.
    fn variates(&self, batch: &Batch) -> usize {
        match self.shift {
            Shift::Flip if batch.sites() == batch.patches.len() => 0,
            Shift::Flip => batch.sites(),
            Shift::Walk { .. } => {
                if self.rigid { batch.patches.len() } else { batch.sites() }.next_multiple_of(2)
            }
        }
    }
}

impl Move for Sweep {
    fn profile(&self) -> Profile {
        let numbers =
            self.batches.list.iter().map(|batch| self.variates(batch) + batch.patches.len()).sum();
        Profile::of_sweep(&self.batches, numbers).with(self.settings.clone())
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Kernel> {
        let (batches, width, mut scales) = (&*self.batches, block.width(), Vec::new());
        if let Shift::Walk { .. } = self.shift {
            scales.resize(batches.patches() * width, Pack::default());
            for batch in &batches.list {
                for (site, coordinate) in batch
                    .runs(batches.target())
                    .flat_map(|(sites, own)| sites.map(move |site| (site, own)))
                {
                    let scale =
                        self.shift.first_scale(coordinate, batch.sites() / batch.patches.len());
                    scales[(batch.patches.start + batch.patch_of(site)) * width..][..width]
                        .fill(Pack::splat(scale));
                }
            }
        }
        Box::new(Sweeper {
            sweep: self.clone(),
            level: block.level,
            tuning: if let Shift::Walk { adapt: true, .. } = self.shift { tuning } else { 0 },
            chains: Lockstep::new(batches, block.level, state),
            noise: Tile::new(1, 2 * batches.widest() + 1, width),
            verdicts: vec![Pack::default(); batches.widest() * width],
            scales,
            acceptance: Acceptance::new(width),
        })
    }

    fn readout(&self) -> Option<Arc<Readout>> {
        self.batches.readout()
    }
}

struct Sweeper {
    sweep: Sweep,
    level: Level,
    tuning: u64,
    chains: Lockstep,
    /// The steps of the batch at hand, and then a uniform threshold for each of its patches.
    noise: Tile,
    /// A row for each of those patches: its rise, and then whether it is accepted.
    verdicts: Vec<Pack>,
    /// A row for each patch of a walk.
    scales: Vec<Pack>,
    acceptance: Acceptance,
}

state!(for Sweeper: chains, scales, acceptance);

impl Kernel for Sweeper {
    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        let (batches, width) = (Arc::clone(&self.sweep.batches), state.width());
        self.chains.begin_step(state);
        for batch in &batches.list {
            let (variates, patches) = (self.sweep.variates(batch), batch.patches.len());
            streams.fill(self.level, &mut self.noise, 0..1, 0..variates + patches);
            self.chains.load(state, batch);
            if let Shift::Walk { step, .. } = self.sweep.shift {
                (step.make)(self.level, &mut self.noise.packs_mut()[..variates * width], width);
                dispatch!(self.level, simd => self.displace(simd, batch, variates));
            } else {
                dispatch!(self.level, simd => self.flip(simd, batch, variates));
            }
            self.chains.evaluate(state, batch);
            self.chains.rises(state, batch, heat, &mut self.verdicts);
            dispatch!(self.level, simd => self.accept(simd, batch, variates));
            self.chains.settle(state, batch, &self.verdicts);
            if step < self.tuning {
                self.tune(batch, step);
            }
        }
        self.chains.end_step(state, step);
    }

    fn acceptance(&mut self) -> Option<&mut Acceptance> {
        Some(&mut self.acceptance)
    }
}

impl Sweeper {
    #[inline(always)]
    fn flip<S: Simd>(&mut self, simd: S, batch: &Batch, variates: usize) {
        let (width, Lockstep { before, after, .. }) = (self.noise.width(), &mut self.chains);
        let (steps, thresholds) = self.noise.packs_mut().split_at_mut(variates * width);
        for (after, before) in after[..batch.sites() * width].iter_mut().zip(&*before) {
            after.store(1.0 - before.load(simd));
        }
        for ((after, before), uniform) in after.iter_mut().zip(&*before).zip(&*steps) {
            after.update(uniform.load(simd).simd_lt(0.5), before.load(simd));
        }
        for threshold in &mut thresholds[..batch.patches.len() * width] {
            threshold.store(threshold.load(simd) * OFFERED.recip());
        }
    }

    /// Adds the scaled steps. A patch that leaves the range is rejected.
    #[inline(always)]
    fn displace<S: Simd>(&mut self, simd: S, batch: &Batch, variates: usize) {
        let (width, Lockstep { before, after, .. }) = (self.noise.width(), &mut self.chains);
        let (steps, thresholds) = self.noise.packs_mut().split_at_mut(variates * width);
        let scales = &self.scales[batch.patches.start * width..];
        for (sites, coordinate) in batch.runs(self.sweep.batches.target()) {
            let is_free = coordinate.low.is_infinite()
                && coordinate.high.is_infinite()
                && !coordinate.is_whole();
            for site in sites {
                let patch = batch.patch_of(site);
                let steps = &steps[if self.sweep.rigid { patch } else { site } * width..][..width];
                let (before, after) =
                    (&before[site * width..][..width], &mut after[site * width..][..width]);
                let (scales, thresholds) =
                    (&scales[patch * width..][..width], &mut thresholds[patch * width..][..width]);
                for pack in 0..width {
                    let old = before[pack].load(simd);
                    let mut new = old + steps[pack].load(simd) * scales[pack].load(simd);
                    if !is_free {
                        let (nearest, inside) = coordinate.confine(new);
                        new = inside.select(nearest, old);
                        thresholds[pack].update(!inside, splat(simd, f64::INFINITY));
                    }
                    after[pack].store(new);
                }
            }
        }
    }

    /// Turns the rises into verdicts, and counts them as shares of the sweep.
    #[inline(always)]
    fn accept<S: Simd>(&mut self, simd: S, batch: &Batch, variates: usize) {
        let (width, share) = (self.noise.width(), 1.0 / self.sweep.batches.patches() as f64);
        let (verdicts, thresholds) = (
            &mut self.verdicts[..batch.patches.len() * width],
            &self.noise.packs()[variates * width..],
        );
        for (pack, count) in self.acceptance.counts.iter_mut().enumerate() {
            let mut accepted = splat(simd, 0.0);
            for (verdicts, thresholds) in
                verdicts.chunks_exact_mut(width).zip(thresholds.chunks_exact(width))
            {
                let wins = wins_rise(thresholds[pack].load(simd), verdicts[pack].load(simd));
                let verdict = wins.select(splat(simd, 1.0), splat(simd, 0.0));
                verdicts[pack].store(verdict);
                accepted += verdict;
            }
            count.store(count.load(simd) + accepted * share);
        }
    }

    fn tune(&mut self, batch: &Batch, step: u64) {
        let (Shift::Walk { step: walk, .. }, width) = (self.sweep.shift, self.noise.width()) else {
            return;
        };
        let rate =
            walk.best_rate(if self.sweep.rigid { 1 } else { batch.sites() / batch.patches.len() });
        let rule = RobbinsMonro { rate, gain: 4.0, delay: 8.0, limits: [1e-300, 1e300] };
        let (scales, age) = (
            &mut self.scales[batch.patches.start * width..batch.patches.end * width],
            step.saturating_sub(self.tuning / 2),
        );
        dispatch!(self.level, simd => {
            let [shrunk, grown] = [rule.growth(splat(simd, 0.0), age as f64), rule.growth(splat(simd, 1.0), age as f64)];
            for (scale, verdict) in scales.iter_mut().zip(&self.verdicts) {
                scale.store(rule.grown(scale.load(simd), verdict.load(simd).simd_eq(1.0).select(grown, shrunk)));
            }
        });
    }
}
