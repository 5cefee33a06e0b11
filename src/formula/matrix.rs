//! Linear algebra on the elements of values. With constant matrices it all folds away.

use super::value::{Misuse, check_size, misuse};
use super::{Graph, Node, Op, Shape, Value};

/// The lower triangular L with L Lᵀ = `covariance`.
pub(super) fn cholesky(graph: &mut Graph, covariance: &Value) -> Result<Value, Misuse> {
    let size = match covariance.shape {
        Shape::Matrix(rows, columns) if rows == columns => rows,
        shape => {
            return misuse(
                format!("the covariance is {shape}"),
                "give a square matrix, as a list of rows",
            );
        }
    };
    check_size(size * size * size / 3)?;
    let mut factor = vec![graph.constant(0.0); size * size];
    for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let [lower, upper] = [i * size + j, j * size + i].map(|at| covariance.nodes[at]);
        if let (Some(a), Some(b)) = (graph.as_constant(lower), graph.as_constant(upper))
            && (a - b).abs() > 1e-9 * a.abs().max(b.abs())
        {
            let fix = format!("make elements [{0}, {1}] and [{1}, {0}] equal", i + 1, j + 1);
            return misuse("the covariance is not symmetric", fix);
        }
        let rest =
            subtract_products(graph, lower, &factor[i * size..][..j], &factor[j * size..][..j]);
        factor[i * size + j] = match graph.as_constant(rest) {
            _ if i > j => graph.apply(Op::Divide, &[rest, factor[j * size + j]]),
            Some(pivot) if pivot <= 0.0 || !pivot.is_finite() => {
                let fix = format!("raise the variance in row {}, or weaken its covariances", i + 1);
                return misuse("the covariance is not positive definite", fix);
            }
            _ => graph.apply(Op::Sqrt, &[rest]),
        };
    }
    Ok(Value { shape: covariance.shape, nodes: factor })
}

/// The y with `factor` y = `vector`, for a lower triangular `factor`.
pub(super) fn solve(graph: &mut Graph, factor: &Value, vector: &Value) -> Result<Value, Misuse> {
    let size = vector.nodes.len();
    if factor.shape != Shape::Matrix(size, size) {
        return misuse(
            format!("the covariance is {}, for {}", factor.shape, vector.shape),
            "give them the same size",
        );
    }
    let mut solution = Vec::new();
    for (i, row) in factor.nodes.chunks(size).enumerate() {
        let rest = subtract_products(graph, vector.nodes[i], &row[..i], &solution);
        solution.push(graph.apply(Op::Divide, &[rest, row[i]]));
    }
    Ok(Value::vector(solution))
}

/// The diagonal of a square matrix.
pub(super) fn diagonal(matrix: &Value) -> Value {
    Value::vector(matrix.nodes.iter().step_by(matrix.nodes.len().isqrt() + 1).copied().collect())
}

fn subtract_products(graph: &mut Graph, from: Node, left: &[Node], right: &[Node]) -> Node {
    left.iter().zip(right).fold(from, |rest, (&a, &b)| {
        let product = graph.apply(Op::Multiply, &[a, b]);
        graph.apply(Op::Subtract, &[rest, product])
    })
}
