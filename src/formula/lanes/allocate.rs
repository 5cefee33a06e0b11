//! Gives each number a column, which is used again as soon as its last reader has run, while it is still in cache.

use super::instruction::{Instruction, Operand};
use super::schedule::schedule;
use crate::formula::graph::{Definition, Graph, Node, Op};

/// For each group of nodes, the instructions that work them out and the columns where they stay.
pub struct Allocation {
    pub groups: Vec<(Vec<Instruction>, Vec<usize>)>,
    pub columns: usize,
}

/// Leaves the columns below `reserved` as they are. `placed` gives those of the numbers that loops leave there.
pub fn allocate(
    graph: &Graph,
    reserved: usize,
    groups: &[Vec<Node>],
    placed: impl Fn(Node) -> usize,
) -> Allocation {
    let (orders, mut readers) = (schedule(graph, groups), vec![0usize; graph.len()]);
    for node in
        orders.iter().flatten().flat_map(|step| &step.operands).chain(groups.iter().flatten())
    {
        readers[node.index()] += 1;
    }
    let locate = |node: Node, assigned: &[usize]| match graph.definition(node) {
        Definition::Constant(bits) => Operand::Constant(f64::from_bits(bits)),
        Definition::Input(column) => Operand::Column(column),
        Definition::Operation(..) => Operand::Column(assigned[node.index()]),
        _ => Operand::Column(placed(node)),
    };
    let (mut assigned, mut free, mut fresh) = (vec![0; graph.len()], Vec::new(), reserved..);
    let mut allocated = Vec::new();
    for (order, group) in orders.into_iter().zip(groups) {
        let mut code = Vec::new();
        let mut emit = |op, then, operands, free: Option<usize>| {
            let result = free.or_else(|| fresh.next()).unwrap_or_default();
            code.push(Instruction { op, then, operands, result });
            result
        };
        for step in order {
            let operands = step.operands.map(|node| locate(node, &assigned));
            for (node, operand) in step.operands.into_iter().zip(operands) {
                readers[node.index()] -= 1;
                match operand {
                    Operand::Column(column) if column >= reserved && readers[node.index()] == 0 => {
                        free.push(column)
                    }
                    _ => {}
                }
            }
            assigned[step.node.index()] = emit(step.op, step.then, operands, free.pop());
        }
        let column = |&node: &Node| match locate(node, &assigned) {
            Operand::Column(column) => column,
            constant => emit(Op::Copy, None, [constant; 3], free.pop()),
        };
        let columns = group.iter().map(column).collect();
        allocated.push((code, columns));
    }
    Allocation { groups: allocated, columns: fresh.start }
}
