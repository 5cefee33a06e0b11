//! The trajectories of the No-U-Turn sampler for one pack of chains, built leaf by leaf with no recursion (Phan,
//! Pradhan and Jankowiak 2019). The trial points are their growing ends.

use super::leapfrog::drift;
use crate::method::adapt::Metric;
use crate::method::noise::Noise;
use crate::model::{ChainState, Trial, Unconstrained};
use crate::rng::Substream;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::simd::vector::{axpy, dot, zeros};

pub const MAX_DEPTH: u32 = 10;

/// The rise of energy at which a trajectory has diverged.
const DIVERGENCE: f64 = 1000.0;

/// No leaf weighs more than e to this power times the first, so that sums of weights stay finite.
const HEAVIEST: f64 = 600.0;

/// The momenta of a stretch of leaves: at its two ends, in the order of growth, and summed.
#[derive(Clone)]
struct Span {
    first: Vec<Pack>,
    last: Vec<Pack>,
    sum: Vec<Pack>,
}

impl Span {
    fn set(&mut self, momentum: &[Pack]) {
        [&mut self.first, &mut self.last, &mut self.sum]
            .into_iter()
            .for_each(|own| own.copy_from_slice(momentum));
    }

    /// Takes in the `next` stretch, and says which lanes turn. Like Stan it also tests each half with the nearest
    /// leaf of the other, which finds the turns that fall between them.
    #[inline(always)]
    fn extend<S: Simd>(&mut self, simd: S, next: &Self) -> Mask<S> {
        let mut products = [splat(simd, 0.0); 6];
        let own = self.first.iter().zip(&mut self.last).zip(&mut self.sum);
        for (((first, last), sum), ((next_first, next_last), next_sum)) in
            own.zip(next.first.iter().zip(&next.last).zip(&next.sum))
        {
            let (a, b, c, d) =
                (first.load(simd), last.load(simd), next_first.load(simd), next_last.load(simd));
            let (left, right) = (sum.load(simd), next_sum.load(simd));
            let pairs = [
                (left + right, a),
                (left + right, d),
                (left + c, a),
                (left + c, c),
                (b + right, b),
                (b + right, d),
            ];
            for (product, (sum, end)) in products.iter_mut().zip(pairs) {
                *product = sum.fma(end, *product);
            }
            sum.store(left + right);
            *last = *next_last;
        }
        let mut onward = Mask::splat(simd, true);
        for product in products {
            onward &= product.simd_gt(0.0);
        }
        !onward
    }
}

pub struct Tree {
    pack: usize,
    /// The momentum and the whitened gradient at the growing end, and the position and that gradient at the other.
    momentum: Vec<Pack>,
    force: Vec<Pack>,
    far_position: Vec<Pack>,
    far_force: Vec<Pack>,
    work: Vec<Pack>,
    /// The trajectory before this doubling, and for each height the finished subtree that waits for its sibling.
    trunk: Span,
    subtrees: Vec<Span>,
    leaf: Span,
    /// The leaf that this doubling has drawn so far, and the weights of the trunk and of the doubling.
    drawn: Vec<Pack>,
    trunk_weight: Pack,
    weight: Pack,
    /// The log density less the kinetic energy, at the start.
    origin: Pack,
    /// The step size with the sign of the direction, or 0 in a lane that has stopped.
    time: Pack,
    random: Pack,
    pub leapfrogs: Pack,
    /// The sum of the leaves' chances of acceptance, and 1 for a divergence.
    pub chances: Pack,
    pub diverged: Pack,
}

impl Tree {
    /// The packs that it takes for each coordinate.
    pub const FOOTPRINT: usize = 14 + 3 * MAX_DEPTH as usize;

    pub fn new(pack: usize, dimension: usize, trial: &Trial) -> Self {
        let (vector, none) = (|| zeros(dimension), Pack::default());
        let span = Span { first: vector(), last: vector(), sum: vector() };
        Self {
            pack,
            momentum: vector(),
            force: vector(),
            far_position: vector(),
            far_force: vector(),
            work: vector(),
            trunk: span.clone(),
            subtrees: vec![span.clone(); MAX_DEPTH as usize],
            leaf: span,
            drawn: trial.stash(),
            trunk_weight: none,
            weight: none,
            origin: none,
            time: none,
            random: none,
            leapfrogs: none,
            chances: none,
            diverged: none,
        }
    }

    #[inline(always)]
    pub fn is_growing<S: Simd>(&self, simd: S) -> Mask<S> {
        self.time.load(simd).abs().simd_gt(0.0)
    }

    /// Begins at the current points, with the momenta of a `step`.
    #[inline(always)]
    pub fn plant<S: Simd>(
        &mut self,
        simd: S,
        chains: &Unconstrained,
        metric: &Metric,
        noise: &Noise,
        step: u64,
    ) {
        noise.copy_pack(step, self.pack, &mut self.momentum);
        metric.whiten(simd, chains.gradient.across(self.pack), &mut self.force);
        self.far_force.copy_from_slice(&self.force);
        self.far_position
            .iter_mut()
            .zip(chains.position.across(self.pack))
            .for_each(|(far, own)| *far = *own);
        self.trunk.set(&self.momentum);
        self.origin.store(
            chains.log_density[self.pack].load(simd)
                - dot(simd, &self.momentum, &self.momentum) * 0.5,
        );
        (self.trunk_weight, self.time, self.random) =
            (Pack::splat(1.0), Pack::splat(1.0), noise.threshold(step)[self.pack]);
        (self.leapfrogs, self.chances, self.diverged) = Default::default();
    }

    /// Begins a doubling. Half the lanes turn to their other end.
    #[inline(always)]
    pub fn choose_direction<S: Simd>(&mut self, trial: &mut Trial, size: Floats<S>) {
        let (simd, growing) = (size.simd, self.is_growing(size.simd));
        let turned = Substream::draw(simd, &mut self.random).simd_lt(0.5);
        let time = size.copysign(self.time.load(simd));
        self.time.update(growing, turned.select(-time, time));
        self.weight = Pack::default();
        for (i, position) in trial.positions(self.pack).enumerate() {
            position.swap(turned, &mut self.far_position[i]);
            self.force[i].swap(turned, &mut self.far_force[i]);
            self.trunk.last[i].swap(turned, &mut self.trunk.first[i]);
        }
        self.momentum.copy_from_slice(&self.trunk.last);
    }

    /// Half a step of the momenta and a whole one of the positions, if any lane still grows.
    #[inline(always)]
    pub fn leapfrog<S: Simd>(&mut self, simd: S, trial: &mut Trial, metric: &Metric) -> bool {
        let (time, growing) = (self.time.load(simd), self.is_growing(simd));
        if growing.any_true() {
            axpy(time * 0.5, &self.force, &mut self.momentum);
            self.work.copy_from_slice(&self.momentum);
            drift(metric, time, growing, &mut self.work, trial.positions(self.pack));
        }
        growing.any_true()
    }

    /// Finishes that step at the evaluated points, which are the doubling's leaf of this `number`. A lane stops if
    /// it diverges, or if any subtree that the leaf completes turns.
    #[inline(always)]
    pub fn add_leaf<S: Simd>(&mut self, simd: S, trial: &Trial, metric: &Metric, number: u32) {
        let (growing, zero) = (self.is_growing(simd), splat(simd, 0.0));
        if !growing.any_true() {
            return;
        }
        metric.whiten(simd, trial.gradient(self.pack), &mut self.force);
        axpy(self.time.load(simd) * 0.5, &self.force, &mut self.momentum);
        let (height, allowed) =
            (trial.log_density(simd, self.pack), trial.allowed(simd, self.pack));
        let log_weight =
            height - dot(simd, &self.momentum, &self.momentum) * 0.5 - self.origin.load(simd);
        let sound = log_weight.simd_gt(-DIVERGENCE) & height.simd_le(f64::MAX);
        let weight = sound.select(exp(sound.select(log_weight, zero).min(HEAVIEST)), zero);
        // A trajectory may cross what the constraint forbids. Only its first step shows that steps are too large.
        self.chances
            .add(growing & (allowed | self.leapfrogs.load(simd).simd_gt(0.0)), weight.min(1.0));
        self.leapfrogs.count(growing);
        self.diverged.count(growing & allowed & !sound);

        self.weight.add(allowed, weight);
        let is_drawn = allowed
            & (Substream::draw(simd, &mut self.random) * self.weight.load(simd)).simd_lt(weight);
        if (growing & is_drawn).any_true() {
            trial.save(self.pack, is_drawn, &mut self.drawn);
        }
        let (mut stops, height) = (!sound, number.trailing_ones() as usize);
        self.leaf.set(&self.momentum);
        for sibling in &mut self.subtrees[..height] {
            stops |= sibling.extend(simd, &self.leaf);
            std::mem::swap(sibling, &mut self.leaf);
        }
        std::mem::swap(&mut self.subtrees[height], &mut self.leaf);
        self.time.update(stops, zero);
    }

    /// Ends the doubling of this `depth`. A chain moves to its draw with the chance of the doubling's weight over the trunk's.
    #[inline(always)]
    pub fn join<S: Simd>(
        &mut self,
        simd: S,
        chains: &mut Unconstrained,
        state: &mut ChainState,
        depth: u32,
    ) {
        let (growing, weight) = (self.is_growing(simd), self.weight.load(simd));
        if !growing.any_true() {
            return;
        }
        let moves = growing
            & (Substream::draw(simd, &mut self.random) * self.trunk_weight.load(simd))
                .simd_lt(weight);
        chains.accept_saved(state, self.pack, moves, &self.drawn);
        self.trunk_weight.add(growing, weight);
        let turns = self.trunk.extend(simd, &self.subtrees[depth as usize]);
        self.time.update(turns, splat(simd, 0.0));
    }
}
