//! Gradients by reverse-mode differentiation. They are more nodes of the same graph, so they share its
//! values and compile as any formula does.

use std::collections::{HashMap, HashSet};
use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use super::graph::Definition;
use super::{Graph, Node, Op};

/// The slope of the root with respect to one node.
#[derive(Clone, Copy)]
struct Adjoint {
    slope: Node,
    /// Whether the node may lie in a branch that is not taken. Its own derivatives need not be
    /// defined there, so a slope of zero must stay zero.
    idle: bool,
}

impl Graph {
    /// The slope of `root` along each of `inputs`, unless it depends on a closure.
    pub fn gradient(&mut self, root: Node, inputs: &[Node]) -> Option<Vec<Node>> {
        let needed = self.needed(&[root], |_| false);
        let mut varying: HashSet<Node> = inputs.iter().copied().collect();
        for &node in &needed {
            if let Definition::Operation(op, operands) = self.definition(node)
                && !is_flat(op)
                && operands.iter().any(|operand| varying.contains(operand))
            {
                varying.insert(node);
            }
        }
        let whole = Adjoint { slope: self.constant(1.0), idle: false };
        let mut adjoints = HashMap::from([(root, whole)]);
        for node in needed.into_iter().rev() {
            let (Some(&own), Definition::Operation(op, operands)) =
                (adjoints.get(&node), self.definition(node))
            else {
                continue;
            };
            for at in (0..op.arity()).filter(|&at| !is_flat(op) && varying.contains(&operands[at]))
            {
                let passed = match (op, at) {
                    (Op::If, 0) => continue,
                    (Op::If | Op::Min | Op::Max, _) => self.through_choice(own, op, operands, at),
                    _ => self.through(own, node, op, operands, at)?,
                };
                let total = adjoints.get(&operands[at]).map_or(passed, |earlier| Adjoint {
                    slope: self.apply(Op::Add, &[earlier.slope, passed.slope]),
                    idle: earlier.idle && passed.idle,
                });
                adjoints.insert(operands[at], total);
            }
        }
        let zero = self.constant(0.0);
        Some(inputs.iter().map(|input| adjoints.get(input).map_or(zero, |own| own.slope)).collect())
    }

    /// The share of operand number `at` in an operation that picks one of two.
    fn through_choice(&mut self, own: Adjoint, op: Op, [a, b, c]: [Node; 3], at: usize) -> Adjoint {
        let (condition, first) = match op {
            Op::Min => (self.apply(Op::Less, &[a, b]), at == 0),
            Op::Max => (self.apply(Op::Greater, &[a, b]), at == 0),
            _ => (a, at == 1),
        };
        // Where the other branch would leave the root with no finite value, no slope matters.
        let other = self.as_constant(if first { c } else { b }).filter(|_| op == Op::If);
        let summed = self.as_constant(own.slope).is_some();
        if other.is_some_and(|other| other.is_nan() || (other.is_infinite() && summed)) {
            return own;
        }
        let zero = self.constant(0.0);
        let [yes, no] = if first { [own.slope, zero] } else { [zero, own.slope] };
        Adjoint { slope: self.apply(Op::If, &[condition, yes, no]), idle: true }
    }

    /// The share of operand number `at` in any other operation.
    fn through(
        &mut self,
        own: Adjoint,
        node: Node,
        op: Op,
        [a, b, _]: [Node; 3],
        at: usize,
    ) -> Option<Adjoint> {
        let partial = self.partial(node, op, a, b, at)?;
        let slope = self.apply(Op::Multiply, &[own.slope, partial]);
        let is_safe = !own.idle || self.as_constant(partial).is_some_and(f64::is_finite);
        Some(Adjoint {
            slope: if is_safe { slope } else { self.guard(own.slope, slope, 0.0) },
            ..own
        })
    }

    /// The derivative of `node`, which is `op` of `a` and `b`, along operand number `at`.
    fn partial(&mut self, node: Node, op: Op, a: Node, b: Node, at: usize) -> Option<Node> {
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
            (Multiply, _) => [b, a][at],
            (Divide, 0) => over(self, 1.0, b),
            (Divide, _) => {
                let (reciprocal, negated) = (over(self, 1.0, b), self.apply(Negate, &[node]));
                self.apply(Multiply, &[negated, reciprocal])
            }
            (Pow, 0) => {
                let lower = self.apply(Subtract, &[b, one]);
                let power = self.apply(Pow, &[a, lower]);
                self.apply(Multiply, &[b, power])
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
                self.apply(Divide, &[sides[at], radius])
            }
            (Abs, _) => self.apply(Sign, &[a]),
            (Sqrt, _) => over(self, 0.5, node),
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
                over(self, if op == Asin { 1.0 } else { -1.0 }, root)
            }
            (Atan, _) => {
                let sum = one_and_square(self, Add, a);
                over(self, 1.0, sum)
            }
            (Sinh, _) => self.apply(Cosh, &[a]),
            (Cosh, _) => self.apply(Sinh, &[a]),
            (Tanh, _) => one_and_square(self, Subtract, node),
            (Erf, _) => {
                let negated = self.apply(Negate, &[a]);
                let exponent = self.apply(Multiply, &[negated, a]);
                let bell = self.apply(Exp, &[exponent]);
                self.with_constant(Multiply, bell, FRAC_2_SQRT_PI)
            }
            (Lgamma, _) => self.apply(Digamma, &[a]),
            _ => return None,
        })
    }
}

/// Whether an operation is constant between its jumps.
fn is_flat(op: Op) -> bool {
    use Op::*;
    matches!(op, Not | Sign | Floor | Ceil | Round | And | Or | Lookup(_))
        || matches!(op, Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use crate::formula::functions::{FUNCTIONS, Function};
    use crate::formula::tests::{lower, run};
    use crate::formula::{Law, Program};
    use crate::simd::Level;

    /// A call of every function and log density, then the operators and the branches that hide a NaN.
    fn formulas() -> Vec<String> {
        let calls = FUNCTIONS.iter().map(|(name, function)| match function {
            Function::Map(op) | Function::Extreme(op) => {
                format!("{name}({})", ["x - y/8", "y", "z"][..op.arity()].join(", "))
            }
            Function::Dot => "dot(v, v^2)".into(),
            Function::Roll => "roll(v, 1)[1]".into(),
            _ => format!("{name}(v)"),
        });
        let laws = Law::names(true).into_iter().map(|name| {
            let arguments = match name.split("_lp").next().unwrap() {
                "uniform" => "x, -y, 1 + z",
                "exponential" => "x, y",
                "student_t" => "x, 3*y, z, y*z",
                "multi_normal" => "[x, y], [z, 0], [[1 + x, y/2], [y/2, 1 + z]]",
                "bernoulli" => "[0, 1], x",
                "binomial" => "2, 5, x",
                "poisson" => "3, x",
                "categorical" => "2, v",
                _ => "x, y, z",
            };
            format!("{name}({arguments})")
        });
        let others = [
            "-x/y + x^3 - 2^z + (x < y)",
            "lgamma(30*x) + lgamma(-1 - y)",
            "if(x > 0.5, sqrt(x - 0.5)*y, ln(0.5 - x))",
            "max(if(x > y, ln(x - y), -inf), -2)",
            "logsumexp(lognormal_lpdf(x - 0.5, y, z), z)",
            "v[1 + (x > y)]^2 + [4, 5][1 + (x > z)]*z",
        ];
        calls.chain(laws).chain(others.map(String::from)).collect()
    }

    proptest! {
        #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn every_gradient_agrees_with_finite_differences(point in [0.15..0.9f64, 0.15..0.9, 0.15..0.9]) {
            const STEP: f64 = 1e-6;
            for text in formulas() {
                let (mut graph, value) = lower(&format!("({text})*(1 + x*z)"), None).unwrap();
                let inputs = [0, 1, 2].map(|column| graph.input(column));
                let gradient = graph.gradient(value.nodes[0], &inputs).unwrap();
                let program = Program::compile(&graph, 3, &[gradient, value.nodes].concat());
                for axis in 0..3 {
                    let [below, above] = [-STEP, STEP].map(|step| {
                        let mut moved = point;
                        moved[axis] += step;
                        run(&program, Level::best(), moved)[3]
                    });
                    let (found, expected) = (run(&program, Level::best(), point)[axis], (above - below) / (2.0 * STEP));
                    prop_assert!((found - expected).abs() < 1e-6 * (1.0 + expected.abs()), "{text}: {found}, not {expected}");
                }
            }
        }
    }
}
