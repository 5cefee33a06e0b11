//! Questions about a graph, and copies of its parts with some nodes replaced.

use std::collections::{BTreeSet, HashMap};

use super::graph::Definition;
use super::{Graph, Node, Op};

/// `constant` plus a coefficient times each of the first inputs.
#[derive(Clone, Debug)]
pub struct Linear {
    pub node: Node,
    pub constant: f64,
    pub coefficients: Vec<f64>,
}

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

    /// The linear forms through which alone `roots` depend on the first `inputs` columns, unless
    /// there are more than `most`.
    pub fn linear_forms(&self, roots: &[Node], inputs: usize, most: usize) -> Option<Vec<Linear>> {
        let (mut linear, mut forms) = (BTreeSet::new(), BTreeSet::new());
        for node in self.needed(roots, |_| false) {
            let Definition::Operation(op, operands @ [a, b, _]) = self.definition(node) else {
                linear.extend(
                    matches!(self.definition(node), Definition::Input(c) if c < inputs)
                        .then_some(node),
                );
                continue;
            };
            let fixed = |node| self.as_constant(node).is_some_and(f64::is_finite);
            let keeps_form = match op {
                Op::Add | Op::Subtract | Op::Negate => true,
                Op::Multiply => fixed(a) || fixed(b),
                Op::Divide => fixed(b) && self.as_constant(b) != Some(0.0),
                _ => false,
            };
            if keeps_form
                && operands.iter().all(|&operand| fixed(operand) || linear.contains(&operand))
            {
                linear.insert(node);
            } else {
                forms.extend(operands.into_iter().filter(|operand| linear.contains(operand)));
            }
        }
        forms.extend(roots.iter().filter(|root| linear.contains(root)));
        (forms.len() <= most)
            .then(|| forms.into_iter().map(|form| self.linear(form, inputs)).collect())
    }

    /// Reads a linear form's coefficients off by passing each node's weight down to its operands.
    fn linear(&self, form: Node, inputs: usize) -> Linear {
        let mut linear = Linear { node: form, constant: 0.0, coefficients: vec![0.0; inputs] };
        let mut weights = HashMap::from([(form, 1.0)]);
        for node in self.needed(&[form], |_| false).into_iter().rev() {
            let weight = weights.remove(&node).unwrap_or(0.0);
            let mut pass = |operand: Node, factor: f64| {
                *weights.entry(operand).or_default() += weight * factor
            };
            match self.definition(node) {
                Definition::Constant(bits) => linear.constant += weight * f64::from_bits(bits),
                Definition::Input(column) => linear.coefficients[column] = weight,
                Definition::Operation(op, [a, b, _]) => {
                    match (op, self.as_constant(a), self.as_constant(b)) {
                        (Op::Negate, ..) => pass(a, -1.0),
                        (Op::Multiply, Some(factor), _) => pass(b, factor),
                        (Op::Multiply, _, Some(factor)) => pass(a, factor),
                        (Op::Divide, _, Some(divisor)) => pass(a, 1.0 / divisor),
                        _ => {
                            pass(a, 1.0);
                            pass(b, if op == Op::Add { 1.0 } else { -1.0 });
                        }
                    }
                }
            }
        }
        linear
    }
}
