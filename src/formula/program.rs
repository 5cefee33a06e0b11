//! Compiles a graph into a lane program: the operations in order, and a column for each result.

use std::sync::Arc;

use super::graph::Definition;
use super::instruction::{Instruction, Operand};
use super::schedule::{Step, schedule};
use super::squares::Squares;
use super::table::Table;
use super::{Closure, Graph, Node, Op};
use crate::rng::Variates;

/// Instructions that work out some nodes of a graph, in the spare columns of a tile.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) instructions: Vec<Instruction>,
    pub(super) tables: Vec<Arc<Table>>,
    pub(super) squares: Vec<Squares<usize>>,
    pub(super) closures: Vec<Closure>,
    pub(super) variates: Variates,
    outputs: Vec<usize>,
    constant: Vec<bool>,
    columns: usize,
}

impl Program {
    /// Compiles what `outputs` need. The first `inputs` columns are left as they are.
    pub fn compile(graph: &Graph, inputs: usize, outputs: &[Node]) -> Self {
        let order = schedule(graph, outputs);
        let mut readers = vec![0usize; graph.len()];
        for node in order.iter().flat_map(Step::reads).chain(outputs.iter().copied()) {
            readers[node.index()] += 1;
        }

        let mut assigned = vec![0; graph.len()];
        let locate = |node: Node, assigned: &[usize]| match graph.definition(node) {
            Definition::Constant(bits) => Operand::Constant(f64::from_bits(bits)),
            Definition::Input(column) => Operand::Column(column),
            Definition::Operation(..) => Operand::Column(assigned[node.index()]),
        };
        let mut program = Self {
            instructions: Vec::new(),
            tables: graph.tables.clone(),
            squares: Vec::new(),
            closures: graph.closures.clone(),
            variates: graph.variates,
            outputs: Vec::new(),
            constant: outputs.iter().map(|&node| graph.as_constant(node).is_some()).collect(),
            columns: inputs,
        };
        // A column is used again as soon as its last reader has run, while it is still in cache.
        let mut free = Vec::new();
        for step in order {
            let (operands, mut op) = (step.operands.map(|node| locate(node, &assigned)), step.op);
            if let Some(Squares { factors, constants }) = step.squares.clone() {
                let column = |node: Node| match locate(node, &assigned) {
                    Operand::Column(column) => column,
                    Operand::Constant(_) => unreachable!("a factor is no constant"),
                };
                op = Op::Squares(program.squares.len() as u32);
                let factors = factors.into_iter().map(|factor| factor.map(column)).collect();
                program.squares.push(Squares { factors, constants });
            }
            for node in step.reads() {
                readers[node.index()] -= 1;
                match locate(node, &assigned) {
                    Operand::Column(c) if c >= inputs && readers[node.index()] == 0 => free.push(c),
                    _ => {}
                }
            }
            assigned[step.node.index()] = program.emit(op, step.then, operands, free.pop());
        }
        for &node in outputs {
            let column = match locate(node, &assigned) {
                Operand::Column(column) => column,
                constant => program.emit(Op::Copy, None, [constant; 3], free.pop()),
            };
            program.outputs.push(column);
        }
        program
    }

    fn emit(
        &mut self,
        op: Op,
        then: Option<Op>,
        operands: [Operand; 3],
        free: Option<usize>,
    ) -> usize {
        let result = free.unwrap_or(self.columns);
        self.columns = self.columns.max(result + 1);
        self.instructions.push(Instruction { op, then, operands, result });
        result
    }

    /// The same program on a tile that holds input `i` in column `columns[i]`, which is another input's.
    pub fn with_inputs_at(mut self, columns: &[usize]) -> Self {
        let operands =
            self.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands);
        let read = operands.filter_map(|operand| match operand {
            Operand::Column(column) => Some(column),
            Operand::Constant(_) => None,
        });
        let factors = self.squares.iter_mut().flat_map(|rows| rows.factors.iter_mut().flatten());
        for column in read.chain(factors).chain(&mut self.outputs) {
            *column = columns.get(*column).copied().unwrap_or(*column);
        }
        self
    }

    /// The column where each output ends up.
    pub fn outputs(&self) -> &[usize] {
        &self.outputs
    }

    /// Whether an output is the same for all inputs.
    pub fn is_constant(&self, output: usize) -> bool {
        self.constant[output]
    }

    /// The loops that one run takes.
    pub fn operations(&self) -> usize {
        self.instructions.len()
    }

    /// The columns that its tile must have.
    pub fn columns(&self) -> usize {
        self.columns
    }
}
