//! The values of formulas: numbers, vectors and matrices, held element by element.

use std::fmt;

use super::{Graph, Node, Op};

/// A type error: what is wrong, and the fix.
pub(super) type Misuse = (String, String);

pub(super) fn misuse<T>(message: impl Into<String>, fix: impl Into<String>) -> Result<T, Misuse> {
    Err((message.into(), fix.into()))
}

/// The type of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    Vector(usize),
    /// Rows, then columns.
    Matrix(usize, usize),
}

impl Shape {
    /// What follows a name to pick out each element: nothing, `[i]` or `[i,j]`.
    pub fn subscripts(self) -> Vec<String> {
        match self {
            Shape::Scalar => vec![String::new()],
            Shape::Vector(length) => (1..=length).map(|i| format!("[{i}]")).collect(),
            Shape::Matrix(rows, columns) => (0..rows * columns)
                .map(|at| format!("[{},{}]", at / columns + 1, at % columns + 1))
                .collect(),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Scalar => write!(f, "a number"),
            Shape::Vector(length) => write!(f, "a vector of {length}"),
            Shape::Matrix(rows, columns) => write!(f, "a {rows} × {columns} matrix"),
        }
    }
}

/// A number, vector or matrix, with a node for each element, row after row. It is never empty.
#[derive(Clone, Debug)]
pub struct Value {
    pub shape: Shape,
    pub nodes: Vec<Node>,
}

impl Value {
    /// A number.
    pub fn scalar(node: Node) -> Self {
        let (shape, nodes) = (Shape::Scalar, vec![node]);
        Self { shape, nodes }
    }

    /// A vector.
    pub fn vector(nodes: Vec<Node>) -> Self {
        let shape = Shape::Vector(nodes.len());
        Self { shape, nodes }
    }

    /// A vector of numbers, or a matrix with vectors as its rows.
    pub(super) fn list(items: &[Value]) -> Result<Self, Misuse> {
        let Some(first) = items.first() else {
            return misuse("the list is empty", "give it at least one value");
        };
        if let Some(other) = items.iter().find(|item| item.shape != first.shape) {
            let message = format!("the list holds {} and {}", first.shape, other.shape);
            return misuse(message, "list numbers, or rows of one length");
        }
        let shape = match first.shape {
            Shape::Scalar => Shape::Vector(items.len()),
            Shape::Vector(columns) => Shape::Matrix(items.len(), columns),
            Shape::Matrix(..) => return misuse("lists nest too deeply", "use two levels at most"),
        };
        check_size(items.len() * first.nodes.len())?;
        let nodes = items.iter().flat_map(|item| &item.nodes).copied().collect();
        Ok(Self { shape, nodes })
    }

    /// Applies `op` element by element. A number pairs with every element.
    pub(super) fn map(graph: &mut Graph, op: Op, operands: &[Value]) -> Result<Self, Misuse> {
        let mut arrays = operands.iter().filter(|value| value.shape != Shape::Scalar);
        let model = arrays.next().unwrap_or(&operands[0]);
        if let Some(other) = arrays.find(|value| value.shape != model.shape) {
            let message = format!("cannot combine {} with {}", model.shape, other.shape);
            return misuse(message, "give them the same size");
        }
        let element = |at: usize| {
            let nodes = operands.iter().map(|value| value.nodes[at % value.nodes.len()]);
            graph.apply(op, &nodes.collect::<Vec<_>>())
        };
        let nodes = (0..model.nodes.len()).map(element).collect();
        Ok(Self { shape: model.shape, nodes })
    }
}

/// Refuses a graph or a value of more elements than [`Graph::MAX_NODES`].
pub(super) fn check_size(elements: usize) -> Result<(), Misuse> {
    if elements <= Graph::MAX_NODES {
        return Ok(());
    }
    let message = format!("the formulas need more than {} operations", Graph::MAX_NODES);
    misuse(message, "use shorter vectors or fewer terms")
}
