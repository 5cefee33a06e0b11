//! Writes arrays out as numbers, for those who must see which elements each result reads.

use std::collections::HashMap;

use super::{Definition, Fold, Graph, Kind, Node, Op};

impl Graph {
    /// The numbers `roots` with no array beneath them, unless they hold a scan or would take too many nodes.
    pub fn unroll(&mut self, roots: &[Node]) -> Option<Vec<Node>> {
        if !self.has_arrays() {
            return Some(roots.to_vec());
        }
        let mut all: HashMap<Node, Vec<Node>> = HashMap::new();
        for node in (self.cost(roots) <= Self::MAX_NODES).then(|| self.needed(roots, |_| false))? {
            let operands: Vec<&[Node]> =
                self.operands(node).iter().map(|operand| &all[operand][..]).collect();
            let elements = self.written_out(node, &operands)?;
            all.insert(node, elements);
        }
        Some(roots.iter().map(|root| all[root][0]).collect())
    }

    /// The elements of a `node`, from those of its `operands`.
    fn written_out(&mut self, node: Node, operands: &[&[Node]]) -> Option<Vec<Node>> {
        let positions = 0..self.length(node);
        let inner = |graph: &mut Self, factors: &mut dyn Iterator<Item = f64>| {
            let terms: Vec<Node> = operands[0]
                .iter()
                .zip(factors)
                .map(|(&x, factor)| graph.with_constant(Op::Multiply, x, factor))
                .collect();
            graph.combine(Op::Add, &terms)
        };
        Some(match (self.definition(node), self.kind(node).cloned()) {
            (Definition::Operation(op, _), _) => positions
                .map(|at| {
                    self.apply(
                        op,
                        &operands
                            .iter()
                            .map(|operand| operand[at % operand.len()])
                            .collect::<Vec<_>>(),
                    )
                })
                .collect(),
            (Definition::Element(_, at), _) => vec![operands[0][at as usize]],
            (_, None | Some(Kind::Data(_))) => self.elements(node),
            (_, Some(Kind::Gather(indices))) => indices.iter().map(|at| operands[0][at]).collect(),
            (_, Some(Kind::Scatter(indices, length))) => {
                let mut sums = vec![self.constant(Fold::Sum.identity()); length];
                indices
                    .iter()
                    .zip(operands[0])
                    .for_each(|(at, &term)| sums[at] = self.apply(Op::Add, &[sums[at], term]));
                sums
            }
            (_, Some(Kind::Join { interleaved: false })) => operands.concat(),
            (_, Some(Kind::Join { .. })) => {
                positions.map(|at| operands[at % operands.len()][at / operands.len()]).collect()
            }
            (_, Some(Kind::Reduce(fold))) => vec![self.combine(fold.op(), operands[0])],
            (_, Some(Kind::Running(fold))) => self.partial_results(fold, operands[0]),
            (_, Some(Kind::Product(matrix))) => positions
                .map(|row| inner(self, &mut matrix.columns.iter().map(|column| column[row])))
                .collect(),
            (_, Some(Kind::Transposed(matrix))) => matrix
                .columns
                .iter()
                .map(|column| inner(self, &mut column.iter().copied()))
                .collect(),
            (_, Some(Kind::Scan | Kind::Carry { .. })) => return None,
        })
    }

    /// The running sums or products of some `nodes`.
    pub fn partial_results(&mut self, fold: Fold, nodes: &[Node]) -> Vec<Node> {
        let mut total = self.constant(fold.identity());
        let next = |&node: &Node| {
            total = self.apply(fold.op(), &[total, node]);
            total
        };
        nodes.iter().map(next).collect()
    }
}
