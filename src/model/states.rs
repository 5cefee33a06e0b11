//! Every state of a small discrete model, and the exact answers that summing over them gives.

use super::Model;
use crate::config::{Aim, Density, Type};
use crate::formula::{Node, Program};
use crate::simd::prelude::*;

/// Domains with more combinations of values than this are not gone through.
const MAX_CODES: f64 = 65_536.0;

/// Nor are those that would take more operations than this, so that checking a config stays quick.
const MAX_EFFORT: usize = 2_000_000_000;

/// The states that have a positive density, in lexical order. A [chain] keeps all of its own.
#[derive(Debug)]
pub struct States {
    pub states: Vec<Vec<f64>>,
    pub names: Vec<String>,
    pub log_densities: Vec<f64>,
    pub probabilities: Vec<f64>,
    /// The sum of the density.
    pub normalizer: f64,
    /// The true value of each quantity.
    pub exact: Vec<f64>,
    /// A state's code is its coordinates, each measured from its lowest value, times these strides.
    digits: Vec<(f64, usize)>,
    by_code: Vec<Option<u32>>,
}

impl States {
    pub(super) fn enumerate(model: &Model) -> Option<Self> {
        let coordinates = &model.coordinates;
        let codes: f64 = coordinates.iter().map(|coordinate| coordinate.extent()).product();
        if model.target.goal.is_some()
            || codes > MAX_CODES
            || !coordinates.iter().all(|c| c.is_whole())
        {
            return None;
        }
        let mut stride = codes as usize;
        let digits = coordinates.iter().map(|coordinate| {
            stride /= coordinate.extent() as usize;
            (coordinate.low, stride)
        });
        let mut found = Self {
            states: Vec::new(),
            names: Vec::new(),
            log_densities: Vec::new(),
            probabilities: Vec::new(),
            normalizer: 0.0,
            exact: Vec::new(),
            digits: digits.collect(),
            by_code: vec![None; codes as usize],
        };
        let mut domain: Vec<Vec<f64>> =
            (0..codes as usize).map(|code| found.decode(code)).collect();
        for variable in model.variables.iter().filter(|variable| variable.kind == Type::Permutation)
        {
            domain.retain(|state| {
                (1..=variable.columns.len())
                    .all(|x| state[variable.columns.clone()].contains(&(x as f64)))
            });
        }

        let quantities = model.quantities.iter().map(|quantity| quantity.node);
        let allowed = model.target.constraint.as_ref().map(|(holds, _)| *holds);
        let nodes: Vec<Node> =
            [model.target.node].into_iter().chain(quantities).chain(allowed).collect();
        let program = Program::compile(&model.scope.graph, model.dimension(), &nodes);
        if domain.len() * (program.operations() + 10 * nodes.len()) > MAX_EFFORT {
            return None;
        }
        let mut logarithms = Vec::new();
        evaluate(&program, &domain, |value| {
            logarithms.push(if model.target.form == Density::Log {
                value(0)
            } else {
                libm::log(value(0))
            });
        });
        if logarithms.iter().any(|&logarithm| logarithm.is_nan() || logarithm == f64::INFINITY) {
            return None;
        }
        let peak = Some(logarithms.iter().copied().fold(f64::NEG_INFINITY, f64::max))
            .filter(|peak| peak.is_finite())?;
        let total: f64 = logarithms.iter().map(|logarithm| libm::exp(logarithm - peak)).sum();
        let probability = |logarithm: f64| libm::exp(logarithm - peak) / total;
        found.normalizer = libm::exp(peak + libm::log(total));

        found.exact = vec![0.0; model.quantities.len()];
        let mut chances = logarithms.iter().map(|&logarithm| probability(logarithm));
        evaluate(&program, &domain, |value| {
            let chance = chances.next().unwrap_or(0.0);
            let counted = f64::from(u8::from(allowed.is_none() || value(nodes.len() - 1) != 0.0));
            for (at, (sum, quantity)) in found.exact.iter_mut().zip(&model.quantities).enumerate() {
                let weight = if quantity.aim == Aim::Mean { chance } else { counted };
                *sum += if weight > 0.0 { weight * value(at + 1) } else { 0.0 };
            }
        });

        for (state, logarithm) in domain
            .into_iter()
            .zip(logarithms)
            .filter(|(_, l)| l.is_finite() || model.chain.is_some())
        {
            let (code, at) = (found.code(|column| state[column]), found.states.len());
            found.by_code[code] = Some(at as u32);
            found.names.push(
                model
                    .chain
                    .as_ref()
                    .map_or_else(|| Self::spell(&state), |chain| chain.names[at].clone()),
            );
            found.states.push(state);
            found.log_densities.push(logarithm);
            found.probabilities.push(probability(logarithm));
        }
        Some(found)
    }

    /// A state as the tables show it: its coordinates, joined by spaces.
    pub fn spell(state: &[f64]) -> String {
        let spell = |x: &f64| {
            if x.fract() == 0.0 && x.abs() < 1e16 { x.to_string() } else { format!("{x:?}") }
        };
        state.iter().map(spell).collect::<Vec<_>>().join(" ")
    }

    fn decode(&self, mut code: usize) -> Vec<f64> {
        let digit = |&(low, stride): &(f64, usize)| {
            let value = low + (code / stride) as f64;
            code %= stride;
            value
        };
        self.digits.iter().map(digit).collect()
    }

    fn code(&self, coordinate: impl Fn(usize) -> f64) -> usize {
        let digits = self.digits.iter().enumerate();
        digits
            .map(|(column, (low, stride))| (coordinate(column) - low) as u32 as usize * stride)
            .sum()
    }

    /// The position of each chain's state in one row of `tile`, whose first columns are the coordinates.
    #[inline(always)]
    pub fn locate<S: Simd>(
        &self,
        simd: S,
        tile: &Tile,
        row: usize,
        positions: &mut [[usize; LANES]],
    ) {
        for (pack, positions) in positions.iter_mut().enumerate() {
            let mut codes = splat(simd, 0.0);
            for (column, &(low, stride)) in self.digits.iter().enumerate() {
                codes += (tile.row(column, row)[pack].load(simd) - low) * stride as f64;
            }
            for (position, code) in positions.iter_mut().zip(whole_numbers(codes)) {
                *position = self.by_code[code].unwrap_or(0) as usize;
            }
        }
    }

    /// The position of the state with these coordinates, which must lie in their ranges.
    pub fn find(&self, coordinate: impl Fn(usize) -> f64) -> Option<usize> {
        self.by_code.get(self.code(coordinate)).copied().flatten().map(|at| at as usize)
    }
}

/// Runs `program` on each of the `inputs`, and shows `visit` its outputs by number.
pub fn evaluate(
    program: &Program,
    inputs: &[Vec<f64>],
    mut visit: impl FnMut(&dyn Fn(usize) -> f64),
) {
    const WIDTH: usize = 8;
    let mut tile = Tile::new(program.columns(), 1, WIDTH);
    for batch in inputs.chunks(WIDTH * LANES) {
        for (lane, input) in batch.iter().enumerate() {
            input.iter().enumerate().for_each(|(column, &value)| tile.set(column, 0, lane, value));
        }
        program.run(Level::best(), &mut tile, 0..1);
        (0..batch.len())
            .for_each(|lane| visit(&|output| tile.get(program.outputs()[output], 0, lane)));
    }
}
