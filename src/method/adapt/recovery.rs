//! Frees a chain that is frozen, or trapped far below the typical density, during burn-in.
//!
//! The chain sends out scouts, which climb from its own position and from random points. As in Pathfinder (Zhang
//! et al. 2022), a normal density at each peak gives a lower bound on the log mass there. The chain moves only
//! if that lies far above the most that its own region can hold, so it never leaves a mode that matters.

use super::Metric;
use super::ascent::Ascent;
use super::spread::is_usable;
use crate::model::{ChainState, Unconstrained};
use crate::rng::{Streams, Substream};
use crate::simd::math::ln;
use crate::simd::prelude::*;
use crate::simd::vector::{copy_lanes, zeros};

/// How far from zero each scout but the first starts, in the unconstrained coordinates.
const REACHES: [f64; 3] = [2.0, 0.5, 2.0];

/// The most gradients of one climb.
const CLIMB: usize = 60;

/// The normal density's scales are fitted in so many rounds of so many points. One more round gives the bound.
const ROUNDS: usize = 3;
const POINTS: usize = 4;

/// The gain in log mass that is worth a move, beyond 1 for each coordinate.
const MARGIN: f64 = 20.0;

/// A scout of each chain of a pack.
struct Scout {
    ascent: Ascent,
    scales: Vec<Pack>,
    /// A round's sums of the squared gradients and of the log densities.
    squares: Vec<Pack>,
    heights: Pack,
    /// The density at the peak of the region that the chain is in.
    own_peak: Pack,
}

pub struct Recovery {
    level: Level,
    scouts: Vec<Scout>,
    /// Whether any scout starts afresh.
    roams: bool,
    seeds: Tile,
}

impl Recovery {
    /// The packs that it takes for each coordinate.
    pub const FOOTPRINT: usize = Ascent::FOOTPRINT + 2;

    pub fn new(level: Level, dimension: usize, width: usize, roams: bool) -> Self {
        let scout = |_| Scout {
            ascent: Ascent::new(dimension),
            scales: zeros(dimension),
            squares: zeros(dimension),
            heights: Pack::default(),
            own_peak: Pack::default(),
        };
        Self {
            level,
            scouts: (0..width).map(scout).collect(),
            roams,
            seeds: Tile::new(1, 1, width),
        }
    }

    /// Moves each chain whose `log_masses` are beaten, and gives it a diagonal metric for the new place. Returns a
    /// bit for each lane that has moved.
    pub fn run(
        &mut self,
        chains: &mut Unconstrained,
        state: &mut ChainState,
        streams: &mut dyn Streams,
        log_masses: &mut [Pack],
        metrics: &mut [Metric],
    ) -> [u64; MAX_WIDTH] {
        let (mut moved, margin) = ([0; MAX_WIDTH], MARGIN + metrics[0].scales.len() as f64);
        for reach in [None].into_iter().chain(REACHES.map(Some)).take(if self.roams {
            usize::MAX
        } else {
            1
        }) {
            self.climb(chains, streams, reach);
            (0..=ROUNDS).for_each(|round| self.probe(chains, streams, round < ROUNDS));
            dispatch!(self.level, simd => for (pack, scout) in self.scouts.iter_mut().enumerate() {
                let (peak, mut bound) = (scout.ascent.height.load(simd), scout.heights.load(simd) / POINTS as f64);
                for scale in &scout.scales {
                    bound += ln(scale.load(simd));
                }
                let mut wins = bound.simd_gt(log_masses[pack].load(simd) + margin);
                if reach.is_some() {
                    wins &= peak.simd_gt(scout.own_peak.load(simd) + margin);
                }
                let is_own = wins | Mask::splat(simd, reach.is_none());
                scout.own_peak.update(is_own, peak);
                let raises = is_own & bound.simd_gt(log_masses[pack].load(simd));
                log_masses[pack].update(raises, bound);
                chains.accept(state, pack, wins);
                copy_lanes(wins, &scout.scales, &mut metrics[pack].scales);
                moved[pack] |= wins.to_bitmask();
            });
        }
        for (metric, moved) in metrics.iter_mut().zip(moved) {
            (0..LANES)
                .filter(|lane| moved >> lane & 1 == 1)
                .for_each(|lane| metric.set_directions(lane, std::iter::empty()));
        }
        moved
    }

    /// Climbs from within a `reach` of zero, or else from where the chains are.
    fn climb(&mut self, chains: &mut Unconstrained, streams: &mut dyn Streams, reach: Option<f64>) {
        streams.fill(self.level, &mut self.seeds, 0..1, 0..1);
        let trial = &mut chains.trial;
        dispatch!(self.level, simd => {
            for (pack, seed) in self.seeds[0].iter().enumerate() {
                let mut random = Substream::new(seed.load(simd));
                for (i, start) in trial.positions(pack).enumerate() {
                    start.store(match reach {
                        Some(reach) => random.next().fma(2.0 * reach, -reach),
                        None => chains.position[i][pack].load(simd),
                    });
                }
            }
            for taken in 0..CLIMB {
                trial.evaluate();
                let mut climbing = false;
                for (pack, Scout { ascent, .. }) in self.scouts.iter_mut().enumerate() {
                    if taken == 0 { ascent.begin(simd, trial, pack) } else { ascent.update(simd, trial, pack) }
                    climbing |= ascent.propose(simd, trial, pack);
                }
                if !climbing {
                    break;
                }
            }
            for scout in &mut self.scouts {
                scout.scales.fill(Pack(scout.ascent.variance.load(simd).sqrt().to_array()));
            }
        });
    }

    /// Tries points at which each coordinate lies one scale from the peak. They have a normal density's variances.
    /// The scales that it `refits` minimise the Fisher divergence there.
    fn probe(&mut self, chains: &mut Unconstrained, streams: &mut dyn Streams, refits: bool) {
        for scout in &mut self.scouts {
            scout.squares.fill(Pack::default());
            scout.heights = Pack::default();
        }
        let trial = &mut chains.trial;
        dispatch!(self.level, simd => {
            for point in 0..POINTS {
                // Points come in opposite pairs.
                if point % 2 == 0 {
                    streams.fill(self.level, &mut self.seeds, 0..1, 0..1);
                }
                for (pack, scout) in self.scouts.iter().enumerate() {
                    let mut random = Substream::new(self.seeds[0][pack].load(simd));
                    for (tried, (peak, scale)) in trial.positions(pack).zip(scout.ascent.position.iter().zip(&scout.scales)) {
                        let side = (random.next() - 0.5) * if point % 2 == 0 { 1.0 } else { -1.0 };
                        tried.store(peak.load(simd) + scale.load(simd).copysign(side));
                    }
                }
                trial.evaluate();
                for (pack, scout) in self.scouts.iter_mut().enumerate() {
                    scout.heights.store(scout.heights.load(simd) + trial.height(simd, pack));
                    for (square, slope) in scout.squares.iter_mut().zip(trial.gradient(pack)) {
                        square.store(slope.load(simd).fma(slope.load(simd), square.load(simd)));
                    }
                }
            }
            for scout in self.scouts.iter_mut().filter(|_| refits) {
                for (scale, squares) in scout.scales.iter_mut().zip(&scout.squares) {
                    let new = (scale.load(simd) / (squares.load(simd) / POINTS as f64).sqrt()).sqrt();
                    scale.store(is_usable(new).select(new, scale.load(simd) * 0.1));
                }
            }
        });
    }
}
