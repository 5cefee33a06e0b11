//! Works out a model's density and quantities at draws that any sampler may have made.

use std::collections::HashMap;

use super::readout::markov_values;
use super::{Model, Quantity};
use crate::config::Aim;
use crate::formula::{Node, Op, Program};
use crate::simd::{LANES, Level, MAX_WIDTH, Tile};

/// A draw of a variable with a transform must come back from its coordinates this closely, as rounded ones do.
const ROUNDING: f64 = 1e-3;

pub struct Reader {
    /// From the values as outputs show them to: whether they are possible, their log density, and each quantity.
    program: Program,
    /// The column of the first of those values.
    first: usize,
    /// Whether draws can tell each quantity. An integral needs a normalizer.
    pub is_told: Vec<bool>,
}

impl Reader {
    pub fn new(model: &Model) -> Self {
        let (mut graph, first, own) =
            (model.scope.graph.clone(), model.dimension(), &model.distribution);
        let shown: Vec<Node> =
            (0..model.shown().dimension()).map(|at| graph.input(first + at)).collect();
        let (mut known, mut tests) =
            (HashMap::new(), vec![model.shown().inside(&mut graph, 0..shown.len(), &shown)]);
        for (variable, seen) in model.domain.variables.iter().zip(&model.shown().variables) {
            let (values, element) = (&shown[seen.elements.clone()], model.domain.element(variable));
            let transform = model.variables.transform(&variable.name);
            let mut coordinates = transform
                .and_then(|(own, _)| own.inverse(&mut graph, values).ok())
                .unwrap_or(values.to_vec());
            if let Some(length) = model.variables.length(&variable.name) {
                for (column, coordinate) in variable.elements.clone().zip(&mut coordinates) {
                    let exists = length.exists(&mut graph, column);
                    *coordinate =
                        graph.guard(exists, *coordinate, 0f64.clamp(element.low, element.high));
                }
            }
            known.extend(
                variable.elements.clone().map(|column| graph.input(column)).zip(coordinates),
            );
        }
        // A bound or a length reads other coordinates, which may have bounds of their own.
        let mut coordinates: Vec<Node> = (0..first).map(|column| graph.input(column)).collect();
        for _ in 0..=model.variables.transforms.len() + model.variables.lengths.len() {
            coordinates = graph.substitute(&coordinates, &known);
        }
        let inputs: Vec<Node> = (0..first).map(|column| graph.input(column)).collect();
        if model.is_transformed() {
            tests.push(model.domain.inside(&mut graph, 0..first, &inputs));
            for (&value, &given) in model.variables.values.iter().zip(&shown) {
                let gap = graph.apply(Op::Subtract, &[value, given]);
                let gap = graph.apply(Op::Abs, &[gap]);
                tests.push(graph.with_constant(Op::Less, gap, ROUNDING));
            }
        }
        let log_density = own.logarithm(&mut graph, own.node);
        tests.push(graph.with_constant(Op::Greater, log_density, f64::NEG_INFINITY));

        let is_told = |quantity: &Quantity| quantity.aim == Aim::Mean || own.normalizer.is_some();
        let mut told = model.clone();
        told.quantities.retain(is_told);
        let mut values =
            markov_values(&told, &mut graph, Some(own.node)).unwrap_or_default().into_iter();
        let mut outputs = vec![graph.combine(Op::And, &tests), log_density];
        let unknown = graph.constant(f64::NAN);
        outputs.extend(
            model
                .quantities
                .iter()
                .map(|own| is_told(own).then(|| values.next()).flatten().unwrap_or(unknown)),
        );
        let outputs = graph.substitute(&outputs, &inputs.into_iter().zip(coordinates).collect());
        let program = Program::compile(&graph, first + shown.len(), &outputs);
        Self { program, first, is_told: model.quantities.iter().map(is_told).collect() }
    }

    /// The log density of each draw, or NaN for one outside the domain, and then the values of each quantity.
    pub fn read(&self, columns: &[&[f64]]) -> Vec<Vec<f64>> {
        let (count, outputs) = (columns[0].len(), self.program.outputs());
        let width = if self.program.columns() < 100_000 { MAX_WIDTH } else { 1 };
        let (mut tile, mut found) = (
            Tile::new(self.program.columns(), 1, width),
            vec![Vec::with_capacity(count); outputs.len() - 1],
        );
        for start in (0..count).step_by(width * LANES) {
            let lanes = 0..(width * LANES).min(count - start);
            for (column, values) in (self.first..).zip(columns) {
                lanes.clone().for_each(|lane| tile.set(column, 0, lane, values[start + lane]));
            }
            self.program.run(Level::best(), &mut tile, 0..1);
            found[0].extend(lanes.clone().map(|lane| {
                if tile.get(outputs[0], 0, lane) == 1.0 {
                    tile.get(outputs[1], 0, lane)
                } else {
                    f64::NAN
                }
            }));
            for (values, &column) in found[1..].iter_mut().zip(&outputs[2..]) {
                values.extend(lanes.clone().map(|lane| tile.get(column, 0, lane)));
            }
        }
        found
    }
}
