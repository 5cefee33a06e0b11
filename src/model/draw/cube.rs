//! The problem as a draw from the unit cube, for the methods that cover the whole domain.

use std::sync::Arc;

use super::direct::{DirectDraw, Draw, Inputs, Weight};
use crate::config::Aim;
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op};
use crate::model::{Coordinate, Target};
use crate::rng::Noise;

/// With more unbounded coordinates than this, most points fall where nothing is.
const MAX_STRETCHED: usize = 8;

/// Draws for the method `name`, which may have them `warped`.
pub fn uniform(name: &str, target: &Target, warped: bool) -> Checked<DirectDraw> {
    let model = &target.model;
    let (mut graph, target) = (model.scope.graph.clone(), &model.distribution);
    let mut noise = Noise::new(0);
    let coordinates: Vec<Node> =
        (0..model.dimension()).map(|_| graph.input(noise.add(false))).collect();
    let (mut changes, mut slopes) = (Vec::new(), Vec::new());
    for (own, &uniform) in
        model.domain.coordinates.iter().zip(&coordinates).filter(|(own, _)| !own.is_bounded())
    {
        if own.is_whole() {
            let message = format!("`{name}` cannot cover `{}`, an unbounded integer", own.name);
            return Err(own
                .place
                .error(message, "give it a finite `range`, or use `importance` or `metropolis`"));
        }
        let (value, slope) = stretch(&mut graph, own, uniform);
        changes.push((uniform, value));
        slopes.push(slope);
    }
    if let Some(open) =
        model.domain.coordinates.iter().filter(|own| !own.is_bounded()).nth(MAX_STRETCHED)
    {
        let message =
            format!("`{name}` spreads its points too thinly over so many unbounded coordinates");
        let fix = format!(
            "give it a distribution that is close to theirs, as in `draw.{} = \"normal(0, 1)\"`",
            open.variable
        );
        model.scope.note(open.place.error(message, fix).into_warning());
    }
    if target.uniform && model.quantities.iter().any(|quantity| quantity.aim == Aim::Mean) {
        model.domain.require_bounds("a uniform density", "add a `density` to [model]")?;
    }
    let mut integrals = model.quantities.iter().filter(|quantity| quantity.aim == Aim::Integral);
    if let Some(integral) = integrals.next().filter(|_| !model.domain.bounded_volume().is_normal())
    {
        return Err(integral
            .place
            .error("the domain's volume does not fit a float", "rescale the variables"));
    }
    let mut draw = Draw {
        coordinates: model.observed_values().to_vec(),
        values: model.quantities.iter().map(|quantity| quantity.node).collect(),
        weight: match target.uniform {
            true => Weight::Equal,
            false => Weight::Log(target.logarithm(&mut graph, target.node)),
        },
        measure: (target.allowed(&mut graph), graph.constant(model.domain.bounded_volume())),
        violation: None,
        graph,
    };
    if !slopes.is_empty() {
        let jacobian = draw.graph.combine(Op::Multiply, &slopes);
        draw.transform(&changes, jacobian);
    }
    Ok(draw.compile(Inputs { model: Arc::clone(model), noise, warped, spread: true }, None))
}

/// Stretches a uniform variate u over an unbounded range, and gives the slope too: u / (1 − u) from the
/// end of a half line, and (u − ½) / (u (1 − u)) on the whole line.
fn stretch(graph: &mut Graph, coordinate: &Coordinate, uniform: Node) -> (Node, Node) {
    let one = graph.constant(1.0);
    let rest = graph.apply(Op::Subtract, &[one, uniform]);
    let rising = graph.apply(Op::Divide, &[one, rest]);
    let mut slope = graph.apply(Op::Multiply, &[rising, rising]);
    let distance = graph.apply(Op::Multiply, &[uniform, rising]);
    let value = match (coordinate.low.is_finite(), coordinate.high.is_finite()) {
        (true, _) => graph.with_constant(Op::Add, distance, coordinate.low),
        (_, true) => {
            let end = graph.constant(coordinate.high);
            graph.apply(Op::Subtract, &[end, distance])
        }
        _ => {
            // Some generators can give exactly 0.
            let positive = graph.with_constant(Op::Max, uniform, f64::EPSILON / 2.0);
            let falling = graph.apply(Op::Divide, &[one, positive]);
            let square = graph.apply(Op::Multiply, &[falling, falling]);
            let sum = graph.apply(Op::Add, &[slope, square]);
            slope = graph.with_constant(Op::Multiply, sum, 0.5);
            let difference = graph.apply(Op::Subtract, &[rising, falling]);
            graph.with_constant(Op::Multiply, difference, 0.5)
        }
    };
    (value, slope)
}
