//! Logarithms of sums and products that would underflow. Each part is written as a factor times the
//! exponential of an exponent, and only the factor's logarithm is taken.

use crate::formula::graph::{Definition, Fold, Graph, Kind, Node, Op};

/// The nodes that one logarithm looks through, and how deep.
const EFFORT: usize = 2000;
const MAX_DEPTH: usize = 60;

/// A product of this many plain numbers may underflow.
const LONG_PRODUCT: usize = 6;

#[derive(Clone, Copy)]
struct Scaled {
    factor: Node,
    exponent: Node,
}

impl Graph {
    /// ln x, if there is a better way than to work x out.
    pub(super) fn logarithm(&mut self, x: Node) -> Option<Node> {
        let Scaled { factor, exponent } = Splitter { graph: self, effort: EFFORT }.split(x, 0)?;
        let logarithm = self.apply(Op::Ln, &[factor]);
        Some(self.apply(Op::Add, &[logarithm, exponent]))
    }
}

struct Splitter<'a> {
    graph: &'a mut Graph,
    effort: usize,
}

impl Splitter<'_> {
    /// A node with its exponent apart, if it has one.
    fn split(&mut self, node: Node, depth: usize) -> Option<Scaled> {
        self.effort = self.effort.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
        let (graph, depth) = (&mut *self.graph, depth + 1);
        let one = graph.constant(1.0);
        let pure = |exponent| Some(Scaled { factor: one, exponent });
        if let Some(x) = graph.one_plus_exp(node) {
            return pure(graph.sigmoid(Op::Softplus, x));
        }
        if let Some(&Kind::Reduce(fold @ (Fold::Sum | Fold::Product))) = graph.kind(node) {
            return self.reduction(fold, self.graph.operands(node)[0], depth);
        }
        let Definition::Operation(op, [a, b, c]) = graph.definition(node) else { return None };
        match op {
            Op::Exp => pure(a),
            Op::Erfc => pure(graph.apply(Op::LnErfc, &[a])),
            Op::Logistic => {
                let negated = graph.negated(a);
                let softplus = graph.sigmoid(Op::Softplus, negated);
                pure(graph.negated(softplus))
            }
            Op::Sqrt => {
                let base = self.split(a, depth).filter(|base| base.factor == one)?;
                pure(self.graph.with_constant(Op::Multiply, base.exponent, 0.5))
            }
            Op::Pow => {
                let base = self.split(a, depth).unwrap_or_else(|| self.plain(a));
                let Scaled { factor, exponent } = self.signed(base);
                let factor = if factor == one { one } else { self.graph.apply(op, &[factor, b]) };
                Some(Scaled { factor, exponent: self.graph.apply(Op::Scale, &[exponent, b]) })
            }
            Op::Add => self.sum(node, depth),
            Op::Multiply => self.product(node, depth),
            Op::Divide | Op::If => {
                let sides = if op == Op::If { [b, c] } else { [a, b] };
                let found = sides.map(|side| self.split(side, depth));
                found[0].or(found[1])?;
                let [x, y] = [0, 1].map(|at| found[at].unwrap_or_else(|| self.plain(sides[at])));
                let graph = &mut *self.graph;
                Some(match op {
                    Op::If => Scaled {
                        factor: if x.factor == y.factor {
                            x.factor
                        } else {
                            graph.apply(op, &[a, x.factor, y.factor])
                        },
                        exponent: graph.apply(op, &[a, x.exponent, y.exponent]),
                    },
                    _ => Scaled {
                        factor: graph.apply(op, &[x.factor, y.factor]),
                        exponent: graph.apply(Op::Subtract, &[x.exponent, y.exponent]),
                    },
                })
            }
            _ => None,
        }
    }

    /// A node that has no exponent. A constant goes there all the same, so that one of zero sets no scale.
    fn plain(&mut self, node: Node) -> Scaled {
        let graph = &mut *self.graph;
        match graph.as_data(node).is_some_and(|data| data.iter().all(|value| value >= 0.0)) {
            true => Scaled { factor: graph.constant(1.0), exponent: graph.apply(Op::Ln, &[node]) },
            false => Scaled { factor: node, exponent: graph.constant(0.0) },
        }
    }

    /// The terms or factors of a chain of `op`. A square counts as one.
    fn chain(&mut self, op: Op, node: Node) -> Option<Vec<Node>> {
        let (mut links, mut stack) = (Vec::new(), vec![node]);
        while let Some(next) = stack.pop() {
            self.effort = self.effort.checked_sub(1)?;
            match self.graph.definition(next) {
                Definition::Operation(found, [a, b, _])
                    if found == op && (a != b || next == node) =>
                {
                    stack.extend([b, a])
                }
                _ => links.push(next),
            }
        }
        Some(links)
    }

    fn product(&mut self, node: Node, depth: usize) -> Option<Scaled> {
        let factors = self.chain(Op::Multiply, node)?;
        let found: Vec<Option<Scaled>> =
            factors.iter().map(|&factor| self.split(factor, depth)).collect();
        let is_long = factors.len() >= LONG_PRODUCT;
        if !is_long && found.iter().all(Option::is_none) {
            return None;
        }
        let part = |(found, factor): (Option<Scaled>, Node)| {
            let part = found.unwrap_or_else(|| self.plain(factor));
            let part = if is_long { self.signed(part) } else { part };
            (part.factor, part.exponent)
        };
        let (factors, exponents): (Vec<Node>, Vec<Node>) =
            found.into_iter().zip(factors).map(part).unzip();
        Some(Scaled {
            factor: self.graph.combine(Op::Multiply, &factors),
            exponent: self.graph.combine(Op::Add, &exponents),
        })
    }

    /// The same number with only its sign as its factor.
    fn signed(&mut self, Scaled { factor, exponent }: Scaled) -> Scaled {
        let graph = &mut *self.graph;
        let size = graph.apply(Op::Abs, &[factor]);
        let logarithm = graph.apply(Op::Ln, &[size]);
        Scaled {
            factor: graph.apply(Op::Sign, &[factor]),
            exponent: graph.apply(Op::Add, &[exponent, logarithm]),
        }
    }

    fn sum(&mut self, node: Node, depth: usize) -> Option<Scaled> {
        let terms = self.chain(Op::Add, node)?.into_iter().map(|term| self.split(term, depth));
        let terms: Vec<Scaled> = terms.collect::<Option<_>>()?;
        let peak = self
            .graph
            .combine(Op::Max, &terms.iter().map(|term| term.exponent).collect::<Vec<_>>());
        let exponent = self.graph.apply(Op::Finite, &[peak]);
        let terms: Vec<Node> =
            terms.into_iter().map(|term| self.relative(term, exponent)).collect();
        Some(Scaled { factor: self.graph.combine(Op::Add, &terms), exponent })
    }

    /// A `term` over the exponential of the `peak`.
    fn relative(&mut self, term: Scaled, peak: Node) -> Node {
        let excess = self.graph.apply(Op::Subtract, &[term.exponent, peak]);
        let power = self.graph.apply(Op::Exp, &[excess]);
        self.graph.apply(Op::Multiply, &[term.factor, power])
    }

    fn reduction(&mut self, fold: Fold, array: Node, depth: usize) -> Option<Scaled> {
        let (length, found) = (self.graph.length(array), self.split(array, depth));
        let reduce = |graph: &mut Graph, fold, node| {
            let array = graph.spread(node, length);
            graph.reduce(fold, array)
        };
        if fold == Fold::Product {
            let each = found.unwrap_or_else(|| self.plain(array));
            let Scaled { factor, exponent } = self.signed(each);
            return Some(Scaled {
                factor: reduce(self.graph, fold, factor),
                exponent: reduce(self.graph, Fold::Sum, exponent),
            });
        }
        let peak = reduce(self.graph, Fold::Max, found?.exponent);
        let exponent = self.graph.apply(Op::Finite, &[peak]);
        let terms = self.relative(found?, exponent);
        Some(Scaled { factor: reduce(self.graph, fold, terms), exponent })
    }
}
