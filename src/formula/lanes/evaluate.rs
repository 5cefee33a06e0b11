//! Runs a lane program: each instruction is one vector loop over some rows of a tile.

use std::cell::Cell;
use std::ops::Range;

use super::Program;
use super::instruction::{Instruction, Operand};
use crate::formula::graph::{Fold, Op, closure};
use crate::simd::math;
use crate::simd::prelude::*;

impl Program {
    /// Works out the outputs in these `rows` of `tile`, from the inputs in the same rows.
    pub fn run(&self, level: Level, tile: &mut Tile, rows: Range<usize>) {
        let frame = self.frame(tile, rows.start, rows.len() * tile.width());
        frame.run(level, &self.instructions);
    }

    /// The same within a kernel, which says whether those rows are a `SINGLE` pack.
    #[inline(always)]
    pub fn run_lanes<S: Simd, const SINGLE: bool>(
        &self,
        simd: S,
        level: Level,
        tile: &mut Tile,
        rows: Range<usize>,
    ) {
        let frame =
            self.frame(tile, rows.start, if SINGLE { 1 } else { rows.len() * tile.width() });
        execute::<S, SINGLE>(simd, level, &self.instructions, frame);
    }

    /// Begins a run on so many packs, from a `row` on.
    #[inline(always)]
    fn frame<'a>(&'a self, tile: &'a mut Tile, row: usize, length: usize) -> Frame<'a> {
        if !self.closures.is_empty() {
            closure::clear();
        }
        Frame {
            stride: tile.stride(),
            start: row * tile.width(),
            length,
            cells: tile.cells(),
            program: self,
        }
    }
}

/// The same stretch of every column of a tile.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub cells: &'a [Cell<Pack>],
    pub program: &'a Program,
    pub stride: usize,
    pub start: usize,
    pub length: usize,
}

impl<'a> Frame<'a> {
    pub fn run(&self, level: Level, instructions: &[Instruction]) {
        match self.length {
            1 => {
                dispatch!(level, simd => execute::<_, true>(simd, level, instructions, Self { length: 1, ..*self }))
            }
            _ => dispatch!(level, simd => execute::<_, false>(simd, level, instructions, *self)),
        }
    }

    #[inline(always)]
    pub fn column(self, column: usize) -> &'a [Cell<Pack>] {
        &self.cells[column * self.stride + self.start..][..self.length]
    }

    #[inline(always)]
    pub fn pack(self, operand: Operand, at: usize) -> Pack {
        match operand {
            Operand::Column(column) => self.column(column)[at].get(),
            Operand::Constant(value) => Pack::splat(value),
        }
    }
}

/// `sweep!(simd, frame, instruction, |a, b| a + b)` is the instruction's loop, written out once for
/// each way that its operands can be columns or constants.
///
/// It is a macro because a closure is not sure to be compiled for the level's instructions.
macro_rules! sweep {
    ($simd:ident, $frame:expr, $instruction:expr, |$($name:ident),+| $value:expr) => {{
        let (frame, &Instruction { operands: [$($name,)+ ..], result, .. }) = ($frame, $instruction);
        let results = frame.column(result);
        sweep!(@choose $simd frame results at [$($name)+] {} $value)
    }};
    (@choose $simd:ident $frame:ident $results:ident $at:ident [$name:ident $($rest:ident)*] {$($loads:tt)*} $value:expr) => {
        match $name {
            Operand::Constant(constant) => {
                let $name = splat($simd, constant);
                sweep!(@choose $simd $frame $results $at [$($rest)*] {$($loads)*} $value)
            }
            Operand::Column(column) => {
                let $name = $frame.column(column);
                sweep!(@choose $simd $frame $results $at [$($rest)*]
                    {$($loads)* let $name = $name[$at].get().load($simd);} $value)
            }
        }
    };
    (@choose $simd:ident $frame:ident $results:ident $at:ident [] {$($loads:tt)*} $value:expr) => {
        for $at in 0..$results.len() {
            $($loads)*
            $results[$at].set(Pack($value.to_array()));
        }
    };
}

/// Arithmetic is done in place, since a call would cost as much as its short loop. For a `SINGLE` pack, as in
/// a step of a few chains, there are no loops at all, and the commonest functions are in place too.
#[inline(always)]
fn execute<S: Simd, const SINGLE: bool>(
    simd: S,
    level: Level,
    instructions: &[Instruction],
    frame: Frame,
) {
    for instruction in instructions {
        match (instruction.op, instruction.then) {
            (Op::Add, None) => sweep!(simd, frame, instruction, |a, b| a + b),
            (Op::Subtract, None) => sweep!(simd, frame, instruction, |a, b| a - b),
            (Op::Multiply, None) => sweep!(simd, frame, instruction, |a, b| a * b),
            (Op::Multiply, Some(Op::Add)) => sweep!(simd, frame, instruction, |a, b, c| a * b + c),
            (Op::Multiply, Some(_)) => sweep!(simd, frame, instruction, |a, b, c| a * b * c),
            (Op::Divide, _) if SINGLE => sweep!(simd, frame, instruction, |a, b| a / b),
            (op @ (Op::Exp | Op::Ln), then) if SINGLE => {
                let (a, b) = (
                    frame.pack(instruction.operands[0], 0).load(simd),
                    frame.pack(instruction.operands[1], 0).load(simd),
                );
                let value = if op == Op::Exp { math::exp(a) } else { math::ln(a) };
                let value = match then {
                    None => value,
                    Some(Op::Multiply) => value * b,
                    Some(_) => value / b,
                };
                frame.column(instruction.result)[0].set(Pack(value.to_array()));
            }
            // A copy, so that the fields of this one can stay in registers.
            _ => call(level, instruction, &{ frame }),
        }
    }
}

/// Every other operation gets a function of its own, which keeps its constants in registers.
#[inline(never)]
fn call(level: Level, instruction: &Instruction, frame: &Frame) {
    macro_rules! each {
        (|$($name:ident),+| $value:expr) => {
            dispatch!(level, simd => sweep!(simd, *frame, instruction, |$($name),+| $value))
        };
    }
    macro_rules! scaled {
        ($function:path) => {
            match instruction.then {
                None => each!(|a| $function(a)),
                Some(Op::Multiply) => each!(|a, b| $function(a) * b),
                Some(_) => each!(|a, b| $function(a) / b),
            }
        };
    }
    match instruction.op {
        Op::Copy => each!(|a| a),
        Op::Negate => each!(|a| -a),
        Op::Not => each!(|a| defined(a, a, truth(a.simd_eq(0.0)))),
        Op::Abs => each!(|a| a.abs()),
        Op::Sign => each!(|a| defined(a, a, truth(a.simd_gt(0.0)) - truth(a.simd_lt(0.0)))),
        Op::Sqrt => each!(|a| a.sqrt()),
        Op::Floor => each!(|a| a.floor()),
        Op::Ceil => each!(|a| a.ceil()),
        Op::Round => each!(|a| a.round()),
        Op::Exp => scaled!(math::exp),
        Op::Expm1 => each!(|a| math::expm1(a)),
        Op::Ln => scaled!(math::ln),
        Op::Log1p => each!(|a| math::log1p(a)),
        Op::Log2 => each!(|a| math::log2(a)),
        Op::Log10 => each!(|a| math::log10(a)),
        Op::Sin => scaled!(math::sin),
        Op::Cos => scaled!(math::cos),
        Op::Tan => each!(|a| math::tan(a)),
        Op::Sinh => each!(|a| math::sinh(a)),
        Op::Cosh => each!(|a| math::cosh(a)),
        Op::Tanh => each!(|a| math::tanh(a)),
        Op::Add | Op::Subtract | Op::Multiply => unreachable!("`execute` does the arithmetic"),
        Op::Divide => each!(|a, b| a / b),
        Op::Pow => each!(|a, b| math::pow(a, b)),
        Op::Mod => each!(|a, b| math::modulo(a, b)),
        Op::Min => each!(|a, b| defined(a, b, a.simd_lt(b).select(a, b))),
        Op::Max => each!(|a, b| defined(a, b, a.simd_gt(b).select(a, b))),
        Op::Less => each!(|a, b| defined(a, b, truth(a.simd_lt(b)))),
        Op::LessEqual => each!(|a, b| defined(a, b, truth(a.simd_le(b)))),
        Op::Greater => each!(|a, b| defined(a, b, truth(a.simd_gt(b)))),
        Op::GreaterEqual => each!(|a, b| defined(a, b, truth(a.simd_ge(b)))),
        Op::Equal => each!(|a, b| defined(a, b, truth(a.simd_eq(b)))),
        Op::NotEqual => each!(|a, b| defined(a, b, truth(!a.simd_eq(b)))),
        Op::And => each!(|a, b| and(a, b)),
        Op::Or => each!(|a, b| or(a, b)),
        Op::If => each!(|a, b, c| defined(a, a, a.simd_eq(0.0).select(c, b))),
        Op::Lookup(table) => {
            let table = &*frame.program.tables[table as usize];
            each!(|i, j| table.gather(i, j));
        }
        Op::Erf => each!(|a| math::erf(a)),
        Op::Erfc => each!(|a| math::erfc(a)),
        Op::LnErfc => each!(|a| math::ln_erfc(a)),
        Op::NormalQuantile => each!(|a| math::normal_quantile(a)),
        Op::Lgamma => each!(|a| math::lgamma(a)),
        Op::Digamma => each!(|a| math::digamma(a)),
        Op::Finite => {
            each!(|a| a.is_finite().select(a, defined(a, a, splat(a.simd, f64::MAX).copysign(a))))
        }
        Op::Decay => each!(|a| math::exp(-a.abs())),
        Op::Logistic => each!(|a, b| a.simd_lt(0.0).select(b, splat(a.simd, 1.0)) / (b + 1.0)),
        Op::Softplus => {
            each!(|a, b| a.simd_gt(0.0).select(a, splat(a.simd, 0.0)) + math::log1p_of_fraction(b))
        }
        Op::Scale => {
            each!(|a, b| (a.simd_eq(0.0) | b.simd_eq(0.0)).select(splat(a.simd, 0.0), a * b))
        }
        Op::Accumulate(fold) => {
            dispatch!(level, simd => accumulate(simd, fold, instruction, *frame))
        }
        Op::Loop(number) => frame.program.loops[number as usize].run(level, frame),
        Op::Argument | Op::Call(_) => foreign(instruction, frame),
        Op::Asin | Op::Acos | Op::Atan | Op::Atan2 => lane_by_lane(instruction, frame, Op::apply),
        Op::Gamma | Op::Poisson | Op::Beta | Op::Binomial => {
            lane_by_lane(instruction, frame, |op, values| op.draw(&frame.program.variates, values))
        }
    }
}

/// Goes on with a running total through a stretch of elements.
#[inline(always)]
fn accumulate<S: Simd>(simd: S, fold: Fold, instruction: &Instruction, frame: Frame) {
    let [terms, Operand::Column(held), _] = instruction.operands else {
        unreachable!("a total has a register")
    };
    let (held, results) = (&frame.column(held)[0], frame.column(instruction.result));
    let terms = match terms {
        Operand::Column(column) => frame.column(column),
        Operand::Constant(value) => {
            results.iter().for_each(|result| result.set(Pack::splat(value)));
            results
        }
    };
    let mut total = held.get().load(simd);
    macro_rules! through {
        (|$term:ident| $next:expr) => {
            for (term, result) in terms.iter().zip(results) {
                let $term = term.get().load(simd);
                total = $next;
                result.set(Pack(total.to_array()));
            }
        };
    }
    match fold {
        Fold::Sum => through!(|x| total + x),
        Fold::Product => through!(|x| total * x),
        Fold::Min => through!(|x| (total.simd_lt(x) | total.is_nan()).select(total, x)),
        Fold::Max => through!(|x| (total.simd_gt(x) | total.is_nan()).select(total, x)),
        Fold::All => through!(|x| and(total, x)),
    }
    held.set(Pack(total.to_array()));
}

/// Runs one link of a closure's call.
fn foreign(instruction: &Instruction, frame: &Frame) {
    let results = frame.column(instruction.result);
    let pack = |operand: usize, at: usize| frame.pack(instruction.operands[operand], at);
    let link = pack(0, 0).0[0];
    match instruction.op {
        Op::Call(own) => closure::call(&frame.program.closures[own as usize], link, results),
        _ => results[0]
            .set(Pack::splat(closure::set_aside(link, (0..results.len()).map(|at| pack(1, at))))),
    }
}

/// Runs an operation that has no vector version.
fn lane_by_lane(instruction: &Instruction, frame: &Frame, apply: impl Fn(Op, [f64; 3]) -> f64) {
    for (at, result) in frame.column(instruction.result).iter().enumerate() {
        let [a, b, c] = instruction.operands.map(|operand| frame.pack(operand, at).0);
        result.set(Pack(std::array::from_fn(|lane| {
            apply(instruction.op, [a[lane], b[lane], c[lane]])
        })));
    }
}

#[inline(always)]
fn truth<S: Simd>(mask: Mask<S>) -> Floats<S> {
    mask.select(splat(mask.token(), 1.0), splat(mask.token(), 0.0))
}

#[inline(always)]
fn and<S: Simd>(a: Floats<S>, b: Floats<S>) -> Floats<S> {
    let fails = a.simd_eq(0.0) | b.simd_eq(0.0);
    fails.select(splat(a.simd, 0.0), defined(a, b, splat(a.simd, 1.0)))
}

#[inline(always)]
fn or<S: Simd>(a: Floats<S>, b: Floats<S>) -> Floats<S> {
    let holds = a.abs().simd_gt(0.0) | b.abs().simd_gt(0.0);
    holds.select(splat(a.simd, 1.0), defined(a, b, splat(a.simd, 0.0)))
}

/// `value`, but NaN wherever `a` or `b` is.
#[inline(always)]
fn defined<S: Simd>(a: Floats<S>, b: Floats<S>, value: Floats<S>) -> Floats<S> {
    (a.is_nan() | b.is_nan()).select(splat(a.simd, f64::NAN), value)
}
