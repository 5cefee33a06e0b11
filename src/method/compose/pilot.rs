//! Short runs with a fixed seed, from which annealing takes its default moves and temperatures.

use crate::config::RunSpec;
use crate::method::Block;
use crate::method::markov::Markov;
use crate::model::{ChainState, Heat, Target, prepared_row};
use crate::simd::{LANES, Pack};

/// The steps of the walk that takes every allowed move.
const WALK_STEPS: u64 = 256;
/// The steps of a quench for each coordinate, unless they would take more than so many operations.
const QUENCH_STEPS: u64 = 2000;
const QUENCH_OPERATIONS: u64 = 100_000_000;
/// Real variables can always take smaller steps, so they are cooled by at least this factor.
const COOLING: f64 = 1e-12;

/// Takes so many `steps` at one inverse temperature, and shows `visit` the log densities after each.
fn run(markov: &Markov, steps: u64, beta: f64, tuning: u64, mut visit: impl FnMut([f64; LANES])) {
    let run = RunSpec::pilot(0);
    let block = Block::pilot(&run);
    let ((mut kernel, mut state), mut streams) = (markov.begin(&block, tuning), block.streams());
    let heights = |state: &ChainState| state.density()[0].0;
    visit(heights(&state));
    for step in 0..steps {
        if prepared_row(step) == 0 {
            kernel.draw_noise(&mut *streams, &state, step);
        }
        kernel.step(&mut state, step, Heat(Some(&[Pack::splat(beta)])), &mut *streams);
        visit(heights(&state));
    }
}

/// The heights that a few chains reach by going only uphill, from the highest down.
#[derive(Clone, Copy)]
pub struct Quench([f64; LANES]);

impl Quench {
    pub fn new(markov: &Markov, target: &Target) -> Self {
        let each = if markov.transition.profile().sweeps { 1 } else { target.dimension() as u64 };
        let steps = (QUENCH_STEPS * each).min(QUENCH_OPERATIONS / target.model.operations() as u64);
        let mut last = [0.0; LANES];
        run(markov, steps, f64::INFINITY, u64::MAX, |heights| last = heights);
        last.sort_by(|a, b| b.total_cmp(a));
        Self(last)
    }

    /// Whether all but one of its chains end above the middle of the `other`'s, by more than rounding.
    pub fn beats(self, other: Self) -> bool {
        let middle = other.0[LANES / 2];
        self.0[LANES - 2] > middle + 1e-6 * middle.abs() + 1e-9
    }

    /// How far the peaks that it has found differ, leaving out the lowest.
    fn spread(self) -> f64 {
        self.0[0] - self.0[LANES - 2]
    }
}

/// A first temperature at which a usual step downhill is often taken, and a last at which a small one seldom
/// is. Real variables come with a `quench`.
pub fn natural_temperatures(markov: &Markov, target: &Target, quench: Option<Quench>) -> [f64; 2] {
    // The changes of a sweep's moves add up as a random walk.
    let moves = if markov.transition.profile().sweeps { target.dimension() as f64 } else { 1.0 };
    let (mut changes, mut before) = (Vec::new(), [f64::NAN; LANES]);
    run(markov, WALK_STEPS.min(4 + 65_536 / moves as u64), 0.0, 0, |heights| {
        let sizes =
            heights.into_iter().zip(before).map(|(new, old)| (new - old).abs() / moves.sqrt());
        changes.extend(sizes.filter(|change| change.is_normal()));
        before = heights;
    });
    changes.sort_by(f64::total_cmp);
    let quantile =
        |share: f64| changes.get((changes.len() as f64 * share) as usize).copied().unwrap_or(1.0);
    let first = 0.7 * quantile(0.5);
    let Some(quench) = quench else { return [first, (first / 30.0).min(quantile(0.1) / 4.0)] };
    // Overlapping atoms or a wide range make those steps huge. The peaks show the scale that matters.
    let (size, spread) = (quench.0[0].abs(), quench.spread());
    let is_dispersed = target.coordinates().iter().all(|coordinate| coordinate.start.is_none());
    let is_rugged = is_dispersed && spread > 1e-3 * size + 1e-9;
    let first = if is_rugged { first.min((3.0 * spread).max(1e-9 * first)) } else { first };
    [first, COOLING * first.min(size.max(1.0))]
}
