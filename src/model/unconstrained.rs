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
    #[inline(always)]
    pub fn position(&mut self, coordinate: usize, pack: usize) -> &mut Pack {
        let at = coordinate * self.tile.width() + pack;
        &mut self.tile.packs_mut()[at]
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
    pub fn log_density<S: Simd>(&self, simd: S, pack: usize) -> Floats<S> {
        self.tile[self.compiled.columns.log_density][pack].load(simd)
    }

    /// The lanes that meet the constraint.
    #[inline(always)]
    pub fn allowed<S: Simd>(&self, simd: S, pack: usize) -> Mask<S> {
        self.tile[self.compiled.columns.allowed][pack].load(simd).abs().simd_gt(0.0)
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
            self.log_density[pack] = self.trial.tile[self.trial.compiled.columns.log_density][pack];
            for (number, slope) in self.trial.gradient(pack).enumerate() {
                self.gradient[number][pack] = *slope;
            }
        }
    }

    /// Moves the `accepted` lanes of a pack to their trial points.
    #[inline(always)]
    pub fn accept<S: Simd>(
        &mut self,
        simd: S,
        state: &mut ChainState,
        pack: usize,
        accepted: Mask<S>,
    ) {
        let (Gradient { target, whole, columns, .. }, tile) =
            (&self.trial.compiled, &self.trial.tile);
        let (slopes, values) = whole.outputs().split_at(target.dimension());
        for (number, coordinate) in target.coordinates().iter().enumerate() {
            self.position[number][pack].update(accepted, tile[number][pack].load(simd));
            self.gradient[number][pack].update(accepted, tile[slopes[number]][pack].load(simd));
            state.position_mut(coordinate)[pack]
                .update(accepted, tile[values[number]][pack].load(simd));
        }
        self.log_density[pack].update(accepted, tile[columns.log_density][pack].load(simd));
        state.density_mut()[pack].update(accepted, tile[columns.density][pack].load(simd));
        if let Some(log_prior) = columns.log_prior {
            state.log_prior_mut()[pack].update(accepted, tile[log_prior][pack].load(simd));
        }
    }
}
