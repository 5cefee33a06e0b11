//! Limited-memory BFGS (Liu and Nocedal 1989) up a log density, in lanes. Every lane takes one gradient at a
//! time, whether it has accepted its last step or is backing off from it.

use crate::model::Trial;
use crate::simd::prelude::*;
use crate::simd::vector::{axpy, copy_lanes, dot, scale, zeros};

/// The pairs of a step and its change of gradient that are remembered.
const MEMORY: usize = 4;

/// A lane has arrived once a whole step promises to gain less than this.
const TOLERANCE: f64 = 1e-4;

/// The climb of one pack of chains.
pub struct Ascent {
    pub position: Vec<Pack>,
    pub height: Pack,
    gradient: Vec<Pack>,
    direction: Vec<Pack>,
    /// The share of the `direction` that is tried next, or 0 once a lane has arrived.
    reach: Pack,
    /// From the latest back: the steps, the falls of the gradient, and 1 over their products.
    steps: Vec<Pack>,
    falls: Vec<Pack>,
    weights: [Pack; MEMORY],
    /// The inverse curvature that the memory corrects.
    pub variance: Pack,
}

impl Ascent {
    /// The packs that it takes for each coordinate.
    pub const FOOTPRINT: usize = 3 + 2 * MEMORY;

    pub fn new(dimension: usize) -> Self {
        Self {
            position: zeros(dimension),
            height: Pack::default(),
            gradient: zeros(dimension),
            direction: zeros(dimension),
            reach: Pack::default(),
            steps: zeros(MEMORY * dimension),
            falls: zeros(MEMORY * dimension),
            weights: Default::default(),
            variance: Pack::default(),
        }
    }

    /// Starts from one `pack` of the evaluated `trial` points.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, trial: &mut Trial, pack: usize) {
        self.position.iter_mut().zip(trial.positions(pack)).for_each(|(own, tried)| *own = *tried);
        self.gradient.iter_mut().zip(trial.gradient(pack)).for_each(|(own, tried)| *own = *tried);
        self.height.store(trial.height(simd, pack));
        self.variance.store(1.0 / (1.0 + dot(simd, &self.gradient, &self.gradient).sqrt()));
        (self.reach, self.weights) = (Pack::splat(1.0), Default::default());
        [&mut self.steps, &mut self.falls]
            .into_iter()
            .for_each(|memory| memory.fill(Pack::default()));
    }

    /// Writes the next points to try, by the two-loop recursion. Says whether any lane is still climbing.
    #[inline(always)]
    pub fn propose<S: Simd>(&mut self, simd: S, trial: &mut Trial, pack: usize) -> bool {
        let (dimension, mut shares) = (self.position.len(), [splat(simd, 0.0); MEMORY]);
        self.direction.copy_from_slice(&self.gradient);
        for (age, share) in shares.iter_mut().enumerate() {
            let pair = age * dimension..(age + 1) * dimension;
            *share = dot(simd, &self.steps[pair.clone()], &self.direction)
                * self.weights[age].load(simd);
            axpy(-*share, &self.falls[pair], &mut self.direction);
        }
        scale(self.variance.load(simd), &mut self.direction);
        for (age, share) in shares.into_iter().enumerate().rev() {
            let pair = age * dimension..(age + 1) * dimension;
            let back = dot(simd, &self.falls[pair.clone()], &self.direction)
                * self.weights[age].load(simd);
            axpy(share - back, &self.steps[pair], &mut self.direction);
        }
        scale(self.reach.load(simd), &mut self.direction);
        let climbing = dot(simd, &self.gradient, &self.direction).simd_gt(TOLERANCE);
        self.reach.update(!climbing, splat(simd, 0.0));
        for ((tried, own), step) in trial.positions(pack).zip(&self.position).zip(&self.direction) {
            tried.store(own.load(simd) + step.load(simd));
        }
        climbing.any_true()
    }

    /// Takes the evaluated points where they meet Armijo's condition, and else shortens the step.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, trial: &mut Trial, pack: usize) {
        let (dimension, reach) = (self.position.len(), self.reach.load(simd));
        let (promised, height) =
            (dot(simd, &self.gradient, &self.direction), trial.height(simd, pack));
        let [mut onward, mut bend] = [splat(simd, 0.0); 2];
        for ((new, old), step) in trial.gradient(pack).zip(&self.gradient).zip(&self.direction) {
            let fall = old.load(simd) - new.load(simd);
            (onward, bend) = (new.load(simd).fma(step.load(simd), onward), fall.fma(fall, bend));
        }
        let taken = reach.simd_gt(0.0)
            & (height - self.height.load(simd)).simd_gt(promised * 1e-4)
            & bend.is_finite();
        let curvature = promised - onward;
        let curved = taken & curvature.simd_gt(promised * 1e-3);
        for age in (1..MEMORY).rev() {
            for memory in [&mut self.steps, &mut self.falls] {
                let (newer, older) = memory.split_at_mut(age * dimension);
                copy_lanes(curved, &newer[(age - 1) * dimension..], older);
            }
            let newer = self.weights[age - 1].load(simd);
            self.weights[age].update(curved, newer);
        }
        self.weights[0].update(curved, 1.0 / curvature);
        self.variance.update(curved, curvature / bend);
        for (i, new) in trial.gradient(pack).enumerate() {
            let (new, step) = (new.load(simd), self.direction[i].load(simd));
            self.steps[i].update(curved, step);
            self.falls[i].update(curved, self.gradient[i].load(simd) - new);
            self.gradient[i].update(taken, new);
            self.position[i].add(taken, step);
        }
        self.height.update(taken, height);
        // A slope that has hardly fallen calls for a longer step than the curvature says.
        let longer = onward
            .simd_gt(promised * 0.3)
            .select(reach * curved.select(splat(simd, 2.0), splat(simd, 8.0)), splat(simd, 1.0));
        self.reach.store(taken.select(longer, reach * 0.2));
    }
}
