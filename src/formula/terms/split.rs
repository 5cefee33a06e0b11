//! Splits formulas into their totals, and an outer function of those.
//!
//! A running total rounds differently from a fresh sum. So a total is either exact in any order, or reaches
//! the result through smooth operations alone, where its last bits decide nothing.

use std::collections::HashMap;

use super::element::{Element, Seen};
use super::grain::exactness;
use super::total::{Expansion, Site, Summer, Total};
use crate::formula::graph::{Graph, Node, Op};

/// The deepest that the outer function nests.
const MAX_DEPTH: usize = 64;
/// The most that the coefficients of a total that rounds may differ by, to be multiplied out, and to stand
/// beneath a function that is not linear.
const MAX_EXPANDED_SPAN: f64 = 1e9;
const MAX_SPAN: f64 = 1e6;

/// Why a formula has no split, and the node at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// It reads many sites, and not through a few totals.
    Wide(Node),
    /// A running total would round, where that matters.
    Rounds(Node),
}

/// What becomes of an element's value.
#[derive(Clone, Copy)]
struct Use {
    /// The operation for which its last bit can decide something.
    decides: Option<Node>,
    /// The infinity, if any, at which it makes the state impossible.
    impossible: f64,
    depth: usize,
}

/// A node of the outer function, and whether that gives its own change when it is given those of the totals.
type Outer = (Node, bool);

pub struct Split<'a> {
    /// Its first inputs are the totals. Any input of the formulas that is no site follows [`Self::MAX_TOTALS`].
    pub outer: Graph,
    pub totals: Vec<Total>,
    sites: &'a [Site],
    expansion: Expansion,
    summer: Summer<'a>,
    exact: Vec<bool>,
    known: HashMap<Element, usize>,
}

impl<'a> Split<'a> {
    pub const MAX_TOTALS: usize = 32;

    /// The first inputs of the `graph` are the `sites`.
    pub fn new(graph: &'a Graph, sites: &'a [Site], expansion: Expansion) -> Self {
        let (outer, summer) = (graph.blank(), Summer::new(graph, sites));
        Self {
            outer,
            totals: Vec::new(),
            sites,
            expansion,
            summer,
            exact: Vec::new(),
            known: HashMap::new(),
        }
    }

    /// Adds a log density. Gives its outer node, and whether that is additive: whether it turns the changes
    /// of the totals into its own change.
    pub fn log_density(&mut self, root: Node) -> Result<(Node, bool), Obstacle> {
        self.add(root, f64::NEG_INFINITY)
    }

    pub fn quantity(&mut self, root: Node) -> Result<Node, Obstacle> {
        Ok(self.add(root, f64::NAN)?.0)
    }

    /// A formula as a single total, with every term that can be in its quadratic form.
    pub fn single_total(mut self, root: Node) -> Result<Total, Obstacle> {
        self.summer
            .sum(Element { node: root, at: 0 }, true)
            .map_err(|wide| Obstacle::Wide(wide.node))
    }

    fn add(&mut self, root: Node, impossible: f64) -> Result<Outer, Obstacle> {
        self.exact =
            exactness(self.summer.viewer.graph, root, |input| self.sites.get(input)?.whole);
        let earlier = self.totals.len();
        let (node, additive) =
            self.split(Element { node: root, at: 0 }, Use { decides: None, impossible, depth: 0 })?;
        let is_wide = |total: &&Total| !total.exact && total.span().1 > MAX_SPAN * total.span().0;
        match self.totals[earlier..].iter().find(is_wide).and_then(|total| total.value) {
            Some((sum, _)) if !additive => Err(Obstacle::Rounds(sum)),
            _ => Ok((node, additive)),
        }
    }

    fn split(&mut self, element: Element, used: Use) -> Result<Outer, Obstacle> {
        let (element, seen) = self.summer.viewer.see(element);
        let used = Use { depth: used.depth + 1, ..used };
        match seen {
            _ if used.depth > MAX_DEPTH || self.outer.len() > 100 * MAX_DEPTH => {
                Err(Obstacle::Wide(element.node))
            }
            Seen::Constant(value) => Ok((self.outer.constant(value), value == 0.0)),
            Seen::Input(input) if input >= self.sites.len() => {
                Ok((self.outer.input(Self::MAX_TOTALS + input), false))
            }
            Seen::Operation(op, operands) => {
                // A constant factor stays outside, so that formulas share a total, and it stays exact.
                if let Some([(factor, inner), (0.0, _)]) = self.summer.viewer.linear(op, operands) {
                    let (node, additive) =
                        self.split(inner, Use { impossible: used.impossible * factor, ..used })?;
                    let scaled = match (op, self.summer.viewer.constant(operands[1])) {
                        (Op::Divide, Some(divisor)) => self.outer.with_constant(op, node, divisor),
                        (Op::Negate, _) => self.outer.apply(op, &[node]),
                        _ => self.outer.with_constant(Op::Multiply, node, factor),
                    };
                    return Ok((scaled, additive));
                }
                match self.total(element, used) {
                    Err(Obstacle::Wide(_)) => self.operation(element.node, op, operands, used),
                    found => found,
                }
            }
            _ => self.total(element, used),
        }
    }

    /// An operation of the outer function.
    fn operation(
        &mut self,
        node: Node,
        op: Op,
        operands: [Element; 3],
        used: Use,
    ) -> Result<Outer, Obstacle> {
        use Op::*;
        let otherwise = self.summer.viewer.constant(operands[2]);
        let is_impossible = |value: &f64| {
            used.impossible.is_infinite() && (value.is_nan() || *value == used.impossible)
        };
        if let Some(otherwise) = otherwise.filter(is_impossible).filter(|_| op == If) {
            let (holds, value) =
                (self.constraint(operands[0], used)?, self.split(operands[1], used)?);
            return Ok((self.outer.guard(holds.0, value.0, otherwise), holds.1 && value.1));
        }
        let (mut nodes, mut additive) = (Vec::new(), matches!(op, Add | Subtract));
        for (at, &operand) in operands[..op.arity()].iter().enumerate() {
            let is_smooth = match op {
                Add | Subtract | Multiply | Scale | Negate | Abs | Min | Max | Exp | Expm1
                | Sin | Cos | Tanh => true,
                Cosh | Sinh | Atan | Erf | Erfc | Decay | Logistic | Softplus => true,
                If => at > 0,
                Divide => at == 0,
                _ => false,
            };
            let impossible = match (op, at) {
                (Add, _) | (Subtract, 0) => used.impossible,
                (Subtract, _) => -used.impossible,
                _ => f64::NAN,
            };
            let used =
                Use { decides: used.decides.or((!is_smooth).then_some(node)), impossible, ..used };
            // A constant in a sum is a total that never changes.
            let is_fixed = additive && self.summer.viewer.constant(operand).is_some();
            let part = if is_fixed {
                self.total(operand, Use { decides: None, ..used })
            } else {
                self.split(operand, used)
            }?;
            nodes.push(part.0);
            additive &= part.1;
        }
        Ok((self.outer.apply(op, &nodes), additive))
    }

    /// A condition that holds wherever a chain is.
    fn constraint(&mut self, condition: Element, used: Use) -> Result<Outer, Obstacle> {
        let (broken, wide) =
            self.summer.broken(condition).map_err(|wide| Obstacle::Wide(wide.node))?;
        let (mut holds, mut additive) = (Vec::new(), true);
        if !broken.families.is_empty() {
            let count = self.push(broken, condition)?;
            holds.push(self.outer.with_constant(Op::Equal, count, 0.0));
        }
        for element in wide {
            let (node, adds) = match self.summer.viewer.see(element).1 {
                Seen::Operation(Op::Greater, [value, bound, _])
                    if self.summer.viewer.constant(bound) == Some(f64::NEG_INFINITY) =>
                {
                    let (value, adds) =
                        self.split(value, Use { impossible: f64::NEG_INFINITY, ..used })?;
                    (self.outer.with_constant(Op::Greater, value, f64::NEG_INFINITY), adds)
                }
                _ => (
                    self.split(
                        element,
                        Use { decides: Some(element.node), impossible: f64::NAN, ..used },
                    )?
                    .0,
                    false,
                ),
            };
            holds.push(node);
            additive &= adds;
        }
        Ok((
            if holds.is_empty() {
                self.outer.constant(1.0)
            } else {
                self.outer.combine(Op::And, &holds)
            },
            additive,
        ))
    }

    fn total(&mut self, element: Element, used: Use) -> Result<Outer, Obstacle> {
        let exact = self.exact[element.node.index()];
        let node = match self.known.get(&element) {
            Some(&number) => self.outer.input(number),
            None => {
                let wide = |wide: Element| Obstacle::Wide(wide.node);
                let mut total =
                    self.summer.sum(element, self.expansion != Expansion::Never).map_err(wide)?;
                let (least, most) = total.span();
                let is_accurate = exact || (most.is_finite() && most <= MAX_EXPANDED_SPAN * least);
                if self.expansion == Expansion::IfAccurate && !is_accurate {
                    if used.impossible.is_nan() {
                        return Err(Obstacle::Rounds(element.node));
                    }
                    total = self.summer.sum(element, false).map_err(wide)?;
                }
                let node = self.push(Total { exact, ..total }, element)?;
                self.known.insert(element, self.totals.len() - 1);
                node
            }
        };
        used.decides
            .filter(|_| !exact)
            .map_or(Ok((node, true)), |decision| Err(Obstacle::Rounds(decision)))
    }

    fn push(&mut self, total: Total, element: Element) -> Result<Node, Obstacle> {
        if self.totals.len() == Self::MAX_TOTALS {
            return Err(Obstacle::Wide(element.node));
        }
        self.totals.push(total);
        Ok(self.outer.input(self.totals.len() - 1))
    }
}
