//! The functions that formulas can call.

use super::value::{Misuse, misuse};
use super::{Graph, Node, Op, Shape, Value, matrix};

#[derive(Clone, Copy)]
pub(super) enum Function {
    /// Works element by element.
    Map(Op),
    /// Combines the elements of one argument.
    Reduce(Op),
    /// Combines the elements of one argument, or several arguments element by element.
    Extreme(Op),
    Mean,
    Len,
    Dot,
    Roll,
    LogSumExp,
    Cholesky,
    Solve,
    Diagonal,
    Cumulative,
}

use Function::*;

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("exp", Map(Op::Exp)),
    ("ln", Map(Op::Ln)),
    ("log", Map(Op::Ln)),
    ("log1p", Map(Op::Log1p)),
    ("expm1", Map(Op::Expm1)),
    ("log2", Map(Op::Log2)),
    ("log10", Map(Op::Log10)),
    ("sqrt", Map(Op::Sqrt)),
    ("abs", Map(Op::Abs)),
    ("sin", Map(Op::Sin)),
    ("cos", Map(Op::Cos)),
    ("tan", Map(Op::Tan)),
    ("asin", Map(Op::Asin)),
    ("acos", Map(Op::Acos)),
    ("atan", Map(Op::Atan)),
    ("atan2", Map(Op::Atan2)),
    ("sinh", Map(Op::Sinh)),
    ("cosh", Map(Op::Cosh)),
    ("tanh", Map(Op::Tanh)),
    ("erf", Map(Op::Erf)),
    ("lgamma", Map(Op::Lgamma)),
    ("floor", Map(Op::Floor)),
    ("ceil", Map(Op::Ceil)),
    ("round", Map(Op::Round)),
    ("sign", Map(Op::Sign)),
    ("mod", Map(Op::Mod)),
    ("pow", Map(Op::Pow)),
    ("if", Map(Op::If)),
    ("min", Extreme(Op::Min)),
    ("max", Extreme(Op::Max)),
    ("sum", Reduce(Op::Add)),
    ("prod", Reduce(Op::Multiply)),
    ("mean", Mean),
    ("len", Len),
    ("dot", Dot),
    ("roll", Roll),
    ("logsumexp", LogSumExp),
];

/// Functions that only the formulas of the distributions call.
pub(super) const INTERNAL: &[(&str, Function)] = &[
    ("gamma_variate", Map(Op::Gamma)),
    ("poisson_variate", Map(Op::Poisson)),
    ("beta_variate", Map(Op::Beta)),
    ("binomial_variate", Map(Op::Binomial)),
    ("cholesky", Cholesky),
    ("solve", Solve),
    ("diagonal", Diagonal),
    ("cumulative", Cumulative),
];

impl Function {
    pub(super) fn call(
        self,
        name: &str,
        graph: &mut Graph,
        arguments: &[Value],
    ) -> Result<Value, Misuse> {
        match (self, arguments) {
            (Map(op), _) if arguments.len() == op.arity() => Value::map(graph, op, arguments),
            (Reduce(op) | Extreme(op), [only]) => Ok(Value::scalar(graph.combine(op, &only.nodes))),
            (Extreme(op), [_, _, ..]) => fold(graph, op, arguments),
            (Mean, [only]) => {
                let sum = graph.combine(Op::Add, &only.nodes);
                Ok(Value::scalar(graph.with_constant(Op::Divide, sum, only.nodes.len() as f64)))
            }
            (Len, [only]) => Ok(Value::scalar(graph.constant(only.nodes.len() as f64))),
            (Dot, [left, right]) => dot(graph, left, right),
            (Roll, [vector, by]) => roll(graph, vector, by),
            (LogSumExp, [only]) => {
                let terms: Vec<Value> = only.nodes.iter().copied().map(Value::scalar).collect();
                log_sum_exp(graph, &terms)
            }
            (LogSumExp, [_, _, ..]) => log_sum_exp(graph, arguments),
            (Cholesky, [covariance]) => matrix::cholesky(graph, covariance),
            (Solve, [factor, vector]) => matrix::solve(graph, factor, vector),
            (Diagonal, [square]) => Ok(matrix::diagonal(square)),
            (Cumulative, [vector]) => {
                let zero = graph.constant(0.0);
                let sums = vector.nodes.iter().scan(zero, |sum, &node| {
                    *sum = graph.apply(Op::Add, &[*sum, node]);
                    Some(*sum)
                });
                Ok(Value::vector(sums.collect()))
            }
            _ => {
                let usage = match self {
                    Map(Op::If) => "condition, a, b",
                    Map(op) if op.arity() == 1 => "x",
                    Map(_) | Extreme(_) | Dot | LogSumExp | Solve => "a, b",
                    Cholesky | Diagonal => "matrix",
                    Reduce(_) | Mean | Len | Cumulative => "vector",
                    Roll => "vector, places",
                };
                let message =
                    format!("wrong number of arguments for `{name}`: {}", arguments.len());
                misuse(message, format!("write `{name}({usage})`"))
            }
        }
    }
}

fn fold(graph: &mut Graph, op: Op, values: &[Value]) -> Result<Value, Misuse> {
    values[1..]
        .iter()
        .try_fold(values[0].clone(), |total, value| Value::map(graph, op, &[total, value.clone()]))
}

/// The inner product of two vectors, or a matrix times a vector.
fn dot(graph: &mut Graph, left: &Value, right: &Value) -> Result<Value, Misuse> {
    let shape = match (left.shape, right.shape) {
        (Shape::Vector(a), Shape::Vector(b)) if a == b => Shape::Scalar,
        (Shape::Matrix(rows, a), Shape::Vector(b)) if a == b => Shape::Vector(rows),
        (a, b) => {
            let fix =
                "give two vectors of one length, or a matrix and a vector as long as its rows";
            return misuse(format!("`dot` cannot multiply {a} by {b}"), fix);
        }
    };
    let inner = |row: &[Node]| {
        let pairs = row.iter().zip(&right.nodes);
        let products: Vec<Node> =
            pairs.map(|(&a, &b)| graph.apply(Op::Multiply, &[a, b])).collect();
        graph.combine(Op::Add, &products)
    };
    let nodes = left.nodes.chunks(right.nodes.len()).map(inner).collect();
    Ok(Value { shape, nodes })
}

/// Moves each element `by` places towards the end, and the last ones round to the front.
fn roll(graph: &Graph, vector: &Value, by: &Value) -> Result<Value, Misuse> {
    match (vector.shape, by.shape, graph.as_constant(by.nodes[0])) {
        (Shape::Vector(length), Shape::Scalar, Some(by)) if by.fract() == 0.0 => {
            let mut nodes = vector.nodes.clone();
            nodes.rotate_right(by.rem_euclid(length as f64) as usize);
            Ok(Value::vector(nodes))
        }
        _ => misuse("`roll` needs a vector and a constant whole number", "write `roll(v, 1)`"),
    }
}

/// ln Σ eˣ with the largest term taken out, so that nothing overflows or vanishes.
fn log_sum_exp(graph: &mut Graph, terms: &[Value]) -> Result<Value, Misuse> {
    // The peak is kept finite, or an infinite one would be subtracted from itself.
    let mut peak = fold(graph, Op::Max, terms)?;
    for node in &mut peak.nodes {
        let above = graph.with_constant(Op::Max, *node, f64::MIN);
        *node = graph.with_constant(Op::Min, above, f64::MAX);
    }
    let mut powers = Vec::new();
    for term in terms {
        let excess = Value::map(graph, Op::Subtract, &[term.clone(), peak.clone()])?;
        powers.push(Value::map(graph, Op::Exp, &[excess])?);
    }
    let sum = fold(graph, Op::Add, &powers)?;
    let logarithm = Value::map(graph, Op::Ln, &[sum])?;
    Value::map(graph, Op::Add, &[logarithm, peak])
}
