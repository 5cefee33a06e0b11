//! The scalar operations that formulas are made of, and what each one means.

use std::f64::consts::PI;

use crate::rng::Variates;
use crate::simd::math::{scalar_digamma, scalar_modulo, scalar_normal_quantile};

/// An operation on one, two or three numbers.
///
/// A NaN operand gives NaN unless the result does not depend on it, as in `0 and NaN` or the
/// branch that `if` does not take. So a comparison cannot hide an undefined value as a 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Copy,
    Negate,
    Not,
    Abs,
    Sign,
    Sqrt,
    Floor,
    Ceil,
    Round,
    Exp,
    Expm1,
    Ln,
    Log1p,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Erf,
    Erfc,
    LnErfc,
    NormalQuantile,
    Lgamma,
    /// The nearest finite number. Gradients take it as fixed, since it serves as a shift that cancels.
    Finite,
    /// exp(−|x|), which the next two take as their second operand. Gradients go through their first alone.
    Decay,
    /// 1 / (1 + exp(−x)), and ln(1 + exp(x)).
    Logistic,
    Softplus,
    /// A product that is zero if either factor is, even where the other is not finite.
    Scale,
    /// The slope of `Lgamma`, which only gradients use.
    Digamma,
    Add,
    Subtract,
    Multiply,
    Divide,
    Pow,
    Mod,
    Atan2,
    Min,
    Max,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
    If,
    /// An element of one of the graph's tables, by row and column.
    Lookup(u32),
    /// A link in the chain of a [closure's](super::Closure) arguments, and the call that ends it.
    Argument,
    Call(u32),
    /// A program's loop over arrays. No graph has it.
    Loop(u32),
    /// In the body of such a loop, the running total of the first operand. The second holds it between stretches.
    Accumulate(Fold),
    /// Variates, from a uniform one and their parameters.
    Gamma,
    Poisson,
    Beta,
    Binomial,
}

impl Op {
    /// How many operands it takes.
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            If | Beta | Binomial => 3,
            Lookup(_) | Argument | Gamma | Poisson | Logistic | Softplus | Scale
            | Accumulate(_) => 2,
            Add | Subtract | Multiply | Divide | Pow | Mod | Atan2 | Min | Max => 2,
            Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual | And | Or => 2,
            _ => 1,
        }
    }

    /// The value of an operation that is one of the `variates`.
    pub fn draw(self, variates: &Variates, [uniform, a, b]: [f64; 3]) -> f64 {
        match self {
            Op::Gamma => (variates.gamma)(uniform, a),
            Op::Poisson => (variates.poisson)(uniform, a),
            Op::Beta => (variates.beta)(uniform, a, b),
            _ => (variates.binomial)(uniform, a, b),
        }
    }

    /// Its value, for folding constants and as the reference for the lane version.
    pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        let truth = |holds: bool| f64::from(u8::from(holds));
        let defined = |value: f64| {
            if a.is_nan() || b.is_nan() { f64::NAN } else { value }
        };
        match self {
            Op::Not | Op::Sign | Op::If if a.is_nan() => a,
            Op::Copy => a,
            Op::Negate => -a,
            Op::Not => truth(a == 0.0),
            Op::Abs => a.abs(),
            Op::Sign => truth(a > 0.0) - truth(a < 0.0),
            Op::Sqrt => a.sqrt(),
            Op::Floor => a.floor(),
            Op::Ceil => a.ceil(),
            Op::Round => a.round(),
            Op::Exp => libm::exp(a),
            Op::Expm1 => libm::expm1(a),
            Op::Ln => libm::log(a),
            Op::Log1p => libm::log1p(a),
            Op::Log2 => libm::log2(a),
            Op::Log10 => libm::log10(a),
            Op::Sin => libm::sin(a),
            Op::Cos => libm::cos(a),
            Op::Tan => libm::tan(a),
            Op::Asin => libm::asin(a),
            Op::Acos => libm::acos(a),
            Op::Atan => libm::atan(a),
            Op::Sinh => libm::sinh(a),
            Op::Cosh => libm::cosh(a),
            Op::Tanh => libm::tanh(a),
            Op::Erf => libm::erf(a),
            Op::Lgamma => libm::lgamma(a),
            Op::Digamma => scalar_digamma(a),
            Op::Erfc => libm::erfc(a),
            Op::LnErfc => ln_erfc(a),
            Op::NormalQuantile => scalar_normal_quantile(a),
            Op::Finite => a.clamp(f64::MIN, f64::MAX),
            Op::Decay => libm::exp(-a.abs()),
            Op::Logistic => (if a < 0.0 { b } else { 1.0 }) / (1.0 + b),
            Op::Softplus => a.max(0.0) + libm::log1p(b),
            Op::Scale if a == 0.0 || b == 0.0 => 0.0,
            Op::Scale => a * b,
            Op::Add => a + b,
            Op::Subtract => a - b,
            Op::Multiply => a * b,
            Op::Divide => a / b,
            Op::Pow => libm::pow(a, b),
            Op::Mod => scalar_modulo(a, b),
            Op::Atan2 => libm::atan2(a, b),
            Op::Min => defined(if a < b { a } else { b }),
            Op::Max => defined(if a > b { a } else { b }),
            Op::Less => defined(truth(a < b)),
            Op::LessEqual => defined(truth(a <= b)),
            Op::Greater => defined(truth(a > b)),
            Op::GreaterEqual => defined(truth(a >= b)),
            Op::Equal => defined(truth(a == b)),
            Op::NotEqual => defined(truth(a != b)),
            Op::And if a == 0.0 || b == 0.0 => 0.0,
            Op::And => defined(1.0),
            Op::Or if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
            Op::Or => defined(0.0),
            Op::If if a == 0.0 => c,
            Op::If => b,
            Op::Lookup(_) | Op::Argument | Op::Call(_) | Op::Loop(_) | Op::Accumulate(_) => {
                unreachable!("it has no value by itself")
            }
            Op::Gamma | Op::Poisson | Op::Beta | Op::Binomial => {
                self.draw(&Variates::default(), [a, b, c])
            }
        }
    }
}

/// ln erfc(x), by the asymptotic series where erfc underflows.
fn ln_erfc(x: f64) -> f64 {
    match x {
        ..0.5 => libm::log1p(-libm::erf(x)),
        ..25.0 => libm::log(libm::erfc(x)),
        _ => {
            let series = (1..8).rfold(1.0, |sum, k| 1.0 - (f64::from(k) - 0.5) / (x * x) * sum);
            libm::log(series / (x * PI.sqrt())) - x * x
        }
    }
}

/// An operation that combines the elements of an array, from the first to the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Sum,
    Product,
    Min,
    Max,
    All,
}

impl Fold {
    pub fn op(self) -> Op {
        [Op::Add, Op::Multiply, Op::Min, Op::Max, Op::And][self as usize]
    }

    /// Its value for no elements.
    pub fn identity(self) -> f64 {
        [0.0, 1.0, f64::INFINITY, f64::NEG_INFINITY, 1.0][self as usize]
    }
}
