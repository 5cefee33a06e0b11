//! Sums of squares of a linear form over constant rows, as in any regression with normal errors. With the
//! rows' QR factor, made once, they cost the same for any number of rows.

use std::sync::Arc;

use super::qr::triangular_factor;
use crate::formula::graph::{Data, Definition, Fold, Graph, Kind, Node, Op};

const MAX_DEPTH: usize = 100;

/// The most multiplications that a factorisation may take, and the most columns.
const EFFORT: usize = 20_000_000_000;
const MAX_TERMS: usize = 1000;

/// A constant array, or the constant 1, times a coefficient that is a number.
type Term = (Node, Node);

impl Graph {
    /// The sum of an array's elements.
    pub fn sum(&mut self, array: Node) -> Node {
        let one = self.constant(1.0);
        self.sum_of_squares(array, one, &mut { MAX_DEPTH })
            .unwrap_or_else(|| self.reduce(Fold::Sum, array))
    }

    /// The sum of an `array` times constant `weights`, if it holds such squares.
    fn sum_of_squares(&mut self, array: Node, weights: Node, effort: &mut usize) -> Option<Node> {
        let length = Some(self.length(array)).filter(|&length| length > 1)?;
        let Definition::Operation(op, [a, b, c]) = self.definition(array) else { return None };
        *effort = effort.checked_sub(1)?;
        let is_number = |node| self.length(node) == 1;
        match op {
            Op::Multiply if a == b => self.factorised(a, weights),
            Op::Negate => self.sum_of_squares(a, weights, effort).map(|sum| self.negated(sum)),
            Op::Multiply if is_number(a) => {
                self.sum_of_squares(b, weights, effort).map(|sum| self.apply(op, &[a, sum]))
            }
            Op::Multiply | Op::Divide if is_number(b) => {
                self.sum_of_squares(a, weights, effort).map(|sum| self.apply(op, &[sum, b]))
            }
            Op::Multiply | Op::Divide => {
                let (squares, factors) = if self.is_constant(b) {
                    (a, b)
                } else {
                    Some((b, a)).filter(|_| op == Op::Multiply && self.is_constant(a))?
                };
                let weights = self.apply(op, &[weights, factors]);
                self.sum_of_squares(squares, weights, effort)
            }
            Op::If if is_number(a) && self.as_constant(c).is_some_and(f64::is_nan) => {
                self.sum_of_squares(b, weights, effort).map(|sum| self.apply(op, &[a, sum, c]))
            }
            Op::Add | Op::Subtract => {
                let found = [a, b].map(|side| self.sum_of_squares(side, weights, effort));
                found[0].or(found[1])?;
                let sums = [(found[0], a), (found[1], b)].map(|(found, side)| {
                    found.unwrap_or_else(|| {
                        let weighted = self.apply(Op::Multiply, &[side, weights]);
                        let weighted = self.spread(weighted, length);
                        self.reduce(Fold::Sum, weighted)
                    })
                });
                Some(self.apply(op, &sums))
            }
            _ => None,
        }
    }

    /// The sum of the squares of `residuals`, times `weights`.
    fn factorised(&mut self, residuals: Node, weights: Node) -> Option<Node> {
        let (rows, mut terms) = (self.length(residuals), Vec::<Term>::new());
        for (column, coefficient) in self.linear_terms(residuals, 0, &mut (4 * MAX_TERMS))? {
            match terms.iter_mut().find(|term| term.0 == column) {
                Some(term) => term.1 = self.apply(Op::Add, &[term.1, coefficient]),
                None => terms.push((column, coefficient)),
            }
        }
        if rows < 2 * terms.len() || rows * terms.len() * terms.len() > EFFORT {
            return None;
        }
        let roots = self.apply(Op::Sqrt, &[weights]);
        let column = |&(column, _): &Term| {
            let weighted = if self.length(roots) == 1 {
                column
            } else {
                self.apply(Op::Multiply, &[column, roots])
            };
            let weighted = self.spread(weighted, rows);
            self.as_data(weighted)
                .map(|data| data.flat())
                .filter(|column| column.iter().all(|x| x.is_finite()))
        };
        let columns: Vec<Arc<Vec<f64>>> = terms.iter().map(column).collect::<Option<_>>()?;
        let factor =
            triangular_factor(&columns.iter().map(|column| &column[..]).collect::<Vec<_>>());
        if terms.len() > 8 {
            let coefficients = self.join(terms.iter().map(|term| term.1).collect(), false);
            let rotated = self.product(
                Data::new(factor.into_iter().map(Arc::new).collect()),
                false,
                coefficients,
            );
            let squares = self.apply(Op::Multiply, &[rotated, rotated]);
            return Some(self.reduce(Fold::Sum, squares));
        }
        let square = |row: usize| {
            let products: Vec<Node> = (row..terms.len())
                .map(|at| self.with_constant(Op::Multiply, terms[at].1, factor[at][row]))
                .collect();
            let rotated = self.combine(Op::Add, &products);
            self.apply(Op::Multiply, &[rotated, rotated])
        };
        let squares: Vec<Node> = (0..terms.len()).map(square).collect();
        Some(self.combine(Op::Add, &squares))
    }

    /// An array as a sum of terms, if it is one.
    fn linear_terms(&mut self, node: Node, depth: usize, effort: &mut usize) -> Option<Vec<Term>> {
        let (one, node) = (self.constant(1.0), self.unspread(node));
        *effort = effort.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
        let (op, a, b) = match (self.definition(node), self.kind(node).cloned()) {
            _ if self.length(node) == 1 => return Some(vec![(one, node)]),
            (_, Some(Kind::Data(_))) => return Some(vec![(node, one)]),
            (_, Some(Kind::Product(matrix))) => {
                *effort = effort.checked_sub(4 * matrix.columns.len())?;
                let coefficients = self.elements(self.operands(node)[0]);
                let columns = matrix
                    .columns
                    .iter()
                    .map(|column| self.data(Data::new(vec![Arc::clone(column)])));
                return Some(columns.zip(coefficients).collect());
            }
            (Definition::Operation(op, [a, b, _]), _) => (op, a, b),
            _ => return None,
        };
        let is_factor = |node| self.length(node) == 1 || self.is_constant(node);
        let (form, factor) =
            match op {
                Op::Add | Op::Subtract => {
                    let (mut terms, more) = (
                        self.linear_terms(a, depth + 1, effort)?,
                        self.linear_terms(b, depth + 1, effort)?,
                    );
                    terms.extend(more.into_iter().map(|(column, c)| {
                        (column, if op == Op::Add { c } else { self.negated(c) })
                    }));
                    return Some(terms);
                }
                Op::Multiply | Op::Divide if is_factor(b) => (a, b),
                Op::Multiply if is_factor(a) => (b, a),
                Op::Negate => (a, self.constant(-1.0)),
                _ => return None,
            };
        let op = if op == Op::Negate { Op::Multiply } else { op };
        let terms = self.linear_terms(form, depth + 1, effort)?;
        let scaled = |(column, c): Term| {
            if self.length(factor) == 1 {
                (column, self.apply(op, &[c, factor]))
            } else {
                (self.apply(op, &[column, factor]), c)
            }
        };
        Some(terms.into_iter().map(scaled).collect())
    }
}
