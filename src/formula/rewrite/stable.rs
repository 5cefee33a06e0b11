//! The usual spellings of chances, computed without cancellation, overflow or underflow.

use std::f64::consts::E;

use crate::formula::graph::{Definition, Graph, Node, Op};

impl Graph {
    /// [`Self::apply`] for an operation as the user wrote it.
    pub fn stable(&mut self, op: Op, operands: &[Node]) -> Node {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let rewritten = match (op, self.as_constant(a), self.as_constant(b)) {
            (Op::Ln, ..) => self.logarithm(a),
            (Op::Log1p, ..) => self.one_plus(a).and_then(|sum| self.logarithm(sum)),
            (Op::Subtract, Some(1.0), _) => self.complement(b),
            (Op::Subtract, Some(0.5), _) => self
                .half_of(b)
                .and_then(|whole| self.complement(whole))
                .map(|rest| self.halved(rest)),
            (Op::Add, Some(1.0), _) => self.shifted(b),
            (Op::Add, _, Some(1.0)) => self.shifted(a),
            (Op::Add, Some(0.5), _) => {
                self.half_of(b).and_then(|whole| self.shifted(whole)).map(|sum| self.halved(sum))
            }
            (Op::Add, _, Some(0.5)) => {
                self.half_of(a).and_then(|whole| self.shifted(whole)).map(|sum| self.halved(sum))
            }
            (Op::Divide, ..) => self.quotient(a, b),
            (Op::Pow, Some(E), _) => Some(self.apply(Op::Exp, &[b])),
            (Op::Pow, _, Some(-1.0)) => {
                let one = self.constant(1.0);
                self.quotient(one, a)
            }
            _ => None,
        };
        match rewritten {
            Some(node) => self.spread(node, self.longest(operands)),
            None => self.apply(op, operands),
        }
    }

    /// The first operand of a node that is this `op`.
    pub fn argument(&self, op: Op, node: Node) -> Option<Node> {
        let Definition::Operation(found, [a, ..]) = self.definition(node) else { return None };
        (found == op).then_some(a)
    }

    pub fn negated(&mut self, x: Node) -> Node {
        self.argument(Op::Negate, x).unwrap_or_else(|| self.apply(Op::Negate, &[x]))
    }

    /// [`Op::Logistic`] or [`Op::Softplus`], which share one exponential for x and −x.
    pub fn sigmoid(&mut self, op: Op, x: Node) -> Node {
        let decay = self.apply(Op::Decay, &[self.argument(Op::Negate, x).unwrap_or(x)]);
        self.apply(op, &[x, decay])
    }

    /// The x of a node that is `op` of x and this `constant`, in either order.
    fn beside(&self, op: Op, constant: f64, node: Node) -> Option<Node> {
        self.argument(op, node)?;
        let &[a, b] = self.operands(node) else { return None };
        [(a, b), (b, a)]
            .into_iter()
            .find(|&(known, _)| self.as_constant(known) == Some(constant))
            .map(|(_, x)| x)
    }

    /// The x of 1 + exp(x).
    pub(super) fn one_plus_exp(&self, node: Node) -> Option<Node> {
        self.argument(Op::Exp, self.beside(Op::Add, 1.0, node)?)
    }

    fn half_of(&self, node: Node) -> Option<Node> {
        self.beside(Op::Multiply, 0.5, node)
    }

    fn halved(&mut self, node: Node) -> Node {
        self.with_constant(Op::Multiply, node, 0.5)
    }

    fn quotient(&mut self, above: Node, below: Node) -> Option<Node> {
        let x = self.one_plus_exp(below)?;
        if self.argument(Op::Exp, above) == Some(x) {
            return Some(self.sigmoid(Op::Logistic, x));
        }
        let negated = self.negated(x);
        let chance = self.sigmoid(Op::Logistic, negated);
        Some(self.apply(Op::Multiply, &[above, chance]))
    }

    /// 1 + x, for an exponential, or a function that can lie near −1.
    fn one_plus(&mut self, x: Node) -> Option<Node> {
        if self.argument(Op::Exp, x).is_some() {
            return Some(self.with_constant(Op::Add, x, 1.0));
        }
        self.complement(self.argument(Op::Negate, x)?)
    }

    /// 1 + x, for a function that can lie near −1.
    fn shifted(&mut self, x: Node) -> Option<Node> {
        let Definition::Operation(op @ (Op::Erf | Op::Tanh), [inner, ..]) = self.definition(x)
        else {
            return None;
        };
        let negated = self.negated(inner);
        let mirrored = self.apply(op, &[negated]);
        self.complement(mirrored)
    }

    /// 1 − p, for a function that can lie near 1.
    fn complement(&mut self, p: Node) -> Option<Node> {
        if let Some(x) = self.half_of(p).and_then(|whole| self.argument(Op::Erfc, whole)) {
            let negated = self.negated(x);
            let other = self.apply(Op::Erfc, &[negated]);
            return Some(self.halved(other));
        }
        let Definition::Operation(op, [x, rest, _]) = self.definition(p) else { return None };
        Some(match op {
            Op::Erf => self.apply(Op::Erfc, &[x]),
            Op::Subtract if self.as_constant(x) == Some(1.0) => rest,
            Op::Negate => self.apply(Op::Exp, &[self.argument(Op::Expm1, x)?]),
            Op::Exp => {
                let excess = self.apply(Op::Expm1, &[x]);
                self.negated(excess)
            }
            Op::Logistic => {
                let negated = self.negated(x);
                self.sigmoid(Op::Logistic, negated)
            }
            Op::Tanh => {
                let doubled = self.with_constant(Op::Multiply, x, -2.0);
                let chance = self.sigmoid(Op::Logistic, doubled);
                self.with_constant(Op::Multiply, chance, 2.0)
            }
            _ => return None,
        })
    }
}
