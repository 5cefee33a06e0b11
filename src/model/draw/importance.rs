//! Independent draws from `draw`, weighted by the ratio of densities.

use std::sync::Arc;

use super::direct::{DirectDraw, Draw, Inputs, Weight};
use super::parts::Parts;
use crate::config::{Aim, Table};
use crate::diagnostic::Checked;
use crate::formula::{Node, Op};
use crate::model::{Model, Target};

/// A draw from the table `draw`, and the model's formulas at it.
pub(super) struct Offered {
    pub parts: Parts,
    pub coordinates: Vec<Node>,
    /// The variables as outputs show them, and the quantities.
    shown: Vec<Node>,
    pub values: Vec<Node>,
    /// Whether it lies in the ranges and meets the constraint.
    pub allowed: Node,
    /// In the model's form.
    pub density: Node,
}

impl Offered {
    pub fn read(method: &Table, target: &Target) -> Checked<Self> {
        let (model, mut parts) = (&target.model, Parts::read(method, "draw", target, true)?);
        let coordinates = parts.in_turn(target)?;
        let holds = model.distribution.allowed(&mut parts.graph);
        let quantities = model.quantities.iter().map(|quantity| quantity.node);
        let nodes: Vec<Node> =
            [model.distribution.node, holds].into_iter().chain(quantities).collect();
        let mut nodes = parts.at(&nodes, &coordinates, &coordinates);
        let inside = model.domain.inside(&mut parts.graph, 0..model.dimension(), &coordinates);
        let allowed = parts.graph.guard(inside, nodes[1], 0.0);
        let shown = parts.at(model.observed_values(), &coordinates, &coordinates);
        Ok(Self {
            parts,
            coordinates,
            shown,
            values: nodes.split_off(2),
            allowed,
            density: nodes[0],
        })
    }

    /// The log density of the draw itself, which errors say that `user` needs.
    pub fn log_density(&mut self, user: &str) -> Checked<Node> {
        let terms = self.parts.log_densities(user)?;
        let terms = self.parts.at(&terms, &self.coordinates, &self.coordinates);
        Ok(self.parts.graph.combine(Op::Add, &terms))
    }

    /// These draws, weighed so.
    pub fn weighed(
        self,
        model: &Arc<Model>,
        weight: Weight,
        measure: (Node, Node),
        violation: Option<Node>,
    ) -> (Inputs, Draw) {
        let Self { parts: Parts { graph, noise, .. }, shown: coordinates, values, .. } = self;
        (
            Inputs { model: Arc::clone(model), noise, warped: false, spread: false },
            Draw { graph, coordinates, values, weight, measure, violation },
        )
    }
}

/// The draws of importance sampling, which a grid may have `warped`.
pub fn importance(method: &Table, target: &Target, warped: bool) -> Checked<DirectDraw> {
    let (mut inputs, mut draw, law) = weighted(method, target)?;
    if warped {
        inputs.warped = true;
        flatten_normals(&mut inputs, &mut draw);
    }
    Ok(draw.compile(inputs, law))
}

/// The same draws from points of the unit cube, through their quantile functions.
pub fn quantiles(method: &Table, target: &Target, warped: bool) -> Checked<DirectDraw> {
    let (mut inputs, mut draw, law) = weighted(method, target)?;
    let graph = &mut draw.graph;
    let quantile = |column: usize| {
        // Some points are exactly 0.
        let variate = graph.input(column);
        let uniform = graph.with_constant(Op::Max, variate, f64::EPSILON / 2.0);
        (variate, graph.apply(Op::NormalQuantile, &[uniform]))
    };
    let changes: Vec<_> = inputs.noise.flatten().into_iter().map(quantile).collect();
    draw.substitute(&changes);
    inputs.warped = warped;
    Ok(draw.compile(inputs, law))
}

/// The draws from `draw` with their weights, and the law that their means are under if the model has no density.
fn weighted(method: &Table, target: &Target) -> Checked<(Inputs, Draw, Option<u64>)> {
    let (model, mut offered) = (&target.model, Offered::read(method, target)?);
    let drawn = !method.section("draw")?.entries.is_empty();
    let law = (!model.distribution.given).then(|| offered.parts.fingerprint()).filter(|_| drawn);
    let wants = |aim| model.quantities.iter().any(|quantity| quantity.aim == aim);
    let (allowed, given) = (offered.allowed, model.distribution.given);
    let log_density = match given || wants(Aim::Integral) {
        true => offered.log_density("weighting")?,
        false => offered.parts.graph.constant(0.0),
    };
    // A variable that `draw` leaves out is uniform in its values, and drawn uniformly in its coordinates.
    let table = method.section("draw")?;
    let log_jacobian =
        model.variables.log_jacobian(&mut offered.parts.graph, |name| table.get(name).is_none());
    let log_jacobian =
        offered.parts.at(&[log_jacobian], &offered.coordinates, &offered.coordinates)[0];
    let graph = &mut offered.parts.graph;
    // With no density in the model, means are under the drawn distribution, cut to the domain.
    let weight = if given {
        let log_target = model.distribution.logarithm(graph, offered.density);
        let ratio = graph.apply(Op::Subtract, &[log_target, log_density]);
        Weight::Log(graph.guard(allowed, ratio, f64::NEG_INFINITY))
    } else if graph.as_constant(log_jacobian).is_none() {
        Weight::Log(graph.guard(allowed, log_jacobian, f64::NEG_INFINITY))
    } else if graph.as_constant(allowed).is_some() || !(wants(Aim::Mean) || model.observed) {
        Weight::Equal
    } else {
        let one = graph.constant(1.0);
        Weight::Accepted(graph.guard(allowed, one, 0.0))
    };
    let negated = graph.apply(Op::Negate, &[log_density]);
    let measure = (allowed, graph.apply(Op::Exp, &[negated]));
    let (inputs, draw) = offered.weighed(model, weight, measure, None);
    Ok((inputs, draw, law))
}

/// A grid moves uniform variates. So each normal one becomes a logistic function of one, with a weight.
/// Its longer tails also let the grid find a rare event.
fn flatten_normals(inputs: &mut Inputs, draw: &mut Draw) {
    const SCALE: f64 = 0.75;
    let graph = &mut draw.graph;
    let (mut changes, mut ratios) = (Vec::new(), vec![graph.constant(1.0)]);
    for column in inputs.noise.flatten() {
        let (variate, one) = (graph.input(column), graph.constant(1.0));
        // Some generators can give exactly 0.
        let uniform = graph.with_constant(Op::Max, variate, f64::EPSILON / 2.0);
        let rest = graph.apply(Op::Subtract, &[one, uniform]);
        let [odds, product] =
            [Op::Divide, Op::Multiply].map(|op| graph.apply(op, &[uniform, rest]));
        let logit = graph.apply(Op::Ln, &[odds]);
        let normal = graph.with_constant(Op::Multiply, logit, SCALE);
        let square = graph.apply(Op::Multiply, &[normal, normal]);
        let exponent = graph.with_constant(Op::Multiply, square, -0.5);
        let bell = graph.apply(Op::Exp, &[exponent]);
        let height =
            graph.with_constant(Op::Multiply, product, std::f64::consts::TAU.sqrt() / SCALE);
        changes.push((variate, normal));
        ratios.push(graph.apply(Op::Divide, &[bell, height]));
    }
    let ratio = graph.combine(Op::Multiply, &ratios);
    draw.transform(&changes, ratio);
}
