//! Single elements of a graph's arrays, followed through whatever only rearranges them.

use std::collections::HashMap;

use crate::formula::graph::{Definition, Fold, Graph, Kind, Node, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub node: Node,
    pub at: usize,
}

/// What an element is made of.
#[derive(Clone, Copy)]
pub enum Seen {
    Constant(f64),
    Input(usize),
    Operation(Op, [Element; 3]),
    /// A weighted sum, whose parts [`Viewer::summands`] lists.
    Sum,
    /// Any other reduction, of this array.
    Reduced(Fold, Node),
    /// It reads all that came before it, or calls Rust.
    Opaque,
}

pub struct Viewer<'a> {
    pub graph: &'a Graph,
    /// The elements that it has looked at.
    pub effort: usize,
    /// For a join, where each part ends. For a scatter, the positions of its operand in the order of their targets.
    orders: HashMap<Node, Vec<usize>>,
}

impl<'a> Viewer<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, effort: 0, orders: HashMap::new() }
    }

    /// A number stands for every element.
    pub fn element(&self, node: Node, at: usize) -> Element {
        Element { node, at: if self.graph.length(node) > 1 { at } else { 0 } }
    }

    /// The element that this one is a copy of, and what that is.
    pub fn see(&mut self, mut element: Element) -> (Element, Seen) {
        loop {
            self.effort += 1;
            let (graph, Element { node, at }) = (self.graph, element);
            let parts = graph.operands(node);
            element = match (graph.definition(node), graph.kind(node)) {
                (Definition::Constant(bits), _) => {
                    return (element, Seen::Constant(f64::from_bits(bits)));
                }
                (Definition::Input(column), _) => return (element, Seen::Input(column)),
                (Definition::Operation(Op::Argument | Op::Call(_), _), _) => {
                    return (element, Seen::Opaque);
                }
                (Definition::Operation(op, operands), _) => {
                    let operands = operands.map(|operand| self.element(operand, at));
                    match (op == Op::If).then(|| self.constant(operands[0])).flatten() {
                        Some(holds) if !holds.is_nan() => {
                            operands[if holds == 0.0 { 2 } else { 1 }]
                        }
                        _ => return (element, Seen::Operation(op, operands)),
                    }
                }
                (Definition::Element(array, at), _) => self.element(array, at as usize),
                (_, Some(Kind::Data(data))) => return (element, Seen::Constant(data.get(at))),
                (_, Some(Kind::Gather(indices))) => self.element(parts[0], indices.get(at)),
                (_, Some(&Kind::Join { interleaved }))
                    if interleaved || parts.len() == graph.length(node) =>
                {
                    self.element(parts[at % parts.len()], at / parts.len())
                }
                (_, Some(Kind::Join { .. })) => {
                    let mut end = 0;
                    let ends = parts.iter().map(|&part| {
                        end += graph.length(part);
                        end
                    });
                    let ends = self.orders.entry(node).or_insert_with(|| ends.collect());
                    let part = ends.partition_point(|&end| end <= at);
                    Element { node: parts[part], at: at + graph.length(parts[part]) - ends[part] }
                }
                (
                    _,
                    Some(
                        Kind::Reduce(Fold::Sum)
                        | Kind::Product(_)
                        | Kind::Transposed(_)
                        | Kind::Scatter(..),
                    ),
                ) => {
                    return (element, Seen::Sum);
                }
                (_, Some(&Kind::Reduce(fold))) => return (element, Seen::Reduced(fold, parts[0])),
                _ => return (element, Seen::Opaque),
            };
        }
    }

    /// Constants are folded, so none hides behind an operation.
    pub fn constant(&mut self, element: Element) -> Option<f64> {
        match self.graph.definition(element.node) {
            Definition::Operation(..) | Definition::Input(_) => None,
            _ => match self.see(element).1 {
                Seen::Constant(value) => Some(value),
                _ => None,
            },
        }
    }

    /// The parts of a [`Seen::Sum`] whose weight is not 0, unless there are more than `most`.
    pub fn summands(
        &mut self,
        Element { node, at }: Element,
        most: usize,
    ) -> Option<Vec<(f64, Element)>> {
        let (graph, source) = (self.graph, self.graph.operands(node)[0]);
        let take = |weights: &mut dyn Iterator<Item = (usize, f64)>| {
            let kept = weights.filter(|&(_, weight)| weight != 0.0).take(most.saturating_add(1));
            kept.map(|(at, weight)| (weight, Element { node: source, at })).collect::<Vec<_>>()
        };
        let parts = match graph.kind(node) {
            Some(Kind::Product(matrix)) => {
                self.effort += matrix.columns.len() / 4;
                take(&mut matrix.columns.iter().map(|column| column[at]).enumerate())
            }
            Some(Kind::Transposed(matrix)) => {
                self.effort += matrix.rows() / 4;
                take(&mut matrix.columns[at].iter().copied().enumerate())
            }
            Some(Kind::Scatter(targets, _)) => {
                let order = self.orders.entry(node).or_insert_with(|| {
                    let mut order: Vec<usize> = (0..targets.len()).collect();
                    order.sort_by_key(|&from| targets.get(from));
                    order
                });
                let [first, end] =
                    [at, at + 1].map(|at| order.partition_point(|&from| targets.get(from) < at));
                take(&mut order[first..end].iter().map(|&from| (from, 1.0)))
            }
            _ => take(&mut (0..graph.length(source)).map(|at| (at, 1.0))),
        };
        (parts.len() <= most).then_some(parts)
    }

    /// An operation as a weighted sum of one or two of its operands, if it is one.
    pub fn linear(&mut self, op: Op, [a, b, _]: [Element; 3]) -> Option<[(f64, Element); 2]> {
        let scaled = |factor: Option<f64>, element| {
            factor
                .filter(|factor| factor.is_finite())
                .map(|factor| [(factor, element), (0.0, element)])
        };
        match op {
            Op::Add => Some([(1.0, a), (1.0, b)]),
            Op::Subtract => Some([(1.0, a), (-1.0, b)]),
            Op::Negate => scaled(Some(-1.0), a),
            Op::Multiply | Op::Scale => {
                scaled(self.constant(a), b).or_else(|| scaled(self.constant(b), a))
            }
            Op::Divide => scaled(self.constant(b).map(f64::recip), a),
            _ => None,
        }
    }
}
