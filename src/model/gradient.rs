//! The model on the whole real line in every coordinate, with the gradient of its log density there.
//!
//! A half line is reached through exp, and an interval through the logistic function.

use std::sync::Arc;

use super::{Coordinate, Target};
use crate::diagnostic::Checked;
use crate::formula::{Fold, Graph, Node, Op, Program, Value};
use crate::rng;
use crate::simd::math::ln;
use crate::simd::prelude::*;

/// A target's log density and its gradient in the unconstrained coordinates, compiled.
#[derive(Clone)]
pub struct Gradient {
    pub target: Target,
    /// The gradient alone.
    pub(super) slope: Arc<Program>,
    /// The gradient, the constrained coordinates, then the outputs that [`Singles`] names.
    pub(super) whole: Arc<Program>,
    pub(super) singles: Singles,
}

/// The places of the single results among the whole program's outputs.
#[derive(Clone, Copy)]
pub(super) struct Singles {
    /// With the heat and the Jacobian, and with no regard to the constraint.
    pub log_density: usize,
    pub allowed: usize,
    /// As a state holds them.
    pub density: usize,
    pub log_prior: Option<usize>,
}

impl Gradient {
    /// Errors call the method that needs it `user`.
    pub fn new(user: &str, target: &Target) -> Checked<Self> {
        if let Some(own) = target.coordinates().iter().find(|own| !own.is_continuous()) {
            let message =
                format!("`{user}` needs gradients, and `{}` takes separate values", own.variable);
            let fix = "use `metropolis`, or a `cycle` in which `metropolis` moves this variable";
            return Err(own.place.error(message, fix));
        }
        let (mut graph, distribution) =
            (target.model.scope.graph.clone(), &target.model.distribution);
        let free: Vec<Node> =
            target.coordinates().iter().map(|own| graph.input(own.index)).collect();
        let (mut values, mut terms) = (Vec::new(), Vec::new());
        for alike in target
            .coordinates()
            .chunk_by(|a, b| (a.low, a.high) == (b.low, b.high) && a.variable == b.variable)
        {
            let each = Value::vector(free[values.len()..][..alike.len()].to_vec());
            let is_free = alike[0].low.is_infinite() && alike[0].high.is_infinite();
            for node in if is_free { each } else { each.compact(&mut graph) }.nodes {
                let (value, log_slope) = constrain(&mut graph, &alike[0], node);
                values.extend(graph.elements(value));
                terms.push(graph.reduce(Fold::Sum, log_slope));
            }
        }
        // A trajectory may cross what the constraint forbids. Only its end must be allowed.
        let (allowed, mut uncut) = (
            distribution.allowed(&mut graph),
            distribution.logarithm(&mut graph, distribution.uncut),
        );
        if target.heated {
            let (beta, one) = (graph.input(target.model.dimension()), graph.constant(1.0));
            uncut = graph.apply(Op::Multiply, &[beta, uncut]);
            if let Some(log_prior) = target.log_prior() {
                let rest = graph.apply(Op::Subtract, &[one, beta]);
                let cold = graph.apply(Op::Multiply, &[rest, log_prior]);
                uncut = graph.apply(Op::Add, &[uncut, cold]);
            }
        }
        let changes = free.iter().copied().zip(values.iter().copied()).collect();
        let singles = [uncut, allowed, distribution.node].into_iter().chain(target.log_prior());
        let mut singles = graph.substitute(&singles.collect::<Vec<_>>(), &changes);
        terms.push(singles[0]);
        singles[0] = graph.combine(Op::Add, &terms);
        let gradient = graph.gradient(singles[0], &free).ok_or_else(|| {
            let message =
                format!("`{user}` needs gradients, and the density calls a Rust function");
            distribution
                .place
                .error(message, "write it as a formula, or use `metropolis` or `slice`")
        })?;
        let [slope, whole] =
            [&gradient[..], &[&gradient[..], &values, &singles].concat()].map(|outputs| {
                Arc::new(target.arrange(Program::compile(
                    &graph,
                    target.model.dimension() + 1,
                    outputs,
                )))
            });
        let first = 2 * free.len();
        let log_prior = target.log_prior().map(|_| first + 3);
        let singles =
            Singles { log_density: first, allowed: first + 1, density: first + 2, log_prior };
        let compiled = Self { target: target.clone(), slope, whole, singles };
        if compiled.is_undefined_somewhere() {
            let message = format!(
                "the gradient of this formula is NaN at points where it is finite, and `{user}` cannot enter them"
            );
            let fix = "guard the part that is infinite or undefined with `if(…)`, or use `metropolis` or `slice`";
            target.note(distribution.place.error(message, fix).into_warning());
        }
        Ok(compiled)
    }

    /// Whether any of a few points has a density and no gradient.
    fn is_undefined_somewhere(&self) -> bool {
        let (mut tile, dimension) =
            (Tile::new(self.whole.columns(), 1, 1), self.target.dimension());
        rng::pilot().open(0, 0, 1).fill(Level::best(), &mut tile, 0..dimension, 0..1);
        tile.columns_mut(0..dimension)
            .iter_mut()
            .for_each(|pack| pack.0 = pack.0.map(|uniform| 6.0 * uniform - 3.0));
        tile[dimension][0] = Pack::splat(1.0);
        for (column, index) in self.target.held_columns() {
            let held = &self.target.model.domain.coordinates[index];
            tile[column][0] = Pack::splat(1f64.clamp(held.low, held.high));
        }
        self.whole.run(Level::best(), &mut tile, 0..1);
        (0..LANES).any(|lane| {
            let output = |at: usize| tile.get(self.whole.outputs()[at], 0, lane);
            output(self.singles.log_density).is_finite()
                && output(self.singles.allowed) != 0.0
                && (0..dimension).any(|at| output(at).is_nan())
        })
    }

    /// The packs that it takes for each pack of chains.
    pub fn footprint(&self) -> usize {
        self.whole.columns().max(self.slope.columns())
    }
}

/// The value for a `free` coordinate, and the logarithm of its slope up to a constant.
fn constrain(graph: &mut Graph, coordinate: &Coordinate, free: Node) -> (Node, Node) {
    let (low, high) = (coordinate.low, coordinate.high);
    match (low.is_finite(), high.is_finite()) {
        (false, false) => (free, graph.constant(0.0)),
        (true, true) => {
            let (negated, extent) = (graph.apply(Op::Negate, &[free]), graph.constant(high - low));
            let odds = graph.apply(Op::Exp, &[negated]);
            let sum = graph.with_constant(Op::Add, odds, 1.0);
            let (distance, logarithm) =
                (graph.apply(Op::Divide, &[extent, sum]), graph.apply(Op::Ln, &[sum]));
            let twice = graph.with_constant(Op::Multiply, logarithm, -2.0);
            (graph.with_constant(Op::Add, distance, low), graph.apply(Op::Add, &[twice, negated]))
        }
        (rising, _) => {
            let (end, distance) =
                (graph.constant(if rising { low } else { high }), graph.apply(Op::Exp, &[free]));
            (graph.apply(if rising { Op::Add } else { Op::Subtract }, &[end, distance]), free)
        }
    }
}

/// The free coordinate for a `value`. One that lies on a bound moves just inside.
#[inline(always)]
pub(super) fn unconstrain<S: Simd>(coordinate: &Coordinate, value: Floats<S>) -> Floats<S> {
    let (mut free, least) = (splat(value.simd, 0.0), 1e-9 * coordinate.extent().min(1.0));
    for (end, side) in [(coordinate.low, 1.0), (coordinate.high, -1.0)] {
        if end.is_finite() {
            let distance = (value - end) * side;
            let logarithm = ln(distance.simd_gt(0.0).select(distance, splat(value.simd, least)));
            free += if coordinate.is_bounded() { logarithm * side } else { logarithm };
        }
    }
    if coordinate.low.is_finite() || coordinate.high.is_finite() { free } else { value }
}
