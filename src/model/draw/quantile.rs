//! Checks that the `density` of a draw is that of its `quantile`: their product with the slope is 1.

use std::collections::HashMap;

use super::parts::{DENSITY, QUANTILE};
use crate::config::{Entry, Table, Type};
use crate::diagnostic::Checked;
use crate::formula::{Node, Value};
use crate::model::{Coordinate, Model, Target, Variable};

const POINTS: u32 = 12;
const STEP: f64 = 1e-5;
const TOLERANCE: f64 = 1e-3;

/// Whether any draw of the [method] table has the wrong density. With `scaled`, a constant factor is
/// allowed, since it cancels in a Hastings ratio.
pub fn is_misdrawn(method: &Table, target: &Target, scaled: bool) -> Checked<bool> {
    let (draws, model) = (method.section("draw")?, &target.model);
    for variable in model.domain.variables.iter().filter(|variable| variable.kind == Type::Real) {
        let Some(Ok(table)) = draws.get(&variable.name).map(Entry::table) else { continue };
        let mut products = products(table, model, variable)?;
        products.sort_by(f64::total_cmp);
        let expected =
            if scaled { products.get(products.len() / 2).copied().unwrap_or(1.0) } else { 1.0 };
        // One point may fall on a kink.
        if products.iter().filter(|&product| (product / expected - 1.0).abs() > TOLERANCE).count()
            > 1
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The density times the quantile's slope at several `u`, for the variable's first element.
fn products(table: &Table, model: &Model, variable: &Variable) -> Checked<Vec<f64>> {
    let formulas = (QUANTILE.formula(table)?, DENSITY.formula(table)?);
    let (Some(quantile), Some(density)) = formulas else {
        return Ok(Vec::new());
    };
    let mut scope = model.scope.clone();
    let height = scope.lower(&density)?.nodes[0];
    let uniforms: Vec<Node> =
        (0..variable.elements.len()).map(|at| scope.graph.stand_in(at)).collect();
    let uniform = uniforms[0];
    scope.bind("u", Value { shape: variable.shape, nodes: uniforms });
    let value = scope.lower(&quantile)?.nodes[0];

    let graph = &mut scope.graph;
    let [value, height] =
        [value, height].map(|node| graph.unroll(&[node]).map_or(node, |unrolled| unrolled[0]));
    let own = graph.input(variable.elements.start);
    let read = graph.inputs_of(&[value, height]);
    let others = read
        .range(..model.dimension())
        .map(|&at| (graph.input(at), graph.constant(inside(&model.domain.coordinates[at]))));
    let mut known: HashMap<Node, Node> = others.collect();
    let mut at = |node: Node, input: Node, x: f64| {
        known.insert(input, graph.constant(x));
        let node = graph.substitute(&[node], &known)[0];
        graph.as_constant(node).unwrap_or(f64::NAN)
    };
    let product = |point: u32| {
        let u = (f64::from(point) + 0.47) / f64::from(POINTS);
        let [below, x, above] = [u - STEP, u, u + STEP].map(|u| at(value, uniform, u));
        // A slope that is lost in rounding says nothing.
        let resolved = (above - below).abs() > 1e-11 * x.abs();
        if resolved { at(height, own, x) * (above - below).abs() / (2.0 * STEP) } else { f64::NAN }
    };
    Ok((0..POINTS).map(product).filter(|product| product.is_finite()).collect())
}

/// Some ordinary value of a coordinate.
fn inside(coordinate: &Coordinate) -> f64 {
    let value = match (coordinate.low.is_finite(), coordinate.high.is_finite()) {
        (true, true) => coordinate.low + 0.6 * (coordinate.high - coordinate.low),
        (true, false) => coordinate.low + 0.6,
        (false, true) => coordinate.high - 0.6,
        (false, false) => 0.6,
    };
    if coordinate.is_whole() { value.round() } else { value }
}
