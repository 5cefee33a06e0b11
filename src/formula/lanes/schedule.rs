//! Decides which loops work out a graph's numbers, and in what order.

use crate::formula::graph::{Definition, Graph, Node, Op};

/// What one loop does: `op`, then perhaps a second operation on its result and the next operand.
///
/// Each of the two rounds as it would alone, so fusing them never changes a bit.
#[derive(Clone, Debug)]
pub struct Step {
    pub node: Node,
    pub op: Op,
    pub then: Option<Op>,
    /// Operands beyond those in use repeat the first.
    pub operands: [Node; 3],
}

/// For each of the `groups` in turn, the further loops that its nodes need, each after those it reads from.
pub fn schedule(graph: &Graph, groups: &[Vec<Node>]) -> Vec<Vec<Step>> {
    let depths = graph.depths();
    let alone = |node| match graph.definition(node) {
        Definition::Operation(op, operands) => Some(Step { node, op, then: None, operands }),
        _ => None,
    };
    let (mut readers, roots) = (vec![0usize; graph.len()], groups.concat());
    let unfused = order(&roots, &depths, &mut vec![false; graph.len()], alone);
    for node in unfused.iter().flat_map(|step| &step.operands[..step.op.arity()]).chain(&roots) {
        readers[node.index()] += 1;
    }
    let fuse = |outer: &Step, first: Node, other: Node| {
        let inner = alone(first)
            .filter(|inner| readers[first.index()] == 1 && fuses(inner.op, outer.op))?;
        let mut operands = inner.operands;
        operands[inner.op.arity()] = other;
        Some(Step { node: outer.node, op: inner.op, then: Some(outer.op), operands })
    };
    let fused = |node| {
        let outer = alone(node)?;
        let [a, b, _] = outer.operands;
        let swapped = || fuse(&outer, b, a).filter(|_| outer.op != Op::Divide);
        fuse(&outer, a, b).or_else(swapped).or(Some(outer))
    };
    let mut visited = vec![false; graph.len()];
    groups.iter().map(|group| order(group, &depths, &mut visited, fused)).collect()
}

/// The pairs that the evaluator has one loop for. A short loop costs little more than its store,
/// and a division hides behind the arithmetic of a function.
fn fuses(first: Op, then: Op) -> bool {
    use Op::*;
    matches!((first, then), (Multiply, Add | Multiply) | (Exp | Ln | Sin | Cos, Multiply | Divide))
}

/// Going depth first, deepest operand first, keeps few results alive at once: a long sum adds each
/// term as soon as it has it.
fn order(
    outputs: &[Node],
    depths: &[u32],
    visited: &mut [bool],
    step: impl Fn(Node) -> Option<Step>,
) -> Vec<Step> {
    let mut order = Vec::new();
    // A node comes up again with its step once its operands are done.
    let mut stack: Vec<(Node, Option<Step>)> =
        outputs.iter().rev().map(|&node| (node, None)).collect();
    while let Some((node, ready)) = stack.pop() {
        if let Some(step) = ready {
            order.push(step);
        } else if !std::mem::replace(&mut visited[node.index()], true)
            && let Some(step) = step(node)
        {
            let (reads, first) = (step.operands, stack.len() + 1);
            stack.push((node, Some(step)));
            stack.extend(reads.into_iter().map(|operand| (operand, None)));
            stack[first..].sort_by_key(|(operand, _)| depths[operand.index()]);
        }
    }
    order
}
