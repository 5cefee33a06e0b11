//! Indexing vectors and matrices, by constants or by values known only at run time.

use super::value::{Misuse, check_size, misuse};
use super::{Graph, Node, Op, Shape, Value};

impl Value {
    /// `v[i]`, `m[i]` or `m[i, j]`, counting from 1. A vector index picks several, and a matrix
    /// takes two vector indices in pairs.
    pub(super) fn index(&self, graph: &mut Graph, indices: &[Value]) -> Result<Self, Misuse> {
        let (columns, i, j) = match (self.shape, indices) {
            (Shape::Vector(_), [i]) => (1, i, Value::scalar(graph.constant(1.0))),
            (Shape::Matrix(_, columns), [i]) if i.shape == Shape::Scalar => (
                columns,
                i,
                Value::vector((1..=columns).map(|j| graph.constant(j as f64)).collect()),
            ),
            (Shape::Matrix(_, columns), [i, j]) => (columns, i, j.clone()),
            _ => {
                let message = format!("{} cannot be indexed this way", self.shape);
                return misuse(message, "index a vector as `v[i]`, a matrix as `m[i, j]`");
            }
        };
        let shape = if i.shape == Shape::Scalar { j.shape } else { i.shape };
        if ![Shape::Scalar, shape].contains(&j.shape) {
            let message = format!("the indices are {} and {}", i.shape, j.shape);
            return misuse(message, "give them the same size");
        }
        let (mut nodes, mut lookup) = (Vec::new(), None);
        for at in 0..i.nodes.len().max(j.nodes.len()) {
            let pair = [i.nodes[at % i.nodes.len()], j.nodes[at % j.nodes.len()]];
            let row = position(graph, pair[0], self.nodes.len() / columns)?;
            nodes.push(match (row, position(graph, pair[1], columns)?) {
                (Some(row), Some(column)) => self.nodes[row * columns + column],
                _ => match *lookup.get_or_insert_with(|| graph.table(&self.nodes, columns)) {
                    Some(lookup) => graph.apply(lookup, &pair),
                    None => self.choose(graph, columns, pair)?,
                },
            });
        }
        Ok(Self { shape, nodes })
    }

    /// Picks among elements that vary, by testing each in turn.
    fn choose(&self, graph: &mut Graph, columns: usize, [i, j]: [Node; 2]) -> Result<Node, Misuse> {
        let mut chosen = graph.constant(f64::NAN);
        for (row, nodes) in self.nodes.chunks(columns).enumerate() {
            let mut in_row = graph.constant(f64::NAN);
            for (column, &node) in nodes.iter().enumerate() {
                let hit = graph.with_constant(Op::Equal, j, column as f64 + 1.0);
                in_row = graph.apply(Op::If, &[hit, node, in_row]);
            }
            let hit = graph.with_constant(Op::Equal, i, row as f64 + 1.0);
            chosen = graph.apply(Op::If, &[hit, in_row, chosen]);
        }
        check_size(graph.len()).map(|()| chosen)
    }
}

/// The position from 0 that a constant index names among `length` elements.
fn position(graph: &Graph, index: Node, length: usize) -> Result<Option<usize>, Misuse> {
    match graph.as_constant(index) {
        Some(i) if i.fract() == 0.0 && (1.0..=length as f64).contains(&i) => {
            Ok(Some(i as usize - 1))
        }
        Some(i) => misuse(
            format!("there is no element {i}"),
            format!("use a whole number from 1 to {length}"),
        ),
        None => Ok(None),
    }
}
