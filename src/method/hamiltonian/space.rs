//! The model on the whole real line in every coordinate, with the gradient of its log density there.
//!
//! A half line is reached through exp, and an interval through the logistic function.

use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::model::{Coordinate, Model};

/// Two programs of the free coordinates, whose first outputs are the gradient.
pub struct Space {
    /// The gradient alone.
    pub slope: Program,
    /// Then the log density with no regard to the constraint, the model's coordinates and density, and
    /// whether the constraint holds.
    pub whole: Program,
}

impl Space {
    pub fn new(name: &str, model: &Model) -> Checked<Self> {
        if let Some(own) = model.coordinates.iter().find(|own| own.is_whole() || own.grid.is_some())
        {
            let message =
                format!("`{name}` needs gradients, and `{}` takes separate values", own.variable);
            return Err(own.place.error(message, "use `metropolis` or `tempering`"));
        }
        let (mut graph, target) = (model.scope.graph.clone(), &model.target);
        let free: Vec<Node> = (0..model.dimension()).map(|column| graph.input(column)).collect();
        let (values, mut terms): (Vec<Node>, Vec<Node>) = model
            .coordinates
            .iter()
            .zip(&free)
            .map(|(own, &free)| confine(&mut graph, own, free))
            .unzip();
        // A trajectory may cross what the constraint forbids. Only its end must be allowed.
        let (allowed, uncut) =
            (target.allowed(&mut graph), target.logarithm(&mut graph, target.uncut));
        let changes = free.iter().copied().zip(values.iter().copied()).collect();
        let moved = graph.substitute(&[uncut, target.node, allowed], &changes);
        terms.push(moved[0]);
        let log_density = graph.combine(Op::Add, &terms);
        let gradient = graph.gradient(log_density, &free).ok_or_else(|| {
            let message =
                format!("`{name}` needs gradients, and the density calls a Rust function");
            target.place.error(message, "write it as a formula, or use `metropolis` or `slice`")
        })?;
        let whole = [&gradient[..], &[log_density], &values, &moved[1..]].concat();
        Ok(Self {
            slope: Program::compile(&graph, free.len(), &gradient),
            whole: Program::compile(&graph, free.len(), &whole),
        })
    }
}

/// The value for a `free` coordinate, and the logarithm of its slope up to a constant.
fn confine(graph: &mut Graph, coordinate: &Coordinate, free: Node) -> (Node, Node) {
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
pub fn release(coordinate: &Coordinate, value: f64) -> f64 {
    let least = 1e-9 * coordinate.extent().min(1.0);
    let logarithm =
        |distance: f64| if distance > 0.0 { libm::log(distance) } else { libm::log(least) };
    match (coordinate.low.is_finite(), coordinate.high.is_finite()) {
        (false, false) => value,
        (true, true) => logarithm(value - coordinate.low) - logarithm(coordinate.high - value),
        (true, false) => logarithm(value - coordinate.low),
        (false, true) => logarithm(coordinate.high - value),
    }
}
