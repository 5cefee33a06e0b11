//! Linear algebra. With constant matrices it all folds away.

use super::Value;
use super::limits::{Misuse, check_array, check_nodes, misuse};
use crate::formula::graph::{Fold, Graph, Indices, Node, Op};
use crate::formula::syntax::Shape;

/// The product of two vectors or matrices.
pub fn dot(graph: &mut Graph, left: &Value, right: &Value) -> Result<Value, Misuse> {
    let (shape, rows, inner, columns) = match (left.shape, right.shape) {
        (Shape::Vector(a), Shape::Vector(b)) if a == b => {
            return Ok(Value::scalar(
                Value::map(graph, Op::Multiply, &[left.clone(), right.clone()])?
                    .reduce(graph, Fold::Sum),
            ));
        }
        (Shape::Matrix(rows, a), Shape::Vector(b)) if a == b => (Shape::Vector(rows), rows, a, 1),
        (Shape::Vector(a), Shape::Matrix(b, columns)) if a == b => {
            (Shape::Vector(columns), 1, a, columns)
        }
        (Shape::Matrix(rows, a), Shape::Matrix(b, columns)) if a == b => {
            (Shape::Matrix(rows, columns), rows, a, columns)
        }
        (a, b) => {
            return misuse(
                format!("`dot` cannot multiply {a} by {b}"),
                "give the left as many columns as the right has rows or elements",
            );
        }
    };
    let (batch, terms) =
        (left.batch(graph).max(right.batch(graph)), (rows * inner).saturating_mul(columns));
    if batch > 1 || !(left.is_packed() || right.is_packed()) || shape.count() == 1 {
        check_nodes(terms)?;
        let (left, right) = (left.unpack(graph, batch)?, right.unpack(graph, batch)?);
        let element = |at: usize| {
            let factors = (0..inner)
                .map(|k| [left[at / columns * inner + k], right[k * columns + at % columns]]);
            let products: Vec<Node> =
                factors.map(|factors| graph.apply(Op::Multiply, &factors)).collect();
            graph.combine(Op::Add, &products)
        };
        return Ok(Value { shape, nodes: (0..shape.count()).map(element).collect() });
    }
    check_array(shape.count(), 16)?;
    let (constants, [a, b]) =
        ([left, right].map(|side| side.as_data(graph)), [left, right].map(|side| side.pack(graph)));
    let product = match constants {
        [Some(matrix), _] if rows > 1 && inner > 1 => {
            let matrix = matrix.in_columns(inner);
            let column = |at| {
                let vector = graph.gather(b, Indices::strided(at, columns as isize, inner));
                graph.product(matrix.clone(), false, vector)
            };
            let columns = (0..columns).map(column).collect();
            graph.join(columns, true)
        }
        [_, Some(matrix)] if columns > 1 && inner > 1 => {
            let matrix = matrix.in_columns(columns);
            let row = |at| {
                let vector = graph.gather(a, Indices::run(at * inner, inner));
                graph.product(matrix.clone(), true, vector)
            };
            let rows = (0..rows).map(row).collect();
            graph.join(rows, false)
        }
        _ => {
            check_array(terms, 32)?;
            // Term by term, with the inner index the slowest, so that successive sums do not wait for each other.
            let count = shape.count();
            let a = graph.gather(
                a,
                (0..terms).map(|at| at % count / columns * inner + at / count).collect(),
            );
            let b =
                graph.gather(b, (0..terms).map(|at| at / count * columns + at % columns).collect());
            let products = graph.apply(Op::Multiply, &[a, b]);
            graph.scatter(products, (0..terms).map(|at| at % count).collect(), count)
        }
    };
    Ok(Value::of(graph, shape, product))
}

pub fn transpose(graph: &mut Graph, matrix: &Value) -> Result<Value, Misuse> {
    let Shape::Matrix(rows, columns) = matrix.shape else {
        return misuse(
            format!("`transpose` cannot turn {}", matrix.shape),
            "give it a matrix; `dot` takes a vector on either side",
        );
    };
    check_array(rows * columns, 20)?;
    Ok(matrix.take(
        graph,
        Shape::Matrix(columns, rows),
        (0..rows * columns).map(|at| at % rows * columns + at / rows).collect(),
    ))
}

pub fn identity(graph: &mut Graph, size: &Value) -> Result<Value, Misuse> {
    let size = size.as_data(graph).filter(|data| data.len() == 1).map(|data| data.get(0));
    let Some(size) =
        size.filter(|&size| size >= 1.0 && size.fract() == 0.0).map(|size| size as usize)
    else {
        return misuse("`identity` needs a constant whole number above 0", "write `identity(3)`");
    };
    check_array(size.saturating_mul(size), 8)?;
    let ones = graph
        .folded((0..size * size).map(|at| f64::from(u8::from(at % (size + 1) == 0))).collect());
    Ok(Value::of(graph, Shape::Matrix(size, size), ones))
}

/// The lower triangular L with L Lᵀ = `covariance`.
pub fn cholesky(graph: &mut Graph, covariance: &Value) -> Result<Value, Misuse> {
    let size = match covariance.shape {
        Shape::Matrix(rows, columns) if rows == columns => rows,
        shape => {
            return misuse(
                format!("the covariance is {shape}"),
                "give a square matrix, as a list of rows",
            );
        }
    };
    check_nodes(size * size * size / 3)?;
    let covariance = covariance.unpacked(graph)?;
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

/// The y with `square` y = `right`, by substitution if the matrix is lower triangular, and else by Gaussian
/// elimination with partial pivoting.
pub fn solve(graph: &mut Graph, square: &Value, right: &Value) -> Result<Value, Misuse> {
    let size = right.shape.sizes().first().copied().unwrap_or(1);
    if square.shape != Shape::Matrix(size, size) {
        return misuse(
            format!("the matrix is {}, for {}", square.shape, right.shape),
            "give them the same size",
        );
    }
    let (sides, entries) = (right.unpack(graph, 1)?, square.unpack(graph, 1)?);
    let count = sides.len() / size;
    let mut rows: Vec<Vec<Node>> = entries
        .chunks(size)
        .zip(sides.chunks(count))
        .map(|(row, sides)| [row, sides].concat())
        .collect();
    let is_lower = rows.iter().enumerate().all(|(at, row)| {
        row[at + 1..size].iter().all(|&entry| graph.as_constant(entry) == Some(0.0))
    });
    check_nodes(size * size * (count + if is_lower { 0 } else { size }))?;
    // From the last column to the first, which leaves a lower triangle.
    for pivot in (1..size).rev().filter(|_| !is_lower) {
        let (above, [row, ..]) = rows.split_at_mut(pivot) else { continue };
        for other in &mut *above {
            let sizes = [other[pivot], row[pivot]].map(|entry| graph.apply(Op::Abs, &[entry]));
            let larger = graph.apply(Op::Greater, &sizes);
            for at in (0..=pivot).chain(size..size + count) {
                [row[at], other[at]] = [[other[at], row[at]], [row[at], other[at]]]
                    .map(|[a, b]| graph.apply(Op::If, &[larger, a, b]));
            }
        }
        for other in above {
            let factor = graph.apply(Op::Divide, &[other[pivot], row[pivot]]);
            (0..pivot).chain(size..size + count).for_each(|at| {
                other[at] = subtract_products(graph, other[at], &[factor], &[row[at]])
            });
        }
    }
    if rows
        .iter()
        .enumerate()
        .any(|(at, row)| graph.as_constant(row[at]).is_some_and(|pivot| !pivot.is_normal()))
    {
        return misuse("the matrix is singular", "give it independent rows");
    }
    let mut solutions = vec![Vec::new(); count];
    for (side, solution) in solutions.iter_mut().enumerate() {
        for (at, row) in rows.iter().enumerate() {
            let rest = subtract_products(graph, row[size + side], &row[..at], solution);
            solution.push(graph.apply(Op::Divide, &[rest, row[at]]));
        }
    }
    Ok(Value {
        shape: right.shape,
        nodes: (0..sides.len()).map(|at| solutions[at % count][at / count]).collect(),
    })
}

/// The diagonal of a square matrix.
pub fn diagonal(graph: &mut Graph, matrix: &Value) -> Value {
    let size = matrix.shape.count().isqrt();
    matrix.take(graph, Shape::Vector(size), Indices::strided(0, size as isize + 1, size))
}

fn subtract_products(graph: &mut Graph, from: Node, left: &[Node], right: &[Node]) -> Node {
    left.iter().zip(right).fold(from, |rest, (&a, &b)| {
        let product = graph.apply(Op::Multiply, &[a, b]);
        graph.apply(Op::Subtract, &[rest, product])
    })
}
