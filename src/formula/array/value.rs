//! The values of formulas: numbers, vectors, matrices and larger arrays.

use super::limits::{Misuse, check_array, check_nodes, misuse};
use crate::formula::graph::{Data, Fold, Graph, Indices, Node, Op};
use crate::formula::syntax::Shape;

/// A small array has a node for each element, row after row. A large one is **packed** in a single node.
///
/// In the body of a loop, a value that depends on the index is **batched**: it is never packed, and its nodes
/// are arrays with an element for each turn.
#[derive(Clone, Debug)]
pub struct Value {
    pub shape: Shape,
    pub nodes: Vec<Node>,
}

impl Value {
    pub fn scalar(node: Node) -> Self {
        Self { shape: Shape::Scalar, nodes: vec![node] }
    }

    pub fn vector(nodes: Vec<Node>) -> Self {
        Self { shape: Shape::Vector(nodes.len()), nodes }
    }

    /// The value whose elements are those of an `array`.
    pub fn of(graph: &mut Graph, shape: Shape, array: Node) -> Self {
        Self {
            shape,
            nodes: if shape.count() > graph.small() { vec![array] } else { graph.elements(array) },
        }
    }

    /// The same value, packed if it is large.
    pub fn compact(self, graph: &mut Graph) -> Self {
        if self.nodes.len() <= graph.small() || self.batch(graph) > 1 {
            self
        } else {
            Self { nodes: vec![self.pack(graph)], ..self }
        }
    }

    pub fn is_packed(&self) -> bool {
        self.nodes.len() < self.shape.count()
    }

    /// The turns of the loop that it depends on, or 1.
    pub fn batch(&self, graph: &Graph) -> usize {
        if self.is_packed() { 1 } else { graph.longest(&self.nodes) }
    }

    /// One node for all elements of a value that is neither empty nor batched.
    pub fn pack(&self, graph: &mut Graph) -> Node {
        graph.join(self.nodes.clone(), false)
    }

    /// A node for each element. For a loop of so many turns, more elements than that are better left packed,
    /// and the loop written out.
    pub fn unpack(&self, graph: &mut Graph, batch: usize) -> Result<Vec<Node>, Misuse> {
        if batch > 1 && self.shape.count() > batch.max(graph.small()) {
            return misuse("the array is longer than its loop", "write the loop out");
        }
        check_nodes(self.shape.count())?;
        Ok(if self.is_packed() { graph.elements(self.nodes[0]) } else { self.nodes.clone() })
    }

    /// The same value with a node for each element.
    pub fn unpacked(&self, graph: &mut Graph) -> Result<Self, Misuse> {
        Ok(Self { shape: self.shape, nodes: self.unpack(graph, 1)? })
    }

    /// Its elements, if it has any and they are constants that no loop changes.
    pub fn as_data(&self, graph: &Graph) -> Option<Data> {
        match self.is_packed() {
            true => graph.as_data(self.nodes[0]),
            false => self
                .nodes
                .iter()
                .map(|&node| graph.as_constant(node))
                .collect::<Option<_>>()
                .filter(|_| !self.nodes.is_empty()),
        }
    }

    /// The value of this `shape` that has its elements at the `indices`.
    pub fn take(&self, graph: &mut Graph, shape: Shape, indices: Indices) -> Self {
        let is_large = shape.count() > graph.small() && self.batch(graph) == 1;
        let nodes = match (is_large, self.is_packed()) {
            (true, _) => {
                let source = self.pack(graph);
                vec![graph.gather(source, indices)]
            }
            (false, true) => indices.iter().map(|at| graph.element(self.nodes[0], at)).collect(),
            (false, false) => indices.iter().map(|at| self.nodes[at]).collect(),
        };
        Self { shape, nodes }
    }

    /// The elements of all `parts` in turn, in this `shape`.
    pub fn joined(graph: &mut Graph, shape: Shape, parts: &[Self]) -> Result<Self, Misuse> {
        check_array(shape.count(), 16)?;
        let batch = longest_batch(graph, parts);
        let nodes: Vec<Node> = parts.iter().flat_map(|part| &part.nodes).copied().collect();
        let is_table =
            nodes.len() > graph.small() && nodes.iter().all(|&node| graph.is_constant(node));
        if batch == 1 && (is_table || parts.iter().any(Self::is_packed)) {
            return Ok(Self { shape, nodes: vec![graph.join(nodes, false)] });
        }
        let parts: Vec<Vec<Node>> =
            parts.iter().map(|part| part.unpack(graph, batch)).collect::<Result<_, _>>()?;
        Ok(Self { shape, nodes: parts.concat() })
    }

    /// The shape of a list of so many values like this one.
    pub fn listed_shape(&self, count: usize) -> Result<Shape, Misuse> {
        Shape::of(&[&[count], &self.shape.sizes()[..]].concat())
            .map_or_else(|| misuse("lists nest too deeply", "use four levels at most"), Ok)
    }

    /// A vector of numbers, a matrix with vectors as its rows, and so on.
    pub fn list(graph: &mut Graph, items: &[Self]) -> Result<Self, Misuse> {
        let Some(first) = items.first() else {
            return misuse("the list is empty", "give it at least one value");
        };
        if let Some(other) = items.iter().find(|item| item.shape != first.shape) {
            return misuse(
                format!("the list holds {} and {}", first.shape, other.shape),
                "list numbers, or rows of one length",
            );
        }
        Self::joined(graph, first.listed_shape(items.len())?, items)
    }

    /// Applies `op` element by element. A number pairs with every element.
    pub fn map(graph: &mut Graph, op: Op, operands: &[Self]) -> Result<Self, Misuse> {
        let mut arrays = operands.iter().filter(|value| value.shape != Shape::Scalar);
        let shape = arrays.next().map_or(Shape::Scalar, |first| first.shape);
        if let Some(other) = arrays.find(|value| value.shape != shape) {
            return misuse(
                format!("cannot combine {shape} with {}", other.shape),
                "give them the same size",
            );
        }
        let batch = longest_batch(graph, operands);
        if batch == 1 && operands.iter().any(Self::is_packed) {
            let nodes: Vec<Node> = operands.iter().map(|value| value.pack(graph)).collect();
            check_array(
                shape.count(),
                if nodes.iter().all(|&node| graph.is_constant(node)) { 8 } else { 0 },
            )?;
            return Ok(Self { shape, nodes: vec![graph.stable(op, &nodes)] });
        }
        let operands: Vec<Vec<Node>> =
            operands.iter().map(|value| value.unpack(graph, batch)).collect::<Result<_, _>>()?;
        let element = |at: usize| {
            graph.stable(
                op,
                &operands.iter().map(|nodes| nodes[at % nodes.len()]).collect::<Vec<_>>(),
            )
        };
        Ok(Self { shape, nodes: (0..shape.count()).map(element).collect() })
    }

    /// Combines all its elements.
    pub fn reduce(&self, graph: &mut Graph, fold: Fold) -> Node {
        match (self.is_packed(), fold) {
            (true, Fold::Sum) => graph.sum(self.nodes[0]),
            (true, _) => graph.reduce(fold, self.nodes[0]),
            _ if self.nodes.is_empty() => graph.constant(fold.identity()),
            _ => graph.combine(fold.op(), &self.nodes),
        }
    }
}

pub fn longest_batch(graph: &Graph, values: &[Value]) -> usize {
    values.iter().map(|value| value.batch(graph)).max().unwrap_or(1)
}
