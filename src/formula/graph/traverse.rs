//! Questions about a graph, and copies of its parts with some nodes replaced.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{Definition, Graph, Kind, Node, Op};
use crate::diagnostic::Place;

impl Graph {
    /// The nodes that `roots` need, each after its operands, looking no further than any in `stop`.
    pub fn needed(&self, roots: &[Node], stop: impl Fn(Node) -> bool) -> Vec<Node> {
        let (mut found, mut stack) = (HashSet::new(), roots.to_vec());
        while let Some(node) = stack.pop() {
            if found.insert(node) && !stop(node) {
                stack.extend(self.operands(node));
            }
        }
        let mut found: Vec<Node> = found.into_iter().collect();
        found.sort_unstable();
        found
    }

    /// The columns that `roots` read.
    pub fn inputs_of(&self, roots: &[Node]) -> BTreeSet<usize> {
        let input = |node| match self.definition(node) {
            Definition::Input(column) => Some(column),
            _ => None,
        };
        self.needed(roots, |_| false).into_iter().filter_map(input).collect()
    }

    /// Where the smallest written term that holds a node stands.
    pub fn origin(&self, node: Node) -> Option<&Place> {
        let holds = |(term, _): &(&Node, &Place)| {
            self.needed(&[**term], |below| below < node).contains(&node)
        };
        self.origins.range(node..).take(64).find(holds).map(|(_, place)| place)
    }

    /// About how many operations on numbers `roots` take.
    pub fn cost(&self, roots: &[Node]) -> usize {
        let cost = |node: Node| match self.kind(node) {
            Some(Kind::Product(matrix) | Kind::Transposed(matrix)) => matrix.len(),
            _ => self.length(node),
        };
        self.needed(roots, |_| false).into_iter().map(cost).sum()
    }

    /// `roots`, with each key of `replacements` replaced by its value, all at once.
    pub fn substitute(&mut self, roots: &[Node], replacements: &HashMap<Node, Node>) -> Vec<Node> {
        let mut copies: HashMap<Node, Node> = HashMap::new();
        for node in self.needed(roots, |node| replacements.contains_key(&node)) {
            let copy = replacements.get(&node).copied().unwrap_or_else(|| {
                let operands = self.operands(node).iter().map(|operand| copies[operand]).collect();
                self.rebuild(node, operands)
            });
            copies.insert(node, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// For each node, the longest run of operations that leads to it.
    pub fn depths(&self) -> Vec<u32> {
        let mut depths: Vec<u32> = Vec::with_capacity(self.len());
        for node in self.nodes() {
            depths.push(
                self.operands(node)
                    .iter()
                    .fold(0, |depth, operand| depth.max(depths[operand.index()] + 1)),
            );
        }
        depths
    }

    /// Gives each node a hash of what it computes, which is the same in any graph.
    pub fn fingerprints(&self) -> impl Fn(Node) -> u64 + use<> {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let mut prints: Vec<u64> = Vec::with_capacity(self.len());
        for node in self.nodes() {
            let mut operands: Vec<u64> =
                self.operands(node).iter().map(|operand| prints[operand.index()]).collect();
            prints.push(match (self.definition(node), self.kind(node)) {
                (Definition::Operation(Op::Lookup(table), _), _) => {
                    let table = &self.tables[table as usize];
                    hasher.hash_one((table.columns, &table.data, operands))
                }
                (Definition::Operation(op, _), _) => {
                    matches!(op, Op::Add | Op::Multiply).then(|| operands.sort_unstable());
                    hasher.hash_one((op, operands))
                }
                (Definition::Element(_, at), _) => hasher.hash_one((operands, at)),
                (_, Some(Kind::Carry { part, steps, .. })) => hasher.hash_one((part, steps)),
                (_, Some(kind)) => hasher.hash_one((kind, operands)),
                (leaf, None) => hasher.hash_one(leaf),
            });
        }
        move |node| prints[node.index()]
    }
}
