//! Questions about a graph, and copies of its parts with some nodes replaced.

use std::collections::{BTreeSet, HashMap};

use super::graph::Definition;
use super::{Graph, Node};

impl Graph {
    /// The nodes that `roots` need, each after its operands, looking no further than any in `stop`.
    pub(super) fn needed(&self, roots: &[Node], stop: impl Fn(Node) -> bool) -> BTreeSet<Node> {
        let (mut found, mut stack) = (BTreeSet::new(), roots.to_vec());
        while let Some(node) = stack.pop() {
            if let (true, Definition::Operation(_, operands)) =
                (found.insert(node) && !stop(node), self.definition(node))
            {
                stack.extend(operands);
            }
        }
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

    /// `roots`, with each key of `replacements` replaced by its value, all at once.
    pub fn substitute(&mut self, roots: &[Node], replacements: &HashMap<Node, Node>) -> Vec<Node> {
        let mut copies: HashMap<Node, Node> = HashMap::new();
        for node in self.needed(roots, |node| replacements.contains_key(&node)) {
            let copy = match (replacements.get(&node), self.definition(node)) {
                (Some(&replacement), _) => replacement,
                (None, Definition::Operation(op, operands)) => {
                    self.apply(op, &operands.map(|o| copies[&o])[..op.arity()])
                }
                (None, _) => node,
            };
            copies.insert(node, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }
}
