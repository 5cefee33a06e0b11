//! Sums of squared residuals over rows of data, as one loop whose running totals stay in registers.
//!
//! A row is ((c₁ x₁ + c₂ x₂ + …) s)², where only the constants differ from row to row. That is the inner loop
//! of any linear model with normal errors. It rounds exactly as the separate operations would.

use super::evaluate::Frame;
use super::graph::Definition;
use super::instruction::Instruction;
use super::{Graph, Node, Op};
use crate::simd::prelude::*;

/// Fewer rows than this are left as they are, and so are rows of more terms.
const MIN_ROWS: usize = 4;
const MAX_TERMS: usize = 64;

/// The factors are nodes at first, and then columns.
#[derive(Clone, Debug)]
pub(super) struct Squares<T> {
    /// The x of each term, then the s. With none, the constant stands alone.
    pub factors: Vec<Option<T>>,
    /// For each row, a constant for each factor.
    pub constants: Vec<f64>,
}

/// A factor and its constant.
type Term = (Option<Node>, f64);

impl Squares<Node> {
    /// The rows that end the sum at `node`, and the node that they are added to. It looks no further than a
    /// partial sum that `is_shared`.
    pub fn find(
        graph: &Graph,
        node: Node,
        is_shared: impl Fn(Node) -> bool,
    ) -> Option<(Node, Self)> {
        let (mut rest, mut rows): (_, Vec<Vec<Term>>) = (node, Vec::new());
        while let Definition::Operation(Op::Add, [a, b, _]) = graph.definition(rest)
            && (rest == node || !is_shared(rest))
        {
            let fits = |row: &Vec<Term>| {
                rows.first().is_none_or(|first| {
                    first.iter().map(|term| term.0).eq(row.iter().map(|term| term.0))
                })
            };
            let Some((row, before)) = [(a, b), (b, a)]
                .into_iter()
                .find_map(|(own, other)| Some((row(graph, own).filter(fits)?, other)))
            else {
                break;
            };
            rows.push(row);
            rest = before;
        }
        let factors = rows.get(MIN_ROWS - 1)?.iter().map(|term| term.0).collect();
        Some((
            rest,
            Self { factors, constants: rows.iter().rev().flatten().map(|term| term.1).collect() },
        ))
    }
}

/// The terms of a square in the order that they are added, then its scale.
fn row(graph: &Graph, node: Node) -> Option<Vec<Term>> {
    let is_sum =
        |node| matches!(graph.definition(node), Definition::Operation(Op::Add | Op::Subtract, _));
    let Definition::Operation(Op::Multiply, [root, twin, _]) = graph.definition(node) else {
        return None;
    };
    let (mut sum, scale) = match graph.definition(root) {
        _ if root != twin => return None,
        Definition::Operation(Op::Multiply, [a, b, _]) => {
            let (sum, scale) = if is_sum(b) { (b, a) } else { (a, b) };
            (sum, graph.as_constant(scale).map_or((Some(scale), 1.0), |scale| (None, scale)))
        }
        _ => (root, (None, 1.0)),
    };
    let term = |node: Node, sign: f64| match (graph.as_constant(node), graph.definition(node)) {
        (Some(value), _) => (None, sign * value),
        (_, Definition::Operation(Op::Multiply, [a, b, _])) => {
            match [a, b].map(|own| graph.as_constant(own)) {
                [Some(constant), _] => (Some(b), sign * constant),
                [_, Some(constant)] => (Some(a), sign * constant),
                _ => (Some(node), sign),
            }
        }
        _ => (Some(node), sign),
    };
    // Changing signs is exact, so a difference is a sum too.
    let (mut terms, mut sign) = (vec![scale], 1.0);
    while let Definition::Operation(op @ (Op::Add | Op::Subtract), [a, b, _]) =
        graph.definition(sum)
    {
        let sides = [(a, sign), (b, if op == Op::Add { sign } else { -sign })];
        let [inner, last] =
            if is_sum(b) && (b > a || !is_sum(a)) { [sides[1], sides[0]] } else { sides };
        terms.push(term(last.0, last.1));
        (sum, sign) = inner;
        if terms.len() > MAX_TERMS {
            return None;
        }
    }
    terms.push(term(sum, sign));
    terms.reverse();
    // The first two may come in either order.
    terms.get(2)?;
    terms[..2].sort_by_key(|term| std::cmp::Reverse(term.0));
    Some(terms)
}

impl Squares<usize> {
    /// Adds the rows to the instruction's operand.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, frame: Frame, instruction: &Instruction) {
        let mut first = 0;
        while first < frame.length {
            // The totals and the residuals of this many packs fill half the registers.
            first += match (frame.length - first).min(S::f64s::LEN / 2) {
                4.. => self.add_packs::<S, 4>(simd, frame, instruction, first),
                2.. => self.add_packs::<S, 2>(simd, frame, instruction, first),
                _ => self.add_packs::<S, 1>(simd, frame, instruction, first),
            };
        }
    }

    /// Works on `PACKS` packs from `first` on, and returns that number.
    #[inline(always)]
    fn add_packs<S: Simd, const PACKS: usize>(
        &self,
        simd: S,
        frame: Frame,
        instruction: &Instruction,
        first: usize,
    ) -> usize {
        let (scale, terms) = self.factors.split_last().expect("a row has a scale");
        let mut columns = [None; MAX_TERMS];
        for (packs, factor) in columns.iter_mut().zip(terms) {
            *packs = factor.and_then(|column| frame.column(column)[first..].first_chunk::<PACKS>());
        }
        let scales = scale.map(|column| &frame.column(column)[first..][..PACKS]);
        let mut sums = [splat(simd, 0.0); PACKS];
        for (at, sum) in (first..).zip(&mut sums) {
            *sum = frame.pack(instruction.operands[0], at).load(simd);
        }
        // The usual rows get loops of a known shape.
        macro_rules! rows {
            ($columns:expr) => {
                for row in self.constants.chunks_exact($columns.len() + 1) {
                    let mut residuals = [splat(simd, -0.0); PACKS];
                    for (packs, &constant) in $columns.iter().zip(row) {
                        for pack in 0..PACKS {
                            residuals[pack] += match packs {
                                Some(packs) => packs[pack].get().load(simd) * constant,
                                None => splat(simd, constant),
                            };
                        }
                    }
                    for pack in 0..PACKS {
                        let scaled = match scales {
                            Some(scales) => residuals[pack] * scales[pack].get().load(simd),
                            None => residuals[pack] * row[$columns.len()],
                        };
                        sums[pack] += scaled * scaled;
                    }
                }
            };
        }
        match columns[..terms.len()] {
            [x @ Some(_), None] => rows!([x, None]),
            [x @ Some(_), y @ Some(_), None] => rows!([x, y, None]),
            _ => rows!(columns[..terms.len()]),
        }
        for (result, sum) in frame.column(instruction.result)[first..].iter().zip(sums) {
            result.set(Pack(sum.to_array()));
        }
        PACKS
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use crate::formula::Program;
    use crate::formula::tests::lower;
    use crate::simd::{Level, Tile};

    const FORMULAS: [&str; 6] = [
        "normal_lpdf(B, x + y*A, 1 + z^2)",
        "normal_lpdf(B, x + y*A + z*[0, 1, 1, 0, 1, 0, 1, 1], [1, 2, 3, 4, 5, 6, 7, 8])",
        "sum((A*x - B)^2)",
        "exp(x) + sum((3*(z/2 - (B - x - A*sin(y))))^2)",
        "sum(((x + y) - (A*z + B))^2)*sum((x - A)^2)",
        "sum((A*x + B*y)^2) + sum(((A*x + B*y)*(x - z))^2)",
    ];

    proptest! {
        #![proptest_config(Config { cases: 30, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        /// A program that keeps every node as an output fuses none of them.
        #[test]
        fn the_loop_rounds_as_the_separate_operations_do(
            point in [-3.0..3f64, -3.0..3.0, -3.0..3.0],
            data in [prop::array::uniform8(-9.0..9f64), prop::array::uniform8(-9.0..9f64)],
            width in 1..=8usize,
        ) {
            for text in FORMULAS {
                let text = text.replace('A', &format!("{:?}", data[0])).replace('B', &format!("{:?}", data[1]));
                let (graph, value) = lower(&text, None).unwrap();
                let every: Vec<_> = graph.needed(&value.nodes, |_| false).into_iter().rev().collect();
                let [fused, apart] = [&every[..1], &every].map(|outputs| Program::compile(&graph, 3, outputs));
                prop_assert!(!fused.squares.is_empty() && apart.squares.is_empty(), "{text}");
                for level in Level::available() {
                    let [found, expected] = [&fused, &apart].map(|program| {
                        let mut tile = Tile::new(program.columns(), 1, width);
                        for (at, pack) in tile.columns_mut(0..3).iter_mut().enumerate() {
                            pack.0 = std::array::from_fn(|lane| point[at / width] + (at + lane) as f64 / 7.0);
                        }
                        program.run(level, &mut tile, 0..1);
                        tile.column(program.outputs()[0]).to_vec()
                    });
                    prop_assert_eq!(found, expected, "{}", text);
                }
            }
        }
    }
}
