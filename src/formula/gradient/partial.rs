//! The derivative of each operation.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10, TAU};

use crate::formula::graph::{Graph, Node, Op};

impl Graph {
    /// The derivative of `node`, which is `op` of `a` and `b`, along operand number `at`. At the tip of a
    /// root, where it is infinite, it counts as zero: such a point has no weight unless data pins the operand there.
    pub(super) fn partial(
        &mut self,
        node: Node,
        op: Op,
        a: Node,
        b: Node,
        at: usize,
    ) -> Option<Node> {
        use Op::*;
        let one = self.constant(1.0);
        let over = |graph: &mut Self, top: f64, bottom: Node| {
            let top = graph.constant(top);
            graph.apply(Divide, &[top, bottom])
        };
        let one_and_square = |graph: &mut Self, op: Op, x: Node| {
            let square = graph.apply(Multiply, &[x, x]);
            graph.apply(op, &[one, square])
        };
        Some(match (op, at) {
            (Add, _) | (Subtract | Mod, 0) => one,
            (Negate | Subtract, _) => self.constant(-1.0),
            (Multiply | Scale, _) => [b, a][at],
            (Divide, 0) => over(self, 1.0, b),
            (Divide, _) => {
                let (reciprocal, negated) = (over(self, 1.0, b), self.apply(Negate, &[node]));
                self.apply(Multiply, &[negated, reciprocal])
            }
            (Pow, 0) => {
                let lower = self.apply(Subtract, &[b, one]);
                let power = self.apply(Pow, &[a, lower]);
                let slope = self.apply(Multiply, &[b, power]);
                let at_zero = self.apply(Equal, &[b, one]);
                if self.as_constant(b).is_some_and(|b| b >= 1.0) {
                    slope
                } else {
                    self.apply(If, &[a, slope, at_zero])
                }
            }
            (Pow, _) => {
                let logarithm = self.apply(Ln, &[a]);
                let slope = self.apply(Multiply, &[node, logarithm]);
                self.guard(node, slope, 0.0)
            }
            (Mod, _) => {
                let quotient = self.apply(Divide, &[a, b]);
                let whole = self.apply(Floor, &[quotient]);
                self.apply(Negate, &[whole])
            }
            (Atan2, _) => {
                let squares = [a, b].map(|side| self.apply(Multiply, &[side, side]));
                let (sides, radius) = ([b, self.apply(Negate, &[a])], self.apply(Add, &squares));
                let slope = self.apply(Divide, &[sides[at], radius]);
                self.guard(radius, slope, 0.0)
            }
            (Abs, _) => self.apply(Sign, &[a]),
            (Sqrt, _) => {
                let slope = over(self, 0.5, node);
                self.guard(node, slope, 0.0)
            }
            (Exp, _) => node,
            (Expm1, _) => self.apply(Exp, &[a]),
            (Ln, _) => over(self, 1.0, a),
            (Log2, _) => over(self, 1.0 / LN_2, a),
            (Log10, _) => over(self, 1.0 / LN_10, a),
            (Log1p, _) => {
                let shifted = self.apply(Add, &[one, a]);
                over(self, 1.0, shifted)
            }
            (Sin, _) => self.apply(Cos, &[a]),
            (Cos, _) => {
                let sine = self.apply(Sin, &[a]);
                self.apply(Negate, &[sine])
            }
            (Tan, _) => one_and_square(self, Add, node),
            (Asin | Acos, _) => {
                let rest = one_and_square(self, Subtract, a);
                let root = self.apply(Sqrt, &[rest]);
                let slope = over(self, if op == Asin { 1.0 } else { -1.0 }, root);
                self.guard(root, slope, 0.0)
            }
            (Atan, _) => {
                let sum = one_and_square(self, Add, a);
                over(self, 1.0, sum)
            }
            (Sinh, _) => self.apply(Cosh, &[a]),
            (Cosh, _) => self.apply(Sinh, &[a]),
            (Tanh, _) => one_and_square(self, Subtract, node),
            (Erf | Erfc | LnErfc, _) => {
                let square = self.apply(Multiply, &[a, a]);
                let size = if op == LnErfc { self.apply(Add, &[square, node]) } else { square };
                let exponent = self.apply(Negate, &[size]);
                let bell = self.apply(Exp, &[exponent]);
                let slope = self.with_constant(
                    Multiply,
                    bell,
                    if op == Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI },
                );
                if op != LnErfc {
                    return Some(slope);
                }
                // Far out the exponent cancels, and the slope is −2x to rounding.
                let (far, line) =
                    (self.with_constant(Greater, a, 1e4), self.with_constant(Multiply, a, -2.0));
                self.apply(If, &[far, line, slope])
            }
            (NormalQuantile, _) => {
                let square = self.apply(Multiply, &[node, node]);
                let exponent = self.with_constant(Multiply, square, 0.5);
                let power = self.apply(Exp, &[exponent]);
                self.with_constant(Multiply, power, TAU.sqrt())
            }
            (Softplus, _) => self.apply(Logistic, &[a, b]),
            (Logistic, _) => {
                let sum = self.apply(Add, &[one, b]);
                let square = self.apply(Multiply, &[sum, sum]);
                self.apply(Divide, &[b, square])
            }
            (Lgamma, _) => self.apply(Digamma, &[a]),
            _ => return None,
        })
    }
}

/// Whether an operation passes no slope on, as one that is constant between its jumps.
pub fn is_flat(op: Op) -> bool {
    use Op::*;
    matches!(op, Not | Sign | Floor | Ceil | Round | And | Or | Lookup(_) | Finite | Decay)
        || matches!(op, Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual)
}
