//! Every state of a small discrete model, and the exact answers that summing over them gives.

use super::Model;
use crate::config::{Aim, Density, Type};
use crate::formula::{Node, Program};
use crate::markov::MAX_STATES;
use crate::simd::prelude::*;

/// Models that would take more operations than this are not gone through.
const MAX_EFFORT: usize = 2_000_000_000;

/// A state's code is its coordinates, each measured from its lowest value, times a stride.
#[derive(Debug)]
struct Codes {
    digits: Vec<(f64, usize)>,
    count: usize,
}

impl Codes {
    fn new(model: &Model) -> Option<Self> {
        let coordinates = model.is_enumerable().then_some(&model.domain.coordinates)?;
        let count = coordinates.iter().map(|coordinate| coordinate.extent() as usize).product();
        let mut stride = count;
        let digits = coordinates.iter().map(|coordinate| {
            stride /= coordinate.extent() as usize;
            (coordinate.low, stride)
        });
        Some(Self { digits: digits.collect(), count })
    }

    fn of(&self, coordinate: impl Fn(usize) -> f64) -> usize {
        let digits = self.digits.iter().enumerate();
        digits
            .map(|(column, (low, stride))| (coordinate(column) - low) as u32 as usize * stride)
            .sum()
    }

    /// Shows `visit` each state in lexical order, with its log density and the `others` by number. The
    /// result is `None` if a density is not valid, the effort is too great, or `visit` returns false.
    fn go_through(
        &self,
        model: &Model,
        others: &[Node],
        mut visit: impl FnMut(&[f64], f64, &dyn Fn(usize) -> f64) -> bool,
    ) -> Option<()> {
        let program = model.program(&[&[model.distribution.node], others].concat());
        let variables = model.domain.variables.iter();
        let permutations: Vec<_> = variables.filter(|own| own.kind == Type::Permutation).collect();
        let is_state = |state: &Vec<f64>| {
            let mut elements = permutations.iter().map(|own| &state[own.elements.clone()]);
            elements.all(|elements| (1..=elements.len()).all(|x| elements.contains(&(x as f64))))
        };
        let mut state: Vec<f64> = self.digits.iter().map(|digit| digit.0).collect();
        let next = |_| {
            let now = state.clone();
            for (value, coordinate) in state.iter_mut().zip(&model.domain.coordinates).rev() {
                *value = if *value < coordinate.high { *value + 1.0 } else { coordinate.low };
                if *value > coordinate.low {
                    break;
                }
            }
            now
        };
        let mut states = (0..self.count).map(next).filter(is_state).peekable();
        let effort = model.domain.volume() as usize * (program.operations() + 10 * others.len());
        let mut going = effort <= MAX_EFFORT;
        while going && states.peek().is_some() {
            let batch: Vec<Vec<f64>> = states.by_ref().take(BATCH).collect();
            let mut each = batch.iter();
            evaluate(&program, &batch, |value| {
                let linear = model.distribution.form == Density::Linear;
                let logarithm = if linear { libm::log(value(0)) } else { value(0) };
                going = going
                    && logarithm < f64::INFINITY
                    && each
                        .next()
                        .is_some_and(|state| visit(state, logarithm, &|at| value(at + 1)));
            });
        }
        going.then_some(())
    }
}

/// The states that are made and evaluated at a time.
const BATCH: usize = 256;

/// The largest of some log densities, and the sum of the densities relative to it.
fn peak_and_total(logarithms: &[f64]) -> Option<(f64, f64)> {
    let peak = logarithms.iter().copied().reduce(f64::max).filter(|peak| peak.is_finite())?;
    Some((peak, logarithms.iter().map(|logarithm| libm::exp(logarithm - peak)).sum()))
}

/// What summing over every state gives.
#[derive(Debug)]
pub struct Sums {
    /// The sum of the density.
    pub normalizer: f64,
    /// The true value of each quantity.
    pub exact: Vec<f64>,
}

impl Sums {
    /// The sums of a model that has few enough states.
    pub fn of(model: &Model) -> Option<Self> {
        let (codes, mut logarithms) = (Codes::new(model)?, Vec::new());
        codes.go_through(model, &[], |_, logarithm, _| {
            logarithms.push(logarithm);
            true
        })?;
        let (peak, total) = peak_and_total(&logarithms)?;
        let allowed = model.distribution.constraint.as_ref().map(|(holds, _)| *holds);
        let nodes: Vec<Node> = model.quantities.iter().map(|own| own.node).chain(allowed).collect();
        let mut exact = vec![0.0; model.quantities.len()];
        codes.go_through(model, &nodes, |_, logarithm, value| {
            let chance = libm::exp(logarithm - peak) / total;
            let counted = f64::from(u8::from(allowed.is_none() || value(nodes.len() - 1) != 0.0));
            for (at, (sum, quantity)) in exact.iter_mut().zip(&model.quantities).enumerate() {
                let weight = if quantity.aim == Aim::Mean { chance } else { counted };
                *sum += if weight > 0.0 { weight * value(at) } else { 0.0 };
            }
            true
        })?;
        Some(Self { normalizer: libm::exp(peak + libm::log(total)), exact })
    }
}

/// The states that have a positive density, in lexical order. A [chain] keeps all of its own.
#[derive(Debug)]
pub struct States {
    pub states: Vec<Vec<f64>>,
    pub names: Vec<String>,
    pub log_densities: Vec<f64>,
    pub probabilities: Vec<f64>,
    /// The sum of the density.
    pub normalizer: f64,
    codes: Codes,
    by_code: Vec<Option<u32>>,
}

impl States {
    /// The states of a model that has few enough for an exact chain.
    pub fn of(model: &Model) -> Option<Self> {
        let (codes, mut states, mut log_densities) = (Codes::new(model)?, Vec::new(), Vec::new());
        codes.go_through(model, &[], |state, logarithm, _| {
            if logarithm.is_finite() || model.chain.is_some() {
                states.push(state.to_vec());
                log_densities.push(logarithm);
            }
            states.len() <= MAX_STATES
        })?;
        let (peak, total) = peak_and_total(&log_densities)?;
        let mut by_code = vec![None; codes.count];
        for (at, state) in (0..).zip(&states) {
            by_code[codes.of(|column| state[column])] = Some(at);
        }
        Some(Self {
            names: match &model.chain {
                Some(chain) => chain.names.clone(),
                None => Self::spell_all(model, &states),
            },
            probabilities: log_densities.iter().map(|own| libm::exp(own - peak) / total).collect(),
            normalizer: libm::exp(peak + libm::log(total)),
            states,
            log_densities,
            codes,
            by_code,
        })
    }

    /// Each of some `states` as the tables show it: its values, joined by spaces.
    pub fn spell_all(model: &Model, states: &[Vec<f64>]) -> Vec<String> {
        let (values, mut spelled) = (&model.variables.values, Vec::new());
        evaluate(&model.program(values), states, |value| {
            spelled.push(Self::spell(&(0..values.len()).map(value).collect::<Vec<_>>()))
        });
        spelled
    }

    /// Some `elements` of the variables in one `state`, as the user has declared them.
    pub fn shown(model: &Model, state: Vec<f64>, elements: &[usize]) -> Vec<f64> {
        let (values, mut shown): (Vec<_>, _) =
            (elements.iter().map(|&at| model.variables.values[at]).collect(), Vec::new());
        evaluate(&model.program(&values), &[state], |value| {
            shown.extend((0..values.len()).map(value))
        });
        shown
    }

    fn spell(state: &[f64]) -> String {
        let spell = |x: &f64| {
            if x.fract() == 0.0 && x.abs() < 1e16 { x.to_string() } else { format!("{x:?}") }
        };
        state.iter().map(spell).collect::<Vec<_>>().join(" ")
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
            for (column, &(low, stride)) in self.codes.digits.iter().enumerate() {
                codes += (tile.row(column, row)[pack].load(simd) - low) * stride as f64;
            }
            for (position, code) in positions.iter_mut().zip(whole_numbers(codes)) {
                *position = self.by_code[code].unwrap_or(0) as usize;
            }
        }
    }

    /// The position of the state with these coordinates, which must lie in their ranges.
    pub fn find(&self, coordinate: impl Fn(usize) -> f64) -> Option<usize> {
        self.by_code.get(self.codes.of(coordinate)).copied().flatten().map(|at| at as usize)
    }
}

/// Runs `program` on each of the `inputs`, and shows `visit` its outputs by number.
pub(super) fn evaluate(
    program: &Program,
    inputs: &[Vec<f64>],
    mut visit: impl FnMut(&dyn Fn(usize) -> f64),
) {
    let width = if program.columns() < 100_000 {
        inputs.len().div_ceil(LANES).clamp(1, MAX_WIDTH)
    } else {
        1
    };
    let mut tile = Tile::new(program.columns(), 1, width);
    for batch in inputs.chunks(width * LANES) {
        for (lane, input) in batch.iter().enumerate() {
            input.iter().enumerate().for_each(|(column, &value)| tile.set(column, 0, lane, value));
        }
        program.run(Level::best(), &mut tile, 0..1);
        (0..batch.len())
            .for_each(|lane| visit(&|output| tile.get(program.outputs()[output], 0, lane)));
    }
}
