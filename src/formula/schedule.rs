//! Decides which loops work out a graph's nodes, and in what order.

use super::graph::Definition;
use super::{Graph, Node, Op};

/// What one loop does: `op`, then perhaps a second operation on its result and the next operand.
///
/// Each of the two rounds as it would alone, so fusing them never changes a bit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub node: Node,
    pub op: Op,
    pub then: Option<Op>,
    /// Operands beyond those in use repeat the first.
    pub operands: [Node; 3],
}

/// The loops that `outputs` need, each after those it reads from.
pub(super) fn schedule(graph: &Graph, outputs: &[Node]) -> Vec<Step> {
    let depths = graph.depths();
    let alone = |node| match graph.definition(node) {
        Definition::Operation(op, operands) => Some(Step { node, op, then: None, operands }),
        _ => None,
    };
    let mut readers = vec![0usize; graph.len()];
    let unfused = order(outputs, &depths, alone);
    for node in unfused.iter().flat_map(|step| &step.operands[..step.op.arity()]).chain(outputs) {
        readers[node.index()] += 1;
    }
    let fuse = |outer: Step, first: Node, other: Node| {
        let inner = alone(first)
            .filter(|inner| readers[first.index()] == 1 && fuses(inner.op, outer.op))?;
        let mut operands = inner.operands;
        operands[inner.op.arity()] = other;
        Some(Step { node: outer.node, op: inner.op, then: Some(outer.op), operands })
    };
    order(outputs, &depths, |node| {
        let outer = alone(node)?;
        let [a, b, _] = outer.operands;
        let swapped = || fuse(outer, b, a).filter(|_| outer.op != Op::Divide);
        fuse(outer, a, b).or_else(swapped).or(Some(outer))
    })
}

/// The pairs that the evaluator has one loop for. A short loop costs little more than its store,
/// and a division hides behind the arithmetic of a function.
fn fuses(first: Op, then: Op) -> bool {
    use Op::*;
    matches!((first, then), (Multiply, Add | Multiply) | (Exp | Ln | Sin | Cos, Multiply | Divide))
}

/// Going depth first, deepest operand first, keeps few results alive at once: a long sum adds each
/// term as soon as it has it.
fn order(outputs: &[Node], depths: &[u32], step: impl Fn(Node) -> Option<Step>) -> Vec<Step> {
    let mut order = Vec::new();
    let mut visited = vec![false; depths.len()];
    let mut stack: Vec<(Node, bool)> = outputs.iter().rev().map(|&node| (node, false)).collect();
    while let Some((node, ready)) = stack.pop() {
        let Some(mut step) = step(node) else {
            continue;
        };
        if ready {
            order.push(step);
        } else if !std::mem::replace(&mut visited[node.index()], true) {
            stack.push((node, true));
            step.operands.sort_by_key(|operand| depths[operand.index()]);
            stack.extend(step.operands.map(|operand| (operand, false)));
        }
    }
    order
}
