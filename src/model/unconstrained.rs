//! A block of chains in the unconstrained coordinates, for the kernels that follow the gradient.

use super::gradient::unconstrain;
use super::{ChainState, Gradient, Heat};
use crate::simd::prelude::*;
use crate::state::state;

/// The current points, and a trial point for each chain.
pub struct Unconstrained {
    pub position: Tile,
    pub gradient: Tile,
    pub log_density: Vec<Pack>,
    pub trial: Trial,
}

state!(for Unconstrained: position, gradient, log_density);

/// Points that are being tried.
pub struct Trial {
    compiled: Gradient,
    level: Level,
    tile: Tile,
    /// Whether the last evaluation gave more than the gradient.
    whole: bool,
}

impl Trial {
    /// The position of one pack, coordinate by coordinate.
    #[inline(always)]
    pub fn positions(&mut self, pack: usize) -> impl Iterator<Item = &mut Pack> {
        let (width, dimension) = (self.tile.width(), self.compiled.target.dimension());
        self.tile.columns_mut(0..dimension).chunks_exact_mut(width).map(move |row| &mut row[pack])
    }

    /// Works out the gradient alone. It may share its storage with the positions, so read it all before
    /// moving any.
    pub fn evaluate_gradient(&mut self) {
        self.whole = false;
        self.compiled.slope.run(self.level, &mut self.tile, 0..1);
    }

    /// Works out all that accepting the points needs.
    pub fn evaluate(&mut self) {
        self.whole = true;
        self.compiled.whole.run(self.level, &mut self.tile, 0..1);
    }

    /// The gradient of one pack, coordinate by coordinate.
    #[inline(always)]
    pub fn gradient(&self, pack: usize) -> impl Iterator<Item = &Pack> {
        let program = if self.whole { &self.compiled.whole } else { &self.compiled.slope };
        let (packs, width) = (&self.tile.packs()[pack..], self.tile.width());
        let columns = &program.outputs()[..self.compiled.target.dimension()];
        columns.iter().map(move |column| &packs[column * width])
    }

    #[inline(always)]
    fn output(&self, at: usize, pack: usize) -> &Pack {
        &self.tile[self.compiled.whole.outputs()[at]][pack]
    }

    #[inline(always)]
    pub fn log_density<S: Simd>(&self, simd: S, pack: usize) -> Floats<S> {
        self.output(self.compiled.singles.log_density, pack).load(simd)
    }

    /// The same, or −∞ where it is not finite or the constraint fails.
    #[inline(always)]
    pub fn height<S: Simd>(&self, simd: S, pack: usize) -> Floats<S> {
        let log_density = self.log_density(simd, pack);
        (self.allowed(simd, pack) & log_density.is_finite())
            .select(log_density, splat(simd, f64::NEG_INFINITY))
    }

    /// The columns that make up a point: its position, then all the outputs.
    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.compiled.target.dimension()).chain(self.compiled.whole.outputs().iter().copied())
    }

    /// Room to set one pack's points aside.
    pub fn stash(&self) -> Vec<Pack> {
        vec![Pack::default(); self.columns().count()]
    }

    /// Sets the `chosen` lanes of a pack's evaluated points aside.
    #[inline(always)]
    pub fn save<S: Simd>(&self, pack: usize, chosen: Mask<S>, stash: &mut [Pack]) {
        for (column, saved) in self.columns().zip(stash) {
            saved.update(chosen, self.tile[column][pack].load(chosen.token()));
        }
    }

    /// The lanes that meet the constraint.
    #[inline(always)]
    pub fn allowed<S: Simd>(&self, simd: S, pack: usize) -> Mask<S> {
        self.output(self.compiled.singles.allowed, pack).load(simd).abs().simd_gt(0.0)
    }
}

impl Unconstrained {
    /// The chains of a `state`.
    pub fn new(compiled: &Gradient, level: Level, state: &ChainState) -> Self {
        let (dimension, width) = (compiled.target.dimension(), state.width());
        let tile = Tile::new(compiled.footprint(), 1, width);
        let mut chains = Self {
            position: Tile::new(dimension, 1, width),
            gradient: Tile::new(dimension, 1, width),
            log_density: vec![Pack::default(); width],
            trial: Trial { compiled: compiled.clone(), level, tile, whole: true },
        };
        chains.load(state, Heat::NONE);
        chains
    }

    /// Begins a step, by catching up with any change of the states or the heat since the last.
    pub fn sync(&mut self, state: &ChainState, heat: Heat) {
        let target = &self.trial.compiled.target;
        if target.shared || target.heated {
            self.load(state, heat);
        }
    }

    /// Puts the trial points at the current ones.
    pub fn begin_trial(&mut self) {
        let positions = self.position.packs();
        self.trial.tile.packs_mut()[..positions.len()].copy_from_slice(positions);
    }

    fn load(&mut self, state: &ChainState, heat: Heat) {
        let Trial { compiled: Gradient { target, .. }, level, tile, .. } = &mut self.trial;
        for (number, coordinate) in target.coordinates().iter().enumerate() {
            dispatch!(level, simd => for (free, value) in tile[number].iter_mut().zip(state.position(coordinate)) {
                free.store(unconstrain(coordinate, value.load(simd)));
            });
            self.position[number].copy_from_slice(&tile[number]);
        }
        for (column, index) in target.held_columns() {
            tile[column].copy_from_slice(state.trace.row(index, state.current));
        }
        match heat.0 {
            Some(betas) => tile[target.dimension()].copy_from_slice(betas),
            None => tile[target.dimension()].fill(Pack::splat(1.0)),
        }
        self.trial.evaluate();
        for pack in 0..state.width() {
            self.log_density[pack] =
                *self.trial.output(self.trial.compiled.singles.log_density, pack);
            for (number, slope) in self.trial.gradient(pack).enumerate() {
                self.gradient[number][pack] = *slope;
            }
        }
    }

    /// Moves the `accepted` lanes of a pack to their trial points.
    #[inline(always)]
    pub fn accept<S: Simd>(&mut self, state: &mut ChainState, pack: usize, accepted: Mask<S>) {
        self.take::<S, false>(state, pack, accepted, &[]);
    }

    /// The same with the points that were [saved](Trial::save) in a `stash`.
    #[inline(always)]
    pub fn accept_saved<S: Simd>(
        &mut self,
        state: &mut ChainState,
        pack: usize,
        accepted: Mask<S>,
        stash: &[Pack],
    ) {
        self.take::<S, true>(state, pack, accepted, stash);
    }

    #[inline(always)]
    fn take<S: Simd, const SAVED: bool>(
        &mut self,
        state: &mut ChainState,
        pack: usize,
        accepted: Mask<S>,
        stash: &[Pack],
    ) {
        let (Gradient { target, whole, singles, .. }, tile) =
            (&self.trial.compiled, &self.trial.tile);
        let (simd, dimension) = (accepted.token(), target.dimension());
        let output = |at: usize| {
            if SAVED { &stash[dimension + at] } else { &tile[whole.outputs()[at]][pack] }
        };
        for (number, coordinate) in target.coordinates().iter().enumerate() {
            let position = if SAVED { &stash[number] } else { &tile[number][pack] };
            self.position[number][pack].update(accepted, position.load(simd));
            self.gradient[number][pack].update(accepted, output(number).load(simd));
            state.position_mut(coordinate)[pack]
                .update(accepted, output(dimension + number).load(simd));
        }
        self.log_density[pack].update(accepted, output(singles.log_density).load(simd));
        state.density_mut()[pack].update(accepted, output(singles.density).load(simd));
        if let Some(log_prior) = singles.log_prior {
            state.log_prior_mut()[pack].update(accepted, output(log_prior).load(simd));
        }
    }
}
