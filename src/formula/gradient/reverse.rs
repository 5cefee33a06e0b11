//! The sweep from the result back to the inputs.

use std::collections::{HashMap, HashSet};

use super::partial::is_flat;
use crate::formula::graph::{Definition, Fold, Graph, Node, Op};

/// The slope of the root with respect to one node. For an array, a number stands for every element.
#[derive(Clone, Copy)]
struct Adjoint {
    slope: Node,
    /// Whether the node may have no effect, as in a branch that is not taken or under an exponential that has
    /// vanished. Its own derivatives need not be finite there, so a slope of zero must stay zero.
    idle: bool,
}

#[derive(Default)]
struct Sweep {
    varying: HashSet<Node>,
    adjoints: HashMap<Node, Adjoint>,
    /// For an array, the slopes of the elements that were read one by one.
    picked: HashMap<Node, Vec<(usize, Node)>>,
}

impl Graph {
    /// The slope of `root` along each of `inputs`, unless it depends on a closure.
    pub fn gradient(&mut self, root: Node, inputs: &[Node]) -> Option<Vec<Node>> {
        let one = self.constant(1.0);
        self.pull_back(&[(root, one)], inputs, false)
    }

    /// The slopes along `inputs`, which may be arrays, given those along some nodes that may be `idle`.
    pub(super) fn pull_back(
        &mut self,
        seeds: &[(Node, Node)],
        inputs: &[Node],
        idle: bool,
    ) -> Option<Vec<Node>> {
        let leaves: HashSet<Node> = inputs.iter().copied().collect();
        let needed = self.needed(&seeds.iter().map(|seed| seed.0).collect::<Vec<_>>(), |node| {
            leaves.contains(&node)
        });
        let mut sweep = Sweep { varying: leaves.clone(), ..Sweep::default() };
        for &node in &needed {
            let is_flat =
                matches!(self.definition(node), Definition::Operation(op, _) if is_flat(op));
            if !is_flat && self.operands(node).iter().any(|operand| sweep.varying.contains(operand))
            {
                sweep.varying.insert(node);
            }
        }
        seeds.iter().for_each(|&(node, slope)| sweep.add(self, node, Adjoint { slope, idle }));
        for node in needed.into_iter().rev() {
            if let Some(picked) = sweep.picked.remove(&node) {
                let (positions, slopes): (Vec<usize>, Vec<Node>) = picked.into_iter().rev().unzip();
                let slopes = self.join(slopes, false);
                let slope =
                    self.scatter(slopes, positions.into_iter().collect(), self.length(node));
                sweep.add(self, node, Adjoint { slope, idle: true });
            }
            if sweep.varying.contains(&node) && !leaves.contains(&node) {
                sweep.pass(self, node)?;
            }
        }
        let zero = self.constant(0.0);
        Some(
            inputs
                .iter()
                .map(|input| sweep.adjoints.get(input).map_or(zero, |adjoint| adjoint.slope))
                .collect(),
        )
    }

    /// The share of operand number `at` in an operation that picks one of two.
    fn through_choice(
        &mut self,
        adjoint: Adjoint,
        op: Op,
        [a, b, c]: [Node; 3],
        at: usize,
    ) -> Adjoint {
        let (condition, first) = match op {
            Op::Min => (self.apply(Op::Less, &[a, b]), at == 0),
            Op::Max => (self.apply(Op::Greater, &[a, b]), at == 0),
            _ => (a, at == 1),
        };
        // Where the other branch would leave the root with no finite value, no slope matters.
        let other = self.as_constant(if first { c } else { b }).filter(|_| op == Op::If);
        let summed = self.as_constant(adjoint.slope).is_some();
        if other.is_some_and(|other| other.is_nan() || (other.is_infinite() && summed)) {
            return adjoint;
        }
        let zero = self.constant(0.0);
        let [yes, no] = if first { [adjoint.slope, zero] } else { [zero, adjoint.slope] };
        Adjoint { slope: self.apply(Op::If, &[condition, yes, no]), idle: true }
    }

    /// The share of operand number `at` in any other operation.
    fn through(
        &mut self,
        Adjoint { slope, idle }: Adjoint,
        node: Node,
        op: Op,
        [a, b, _]: [Node; 3],
        at: usize,
    ) -> Option<Adjoint> {
        use Op::*;
        let partial = self.partial(node, op, a, b, at)?;
        let constants = self.as_data(partial);
        let is_safe = !idle
            || matches!(op, Logistic | Softplus)
            || constants.as_ref().is_some_and(|data| data.iter().all(f64::is_finite));
        let saturates = matches!(
            (op, at),
            (Divide, 1)
                | (
                    Exp | Expm1
                        | Pow
                        | Sqrt
                        | Tanh
                        | Atan
                        | Erf
                        | Erfc
                        | LnErfc
                        | Logistic
                        | Softplus
                        | Scale,
                    _
                )
        );
        Some(Adjoint {
            slope: self.apply(if is_safe { Multiply } else { Scale }, &[slope, partial]),
            idle: idle
                || saturates
                || constants.is_some_and(|data| data.iter().any(|factor| factor == 0.0)),
        })
    }
}

impl Sweep {
    fn add(&mut self, graph: &mut Graph, node: Node, mut passed: Adjoint) {
        if let Some(earlier) = self.adjoints.get(&node) {
            passed = Adjoint {
                slope: graph.apply(Op::Add, &[earlier.slope, passed.slope]),
                idle: earlier.idle && passed.idle,
            };
        }
        self.adjoints.insert(node, Adjoint { slope: graph.unspread(passed.slope), ..passed });
    }

    /// Hands a node's slope to its operands.
    fn pass(&mut self, graph: &mut Graph, node: Node) -> Option<()> {
        let Some(adjoint) = self.adjoints.remove(&node) else { return Some(()) };
        match graph.definition(node) {
            Definition::Element(array, at) => {
                self.picked.entry(array).or_default().push((at as usize, adjoint.slope))
            }
            Definition::Operation(op, operands) => {
                for (at, &operand) in operands[..op.arity()].iter().enumerate() {
                    let mut passed = match (op, at) {
                        _ if !self.varying.contains(&operand) => continue,
                        (Op::If, 0) => continue,
                        (Op::If | Op::Min | Op::Max, _) => {
                            graph.through_choice(adjoint, op, operands, at)
                        }
                        _ => graph.through(adjoint, node, op, operands, at)?,
                    };
                    if graph.length(operand) < graph.length(node) {
                        let each = graph.spread(passed.slope, graph.length(node));
                        passed.slope = graph.reduce(Fold::Sum, each);
                    }
                    self.add(graph, operand, passed);
                }
            }
            _ => {
                let (slopes, partial) = graph.through_array(node, adjoint.slope, &self.varying)?;
                for (operand, slope) in slopes {
                    self.add(graph, operand, Adjoint { slope, idle: adjoint.idle || partial });
                }
            }
        }
        Some(())
    }
}
