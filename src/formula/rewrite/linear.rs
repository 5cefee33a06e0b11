//! The linear forms of binary inputs that a graph reads, which can be kept as running totals.
//!
//! A running total rounds differently from a fresh sum. So a form either is exact in any order, or
//! reaches the roots through smooth operations alone, where its last bits decide nothing.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::formula::graph::{Definition, Graph, Node, Op};

/// A total that rounds may be at most this many times its smallest term.
const MAX_SPAN: f64 = 1e6;

/// `constant` plus a coefficient times each of the first inputs.
#[derive(Clone, Debug)]
pub struct Linear {
    pub node: Node,
    pub constant: f64,
    pub coefficients: Vec<f64>,
}

/// What is known of a linear node's terms: all are multiples of `unit`, which is a power of two.
#[derive(Clone, Copy)]
struct Terms {
    unit: f64,
    smallest: f64,
    /// The sum of their sizes.
    total: f64,
}

impl Terms {
    fn of(value: f64) -> Self {
        if value == 0.0 {
            return Self { unit: f64::INFINITY, smallest: f64::INFINITY, total: 0.0 };
        }
        let zeros = (value.to_bits() | 1 << 52).trailing_zeros() as i32;
        let unit = libm::scalbn(1.0, libm::ilogb(value) - 52 + zeros);
        Self { unit, smallest: value.abs(), total: value.abs() }
    }

    fn plus(self, other: Self) -> Self {
        let (unit, smallest) = (self.unit.min(other.unit), self.smallest.min(other.smallest));
        Self { unit, smallest, total: self.total + other.total }
    }

    fn times(self, other: Self) -> Self {
        let (unit, smallest) = (self.unit * other.unit, self.smallest * other.smallest);
        Self { unit, smallest, total: self.total * other.total }
    }

    /// Whether every partial sum is a float.
    fn is_exact(self) -> bool {
        self.total.is_finite() && self.total <= self.unit / f64::EPSILON
    }
}

impl Graph {
    /// The linear forms through which alone `roots` depend on the first `inputs` columns, unless there
    /// are more than `most`. A root that is among the `exact` ones must keep its last bits. They must be
    /// [unrolled](Self::unroll).
    pub fn linear_forms(
        &self,
        roots: &[Node],
        exact: &[Node],
        inputs: usize,
        most: usize,
    ) -> Option<Vec<Linear>> {
        let needed = self.needed(roots, |_| false);
        let decisive = self.decisive(&needed, exact);
        let (mut linear, mut forms) = (HashMap::<Node, Terms>::new(), BTreeSet::new());
        for node in needed {
            let (op, operands @ [a, b, _]) = match self.definition(node) {
                Definition::Operation(op, operands) => (op, operands),
                Definition::Input(column) if column < inputs => {
                    linear.insert(node, Terms::of(1.0));
                    continue;
                }
                _ => continue,
            };
            let fixed = |node| self.as_constant(node).filter(|c| c.is_finite()).map(Terms::of);
            let terms = |node| linear.get(&node).copied().or(fixed(node));
            let joined = terms(a).zip(terms(b)).and_then(|(left, right)| match op {
                Op::Negate => Some(left),
                Op::Add | Op::Subtract => Some(left.plus(right)),
                Op::Multiply => fixed(a).or(fixed(b)).map(|_| left.times(right)),
                Op::Divide => fixed(b)
                    .filter(|divisor| divisor.total >= f64::MIN_POSITIVE)
                    .map(|_| Terms { unit: 0.0, ..left.times(Terms::of(1.0 / right.total)) }),
                _ => None,
            });
            let is_safe = |terms: &Terms| {
                terms.is_exact()
                    || (!decisive.contains(&node)
                        && terms.total.is_finite()
                        && terms.total <= MAX_SPAN * terms.smallest)
            };
            match joined.filter(is_safe) {
                Some(terms) => _ = linear.insert(node, terms),
                None => forms.extend(operands.into_iter().filter(|node| linear.contains_key(node))),
            }
        }
        forms.extend(roots.iter().filter(|root| linear.contains_key(root)));
        (forms.len() <= most)
            .then(|| forms.into_iter().map(|form| self.linear(form, inputs)).collect())
    }

    /// The `needed` nodes whose last bit can decide something: a comparison, a rounding, or the side of
    /// zero that the argument of a root or a logarithm lies on.
    fn decisive(&self, needed: &[Node], exact: &[Node]) -> HashSet<Node> {
        use Op::*;
        let mut decisive: HashSet<Node> = exact.iter().copied().collect();
        for &node in needed.iter().rev() {
            let Definition::Operation(op, operands) = self.definition(node) else { continue };
            let read = match op {
                _ if decisive.contains(&node) => &operands[..],
                Add | Subtract | Multiply | Negate | Abs | Min | Max | Exp | Sin | Cos | Tanh => {
                    &[]
                }
                If => &operands[..1],
                Divide => &operands[1..2],
                _ => &operands[..],
            };
            decisive.extend(read);
        }
        decisive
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
                Definition::Element(..) | Definition::Array(_) => {
                    unreachable!("no array is linear")
                }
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
