//! The heat bath (Glauber 1963; Creutz 1980): a step draws each element in turn from its conditional
//! distribution, which it works out from the density.
//!
//! An element goes through its other values, and moves to each with that one's share of the weight seen so far.

use std::sync::Arc;

use crate::config::Type;
use crate::diagnostic::Checked;
use crate::method::transition::{Kernel, Move};
use crate::method::{Block, Profile};
use crate::model::local::{Batch, Batches, Lockstep};
use crate::model::{ChainState, Coordinate, Heat, Readout, Target};
use crate::rng::Streams;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::Warning;

/// The most values of an element.
const MAX_VALUES: f64 = 1000.0;

pub struct HeatBath(Arc<Batches>);

/// The count of a coordinate's values, their distance and the first, if they are finitely many.
fn values(coordinate: &Coordinate) -> Option<(f64, f64, f64)> {
    coordinate.lattice().filter(|_| coordinate.is_bounded() && coordinate.kind != Type::Permutation)
}

/// The most other values of any site of a batch.
fn others(batch: &Batch, target: &Target) -> usize {
    batch
        .runs(target)
        .filter_map(|(_, coordinate)| values(coordinate))
        .map(|values| values.0 as usize - 1)
        .max()
        .unwrap_or(0)
}

impl HeatBath {
    pub fn can_move(coordinate: &Coordinate) -> bool {
        values(coordinate).is_some()
    }

    pub fn new(target: &Target) -> Checked<Self> {
        if let Some(many) = target
            .coordinates()
            .iter()
            .find(|own| values(own).is_none_or(|values| values.0 > MAX_VALUES))
        {
            let message = format!(
                "a heat bath goes through at most {MAX_VALUES} values, and `{}` has more",
                many.variable
            );
            return Err(many.place.error(message, "give it a `conditional`, or use `metropolis`"));
        }
        Ok(Self(Arc::new(Batches::singly(target))))
    }
}

impl Move for HeatBath {
    fn profile(&self) -> Profile {
        let numbers =
            self.0.list.iter().map(|batch| batch.sites() * others(batch, self.0.target())).sum();
        let remedies = vec![(
            Warning::Stuck,
            "give a better `start`, or cross between modes with `tempering`",
        )];
        Profile { remedies, ..Profile::of_sweep(&self.0, numbers) }
    }

    fn kernel(&self, block: &Block, state: &mut ChainState, _: u64) -> Box<dyn Kernel> {
        let rows = || vec![Pack::default(); self.0.widest() * block.width()];
        Box::new(Bath {
            batches: Arc::clone(&self.0),
            level: block.level,
            chains: Lockstep::new(&self.0, block.level, state),
            uniforms: Tile::new(1, self.0.widest(), block.width()),
            first: rows(),
            weights: rows(),
            verdicts: rows(),
        })
    }

    fn readout(&self) -> Option<Arc<Readout>> {
        self.0.readout()
    }
}

struct Bath {
    batches: Arc<Batches>,
    level: Level,
    chains: Lockstep,
    uniforms: Tile,
    /// For each site of the batch: the place of its value at the start, among all its values,
    first: Vec<Pack>,
    /// the weight of those seen so far, relative to that of the one it has now,
    weights: Vec<Pack>,
    /// and the rise of the one on offer, and then whether it moves there.
    verdicts: Vec<Pack>,
}

state!(for Bath: chains);

impl Kernel for Bath {
    fn step(&mut self, state: &mut ChainState, step: u64, heat: Heat, streams: &mut dyn Streams) {
        let batches = Arc::clone(&self.batches);
        self.chains.begin_step(state);
        for batch in &batches.list {
            for offset in 1..=others(batch, batches.target()) {
                streams.fill(self.level, &mut self.uniforms, 0..1, 0..batch.sites());
                self.chains.load(state, batch);
                dispatch!(self.level, simd => self.offer(simd, batch, offset as f64));
                self.chains.evaluate(state, batch);
                self.chains.rises(state, batch, heat, &mut self.verdicts);
                dispatch!(self.level, simd => self.choose(simd, batch.sites() * state.width()));
                self.chains.settle(state, batch, &self.verdicts);
            }
        }
        self.chains.end_step(state, step);
    }
}

impl Bath {
    /// Offers each site the value so many places on from its first, going round. A site that has seen all its
    /// values stays.
    #[inline(always)]
    fn offer<S: Simd>(&mut self, simd: S, batch: &Batch, offset: f64) {
        let width = self.uniforms.width();
        for (sites, coordinate) in batch.runs(self.batches.target()) {
            let (count, spacing, lowest) = values(coordinate).expect("it was checked");
            for at in sites.start * width..sites.end * width {
                let value = self.chains.before[at].load(simd);
                if offset == 1.0 {
                    self.first[at].store(((value - lowest) * (1.0 / spacing) + 0.5).floor());
                    self.weights[at].store(splat(simd, 1.0));
                }
                let place = self.first[at].load(simd) + offset;
                let offered =
                    place.simd_lt(count).select(place, place - count).fma(spacing, lowest);
                self.chains.after[at].store(if offset < count { offered } else { value });
            }
        }
    }

    #[inline(always)]
    fn choose<S: Simd>(&mut self, simd: S, packs: usize) {
        let rows =
            self.verdicts[..packs].iter_mut().zip(&mut self.weights).zip(self.uniforms.packs());
        for ((verdict, seen), uniform) in rows {
            let weight = exp(verdict.load(simd).min(600.0));
            let total = seen.load(simd) + weight;
            let moves = (uniform.load(simd) * total).simd_lt(weight);
            seen.store(moves.select(total / weight, total));
            verdict.store(moves.select(splat(simd, 1.0), splat(simd, 0.0)));
        }
    }
}
