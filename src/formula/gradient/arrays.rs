//! Slopes through the nodes that make or take whole arrays.

use std::collections::{HashMap, HashSet};

use crate::formula::graph::{Fold, Graph, Indices, Kind, Node, Op};

/// Nodes, each with a slope.
type Slopes = Vec<(Node, Node)>;

impl Graph {
    /// What the `slope` along a `node` adds to that along earlier `varying` nodes, and whether some of their
    /// elements may have no effect on it.
    pub(super) fn through_array(
        &mut self,
        node: Node,
        slope: Node,
        varying: &HashSet<Node>,
    ) -> Option<(Slopes, bool)> {
        let (operands, each) =
            (self.operands(node).to_vec(), self.spread(slope, self.length(node)));
        let (x, length) = (operands[0], self.length(operands[0]));
        let (passed, partial) = match self.kind(node)?.clone() {
            Kind::Gather(indices) => (self.scatter(each, indices, length), true),
            Kind::Scatter(indices, _) => (self.gather(each, indices), false),
            Kind::Product(matrix) => (self.product(matrix, true, each), true),
            Kind::Transposed(matrix) => (self.product(matrix, false, each), true),
            Kind::Reduce(Fold::Sum) => (slope, false),
            Kind::Reduce(Fold::All) => (self.constant(0.0), true),
            Kind::Reduce(Fold::Product) => {
                let (before, backwards) = (self.earlier_products(x), self.reversed(x));
                let after = self.earlier_products(backwards);
                let after = self.reversed(after);
                (self.combine(Op::Multiply, &[before, after, slope]), true)
            }
            Kind::Reduce(_) => {
                let chosen = self.apply(Op::Equal, &[x, node]);
                let ties = self.reduce(Fold::Sum, chosen);
                let share = self.apply(Op::Divide, &[slope, ties]);
                (self.guard(chosen, share, 0.0), true)
            }
            // Running products that vary are written as scans.
            Kind::Running(_) => {
                let backwards = self.reversed(each);
                let sums = self.running(Fold::Sum, backwards);
                (self.reversed(sums), false)
            }
            Kind::Join { interleaved } => {
                let (mut slopes, mut first) = (Vec::new(), 0);
                for &part in &operands {
                    let (step, count) =
                        (if interleaved { operands.len() } else { 1 }, self.length(part));
                    slopes.extend(varying.contains(&part).then(|| {
                        (part, self.gather(each, Indices::strided(first, step as isize, count)))
                    }));
                    first += if interleaved { 1 } else { count };
                }
                return Some((slopes, false));
            }
            _ => return Some((self.through_scan(node, each, varying)?, true)),
        };
        Some((vec![(x, passed)], partial))
    }

    /// For each element, the product of those before it.
    fn earlier_products(&mut self, array: Node) -> Node {
        let (one, products) = (self.constant(1.0), self.running(Fold::Product, array));
        self.delayed(one, products)
    }

    /// The slopes along the states follow a linear recurrence from the last step to the first.
    fn through_scan(&mut self, scan: Node, slope: Node, varying: &HashSet<Node>) -> Option<Slopes> {
        let operands = self.operands(scan).to_vec();
        let (parts, steps) = (operands.len() / 3, self.length(scan) * 3 / operands.len());
        let [starts, carries, next] = [0, 1, 2].map(|at| &operands[at * parts..][..parts]);
        let series = |graph: &mut Self, array, part| {
            graph.gather(array, Indices::strided(part, parts as isize, steps))
        };
        let mut known = HashMap::new();
        for (part, (&start, &carry)) in starts.iter().zip(carries).enumerate() {
            let states = series(self, scan, part);
            known.insert(carry, self.delayed(start, states));
        }
        let (zero, one, later) =
            (self.constant(0.0), self.constant(1.0), self.carries(parts, steps));
        let mut earlier: Vec<Node> = (0..parts).map(|part| series(self, slope, part)).collect();
        earlier.iter_mut().for_each(|direct| *direct = self.reversed(*direct));
        for (&value, &later) in next.iter().zip(&later) {
            let jacobian = self.pull_back(&[(value, one)], carries, true)?;
            for (total, entry) in earlier.iter_mut().zip(self.substitute(&jacobian, &known)) {
                let backwards = self.reversed(entry);
                let entry =
                    if self.length(entry) == 1 { entry } else { self.delayed(zero, backwards) };
                let term = self.apply(Op::Scale, &[later, entry]);
                *total = self.apply(Op::Add, &[*total, term]);
            }
        }
        let backwards = self.scan(&vec![zero; parts], &later, &earlier);

        // Stand-ins keep those slopes, which read the scan, out of the way of its carries.
        let (stand_ins, outside) =
            (self.carries(parts, steps), self.read_from_outside(carries, next));
        for (part, &stand_in) in stand_ins.iter().enumerate() {
            let slopes = series(self, backwards, part);
            known.insert(stand_in, self.reversed(slopes));
        }
        let outside: Vec<Node> =
            outside.into_iter().filter(|node| varying.contains(node)).collect();
        let seeds: Slopes = next.iter().copied().zip(stand_ins).collect();
        let slopes = self.pull_back(&seeds, &[carries, &outside].concat(), true)?;
        let mut slopes = self.substitute(&slopes, &known);
        slopes[..parts].iter_mut().for_each(|slope| *slope = self.element(*slope, 0));
        Some(starts.iter().copied().chain(outside).zip(slopes).collect())
    }

    /// The nodes that the `next` values of a scan are made from, and that do not depend on its `carries`.
    fn read_from_outside(&self, carries: &[Node], next: &[Node]) -> Vec<Node> {
        let (mut inside, mut read): (HashSet<Node>, _) =
            (carries.iter().copied().collect(), next.to_vec());
        for node in self.needed(next, |node| node < carries[0]) {
            if self.operands(node).iter().any(|operand| inside.contains(operand)) {
                inside.insert(node);
                read.extend(self.operands(node));
            }
        }
        read.retain(|node| !inside.contains(node));
        read.sort_unstable();
        read.dedup();
        read
    }
}
