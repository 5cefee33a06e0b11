//! The functions that formulas can call.

use super::limits::{Misuse, misuse};
use super::{Value, matrix};
use crate::formula::graph::{Fold, Graph, Op};
use crate::formula::syntax::Shape;

#[derive(Clone, Copy)]
pub enum Function {
    /// Works element by element.
    Map(Op),
    Sigmoid(Op),
    /// Combines the elements of one argument.
    Reduce(Fold),
    /// Combines the elements of one argument, or several arguments element by element.
    Extreme(Fold),
    Running(Fold),
    Mean,
    Len,
    Dot,
    Roll,
    LogSumExp,
    Concat,
    Transpose,
    Identity,
    Cholesky,
    Solve,
    Diagonal,
}

use Function::*;

pub const FUNCTIONS: &[(&str, Function)] = &[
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
    ("min", Extreme(Fold::Min)),
    ("max", Extreme(Fold::Max)),
    ("sum", Reduce(Fold::Sum)),
    ("prod", Reduce(Fold::Product)),
    ("mean", Mean),
    ("len", Len),
    ("dot", Dot),
    ("roll", Roll),
    ("logsumexp", LogSumExp),
    ("erfc", Map(Op::Erfc)),
    ("inv_logit", Sigmoid(Op::Logistic)),
    ("log1p_exp", Sigmoid(Op::Softplus)),
    ("cumsum", Running(Fold::Sum)),
    ("cumprod", Running(Fold::Product)),
    ("concat", Concat),
    ("transpose", Transpose),
    ("identity", Identity),
    ("cholesky", Cholesky),
    ("solve", Solve),
];

/// The first so many take precedence over a Rust function of their name. A later one never takes its place.
pub const FIRST_FUNCTIONS: usize = 37;

/// Functions that only our own formulas call.
pub const INTERNAL: &[(&str, Function)] = &[
    ("gamma_variate", Map(Op::Gamma)),
    ("poisson_variate", Map(Op::Poisson)),
    ("beta_variate", Map(Op::Beta)),
    ("binomial_variate", Map(Op::Binomial)),
    ("ln_erfc", Map(Op::LnErfc)),
    ("probit", Map(Op::NormalQuantile)),
    ("diagonal", Diagonal),
];

impl Function {
    pub fn call(self, name: &str, graph: &mut Graph, arguments: &[Value]) -> Result<Value, Misuse> {
        match (self, arguments) {
            (Map(op), _) if arguments.len() == op.arity() => Value::map(graph, op, arguments),
            (Sigmoid(op), [x]) => Ok(Value {
                shape: x.shape,
                nodes: x.nodes.iter().map(|&node| graph.sigmoid(op, node)).collect(),
            }),
            (Reduce(fold) | Extreme(fold), [only]) => Ok(Value::scalar(only.reduce(graph, fold))),
            (Extreme(fold), [_, _, ..]) => across(graph, fold.op(), arguments),
            (Running(fold), [vector]) => running(graph, name, fold, vector),
            (Mean, [only]) if only.nodes.is_empty() => {
                misuse("an empty vector has no mean", "give it at least one element")
            }
            (Mean, [only]) => {
                let sum = only.reduce(graph, Fold::Sum);
                Ok(Value::scalar(graph.with_constant(Op::Divide, sum, only.shape.count() as f64)))
            }
            (Len, [only]) => Ok(Value::scalar(graph.constant(only.shape.count() as f64))),
            (Dot, [left, right]) => matrix::dot(graph, left, right),
            (Roll, [array, how @ ..]) if (1..=2).contains(&how.len()) => roll(graph, array, how),
            (LogSumExp, [_, ..]) => log_sum_exp(graph, arguments),
            (Concat, [_, ..]) => concat(graph, arguments),
            (Transpose, [only]) => matrix::transpose(graph, only),
            (Identity, [size]) => matrix::identity(graph, size),
            (Cholesky, [covariance]) => matrix::cholesky(graph, covariance),
            (Solve, [square, right]) => matrix::solve(graph, square, right),
            (Diagonal, [square]) => Ok(matrix::diagonal(graph, square)),
            _ => {
                let usage = match self {
                    Map(Op::If) => "condition, a, b",
                    Map(op) if op.arity() == 1 => "x",
                    Sigmoid(_) => "x",
                    Map(_) | Extreme(_) | Dot | LogSumExp | Concat => "a, b",
                    Solve => "matrix, vector",
                    Cholesky | Diagonal | Transpose => "matrix",
                    Reduce(_) | Mean | Len | Running(_) => "vector",
                    Roll => "vector, places",
                    Identity => "size",
                };
                misuse(
                    format!("wrong number of arguments for `{name}`: {}", arguments.len()),
                    format!("write `{name}({usage})`"),
                )
            }
        }
    }
}

fn across(graph: &mut Graph, op: Op, values: &[Value]) -> Result<Value, Misuse> {
    values[1..]
        .iter()
        .try_fold(values[0].clone(), |total, value| Value::map(graph, op, &[total, value.clone()]))
}

fn running(graph: &mut Graph, name: &str, fold: Fold, vector: &Value) -> Result<Value, Misuse> {
    let nodes = match (vector.shape, &vector.nodes[..]) {
        (Shape::Vector(_), nodes) if !vector.is_packed() => graph.partial_results(fold, nodes),
        (Shape::Vector(_), &[terms]) if fold == Fold::Sum || graph.is_constant(terms) => {
            vec![graph.running(fold, terms)]
        }
        // As a scan, a product has its gradient at a factor of zero too.
        (Shape::Vector(length), &[factors]) => {
            let (one, carry) = (graph.constant(1.0), graph.carries(1, length));
            let next = graph.apply(Op::Multiply, &[carry[0], factors]);
            vec![graph.scan(&[one], &carry, &[next])]
        }
        (shape, _) => {
            return misuse(format!("`{name}` cannot go along {shape}"), "give it a vector");
        }
    };
    Ok(Value { shape: vector.shape, nodes })
}

/// Moves each element some places towards the end of an axis, and the last ones round to the front.
fn roll(graph: &mut Graph, array: &Value, how: &[Value]) -> Result<Value, Misuse> {
    let whole = |value: &Value| {
        (value.shape == Shape::Scalar)
            .then(|| graph.as_constant(value.nodes[0]))?
            .filter(|x| x.fract() == 0.0)
    };
    let sizes = array.shape.sizes();
    let axis = how
        .get(1)
        .map_or((sizes.len() == 1).then_some(1.0), whole)
        .filter(|axis| (1.0..=sizes.len() as f64).contains(axis));
    let (Some(places), Some(axis)) = (whole(&how[0]), axis.map(|axis| axis as usize)) else {
        let message = "`roll` needs an array, a constant whole number and, for a matrix, an axis";
        return misuse(
            message,
            "write `roll(v, 1)`, or `roll(m, 1, 2)` to move the columns of a matrix",
        );
    };
    let inner: usize = sizes[axis..].iter().product();
    let (span, shift) =
        (inner * sizes[axis - 1], inner * places.rem_euclid(sizes[axis - 1] as f64) as usize);
    let source = |at: usize| at - at % span + (at % span + span - shift) % span;
    Ok(array.take(graph, array.shape, (0..array.shape.count()).map(source).collect()))
}

/// Numbers and vectors end to end, or the rows of matrices.
fn concat(graph: &mut Graph, parts: &[Value]) -> Result<Value, Misuse> {
    let rest = |part: &Value| part.shape.sizes().into_iter().skip(1).collect::<Vec<_>>();
    if let Some(other) = parts.iter().find(|part| rest(part) != rest(&parts[0])) {
        return misuse(
            format!("`concat` cannot join {} to {}", other.shape, parts[0].shape),
            "join numbers and vectors, or matrices with equally long rows",
        );
    }
    let rows = parts.iter().map(|part| part.shape.sizes().first().copied().unwrap_or(1)).sum();
    Value::joined(
        graph,
        Shape::of(&[vec![rows], rest(&parts[0])].concat()).expect("the rank of its parts"),
        parts,
    )
}

/// ln Σ eˣ with the largest term taken out, so that nothing overflows or vanishes.
fn log_sum_exp(graph: &mut Graph, terms: &[Value]) -> Result<Value, Misuse> {
    let combine = |graph: &mut Graph, fold: Fold, values: &[Value]| match values {
        [only] => Ok(Value::scalar(only.reduce(graph, fold))),
        several => across(graph, fold.op(), several),
    };
    // The peak is kept finite, or an infinite one would be subtracted from itself.
    let peak = combine(graph, Fold::Max, terms)?;
    let peak = Value::map(graph, Op::Finite, &[peak])?;
    let mut powers = Vec::new();
    for term in terms {
        let excess = Value::map(graph, Op::Subtract, &[term.clone(), peak.clone()])?;
        powers.push(Value::map(graph, Op::Exp, &[excess])?);
    }
    let mut sum = combine(graph, Fold::Sum, &powers)?;
    sum.nodes.iter_mut().for_each(|node| *node = graph.apply(Op::Ln, &[*node]));
    Value::map(graph, Op::Add, &[sum, peak])
}
