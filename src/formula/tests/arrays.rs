//! Random formulas of arrays, against a naive evaluator that shares no code with the compiler.

use std::rc::Rc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::diagnostic::Place;
use crate::formula::{Formula, Graph, Names, Node, Program, Shape, Value};
use crate::simd::{LANES, Level, Tile};

/// The variables are `c`, of 3 elements, and `u`, of n. The data are `d`, the positions `g`, and the n × 3 matrix `X`.
#[derive(Clone)]
struct Known {
    c: Vec<f64>,
    u: Vec<f64>,
    d: Vec<f64>,
    g: Vec<usize>,
    rows: Vec<[f64; 3]>,
    /// The index `i` from 0, and the state `w` of a scan.
    i: usize,
    w: [f64; 2],
}

type Naive<T> = Rc<dyn Fn(&Known) -> T>;

/// Writes formulas, each with its naive evaluator.
struct Author(Xoshiro256PlusPlus);

/// What a formula may read besides.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Within {
    Nothing,
    Loop,
    Scan,
}

/// A formula, in which `A` and `B` stand for others, and what it does.
type Form<F> = (&'static str, F);
type Pair = fn(f64, f64) -> f64;
type Total = fn(&[f64]) -> f64;
type Shuffle = fn(&[f64], &Known) -> Vec<f64>;
type Leaf<T> = fn(&Known) -> T;

const PAIRS: [Form<Pair>; 9] = [
    ("(A + B)", |a, b| a + b),
    ("(A - B)", |a, b| a - b),
    ("(A*B)", |a, b| a * b),
    ("(A/(1 + B^2))", |a, b| a / (1.0 + b * b)),
    ("(sin(A) + tanh(B))", |a, b| a.sin() + b.tanh()),
    ("((A - B)^2/4)", |a, b| (a - b) * (a - b) / 4.0),
    ("ln(exp(A) + exp(-B))", |a, b| a.max(-b) + (-(a + b).abs()).exp().ln_1p()),
    ("(A/(1 + exp(-B)))", |a, b| a / (1.0 + (-b).exp())),
    (
        "if(A > 0.123, B*(A - 0.123)^3, 0)",
        |a, b| if a > 0.123 { b * (a - 0.123).powi(3) } else { 0.0 },
    ),
];

const TOTALS: [Form<Total>; 6] = [
    ("mean(A)", |v| v.iter().sum::<f64>() / v.len() as f64),
    ("(sum(A^2)/n)", |v| v.iter().map(|x| x * x).sum::<f64>() / v.len() as f64),
    ("prod(1 + sin(A)/n)", |v| v.iter().map(|x| 1.0 + x.sin() / v.len() as f64).product()),
    ("logsumexp(sin(A))", |v| v.iter().map(|x| x.sin().exp()).sum::<f64>().ln()),
    ("max(tanh(A) + 3*(1:n == 2))", |v| v[1].tanh() + 3.0),
    ("A[n - 1]", |v| v[v.len() - 2]),
];

const SHUFFLES: [Form<Shuffle>; 8] = [
    ("roll(A, 1)", |v, _| [&v[v.len() - 1..], &v[..v.len() - 1]].concat()),
    ("A[g]", |v, known| known.g.iter().map(|&at| v[at]).collect()),
    ("A[n + 1 - (1:n)]", |v, _| v.iter().rev().copied().collect()),
    ("(cumsum(A)/n)", |v, _| {
        (1..=v.len()).map(|end| v[..end].iter().sum::<f64>() / v.len() as f64).collect()
    }),
    ("cumprod(cos(A))", |v, _| {
        (1..=v.len()).map(|end| v[..end].iter().map(|x| x.cos()).product()).collect()
    }),
    ("concat(c[2], diff(A))", |v, known| {
        [known.c[1]].into_iter().chain(v.windows(2).map(|pair| pair[1] - pair[0])).collect()
    }),
    ("transpose([d, A, u])[:, 2]", |v, _| v.to_vec()),
    ("(dot(X, dot(A, X))/n)", |v, known| {
        let totals = [0, 1, 2].map(|at| {
            known.rows.iter().zip(v).map(|(row, x)| row[at] * x).sum::<f64>() / v.len() as f64
        });
        known.rows.iter().map(|row| inner(row, &totals)).collect()
    }),
];

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn each(known: &Known, mut element: impl FnMut(&mut Known) -> f64) -> Vec<f64> {
    let mut known = known.clone();
    (0..known.u.len())
        .map(|i| {
            known.i = i;
            element(&mut known)
        })
        .collect()
}

impl Author {
    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn number(&mut self, depth: usize, within: Within) -> (String, Naive<f64>) {
        let leaves: [Form<Leaf<f64>>; 13] = [
            ("c[1]", |known| known.c[0]),
            ("0.7", |_| 0.7),
            ("u[2]", |known| known.u[1]),
            ("u[i]", |known| known.u[known.i]),
            ("d[i]", |known| known.d[known.i]),
            ("u[g[i]]", |known| known.u[known.g[known.i]]),
            ("dot(X[i], c)", |known| inner(&known.rows[known.i], &known.c)),
            ("if(i > 1, u[i - 1], c[3])", |known| {
                known.i.checked_sub(1).map_or(known.c[2], |at| known.u[at])
            }),
            ("sum(X[i, j]*c[j] for j in 2:3)", |known| {
                inner(&known.rows[known.i][1..], &known.c[1..])
            }),
            ("(i/n)", |known| (known.i + 1) as f64 / known.u.len() as f64),
            ("w[1]", |known| known.w[0]),
            ("w[2]", |known| known.w[1]),
            ("sum(w)", |known| known.w[0] + known.w[1]),
        ];
        match self.0.random_range(0..4) {
            _ if depth == 0 => {
                let (text, naive) =
                    self.one_of(&leaves[[0..3, 0..10, 3..13][within as usize].clone()]);
                (text.into(), Rc::new(naive))
            }
            0..=2 if within == Within::Nothing => {
                let ((form, total), (text, vector)) =
                    (self.one_of(&TOTALS), self.vector(depth - 1));
                (form.replace('A', &text), Rc::new(move |known| total(&vector(known))))
            }
            _ => {
                let ((form, pair), [(a, left), (b, right)]) =
                    (self.one_of(&PAIRS), [(); 2].map(|()| self.number(depth - 1, within)));
                (
                    form.replace('A', &a).replace('B', &b),
                    Rc::new(move |known| pair(left(known), right(known))),
                )
            }
        }
    }

    fn vector(&mut self, depth: usize) -> (String, Naive<Vec<f64>>) {
        let leaves: [Form<Leaf<Vec<f64>>>; 4] = [
            ("u", |known| known.u.clone()),
            ("d", |known| known.d.clone()),
            ("dot(X, c)", |known| known.rows.iter().map(|row| inner(row, &known.c)).collect()),
            ("(X[:, 2]*c[1])", |known| known.rows.iter().map(|row| row[1] * known.c[0]).collect()),
        ];
        if depth == 0 {
            let (text, naive) = self.one_of(&leaves);
            return (text.into(), Rc::new(naive));
        }
        let (form, pair) = self.one_of(&PAIRS);
        match self.0.random_range(0..7) {
            0 | 1 => {
                let [(a, left), (b, right)] = [(); 2].map(|()| self.vector(depth - 1));
                let naive = move |known: &Known| {
                    left(known).into_iter().zip(right(known)).map(|(a, b)| pair(a, b)).collect()
                };
                (form.replace('A', &a).replace('B', &b), Rc::new(naive))
            }
            2 => {
                let ((a, left), (b, right)) =
                    (self.vector(depth - 1), self.number(depth - 1, Within::Nothing));
                let naive = move |known: &Known| {
                    let b = right(known);
                    left(known).into_iter().map(|a| pair(a, b)).collect()
                };
                (form.replace('A', &a).replace('B', &b), Rc::new(naive))
            }
            3 | 4 => {
                let ((form, shuffle), (text, vector)) =
                    (self.one_of(&SHUFFLES), self.vector(depth - 1));
                (form.replace('A', &text), Rc::new(move |known| shuffle(&vector(known), known)))
            }
            5 => {
                let (text, body) = self.number(depth.min(2), Within::Loop);
                (
                    format!("[{text} for i in 1:n]"),
                    Rc::new(move |known| each(known, |known| body(known))),
                )
            }
            _ => {
                let [(a, first), (b, second)] = [(); 2].map(|()| self.number(1, Within::Scan));
                let step = move |known: &mut Known| {
                    known.w = [first(known).sin() / 4.0, second(known).tanh() / 4.0];
                    known.w[1]
                };
                let text = format!(
                    "scan([sin({a}), tanh({b})]/4 for i in 1:n from w = [c[2], 0.5])[:, 2]"
                );
                (
                    text,
                    Rc::new(move |known| {
                        each(&Known { w: [known.c[1], 0.5], ..known.clone() }, &step)
                    }),
                )
            }
        }
    }

    fn known(&mut self, n: usize) -> Known {
        let mut numbers =
            |count: usize| (0..count).map(|_| self.0.random_range(-1.0..1.0)).collect::<Vec<f64>>();
        let (c, u, d, rows) =
            (numbers(3), numbers(n), numbers(n), numbers(3 * n).as_chunks().0.to_vec());
        Known {
            c,
            u,
            d,
            rows,
            g: (0..n).map(|_| self.0.random_range(0..n)).collect(),
            i: 0,
            w: [0.0; 2],
        }
    }
}

/// The program of a formula and its gradient, where arrays of up to so many elements are `unrolled`.
fn compile(text: &str, known: &Known, unrolled: Option<usize>) -> Program {
    let (mut graph, mut names, n) = (Graph::default(), Names::default(), known.u.len());
    graph.unrolled = unrolled;
    let inputs: Vec<Node> = (0..3 + n).map(|column| graph.input(column)).collect();
    let positions = known.g.iter().map(|&at| at as f64 + 1.0).collect();
    let data = [
        ("d", Shape::Vector(n), known.d.clone()),
        ("g", Shape::Vector(n), positions),
        ("X", Shape::Matrix(n, 3), known.rows.concat()),
        ("n", Shape::Scalar, vec![n as f64]),
    ];
    for (name, shape, values) in data {
        let array = graph.data(values.into_iter().collect());
        names.values.insert(name.into(), Value::of(&mut graph, shape, array));
    }
    for (name, nodes) in [("c", &inputs[..3]), ("u", &inputs[3..])] {
        names.values.insert(name.into(), Value::vector(nodes.to_vec()).compact(&mut graph));
    }
    let formula = Formula::parse(text, &Place::whole("formula", text));
    let value = formula
        .and_then(|formula| formula.lower(&mut graph, &names))
        .unwrap_or_else(|error| panic!("{}", error.render()));
    let gradient = graph.gradient(value.nodes[0], &inputs).unwrap();
    Program::compile(&graph, 3 + n, &[value.nodes, gradient].concat())
}

fn run(program: &Program, level: Level, known: &Known) -> Vec<f64> {
    let mut tile = Tile::new(program.columns(), 2, 2);
    known
        .c
        .iter()
        .chain(&known.u)
        .enumerate()
        .for_each(|(column, &x)| tile.set(column, 1, LANES + 3, x));
    program.run(level, &mut tile, 0..2);
    program.outputs().iter().map(|&column| tile.get(column, 1, LANES + 3)).collect()
}

#[test]
fn random_formulas_match_a_naive_evaluator_and_finite_differences() {
    const STEP: f64 = 1e-6;
    for seed in 0..400 {
        let mut author = Author(Xoshiro256PlusPlus::seed_from_u64(seed));
        let n = author.one_of(&[4, 7, 26, 49, 101]);
        let (known, (text, naive)) =
            (author.known(n), author.number(2 + seed as usize % 3, Within::Nothing));
        let slope = |axis: usize| {
            let [below, above] = [-STEP, STEP].map(|step| {
                let mut moved = known.clone();
                *moved.c.iter_mut().chain(&mut moved.u).nth(axis).unwrap() += step;
                naive(&moved)
            });
            (above - below) / (2.0 * STEP)
        };
        let (expected, slopes) =
            (naive(&known), [0, 1, 2, 3, 4, n / 2 + 3, n + 2].map(|axis| (axis, slope(axis))));
        for unrolled in [None, Some(3), Some(usize::MAX)] {
            let (program, case) = (
                compile(&text, &known, unrolled),
                format!("{text}, n = {n}, {unrolled:?}, seed {seed}"),
            );
            let found = run(&program, Level::best(), &known);
            assert!(
                (found[0] - expected).abs() < 1e-11 * (1.0 + expected.abs()),
                "{case}: {}, not {expected}",
                found[0]
            );
            for (axis, slope) in slopes {
                let tolerance = 1e-6 * (1.0 + slope.abs() + expected.abs());
                assert!(
                    (found[1 + axis] - slope).abs() < tolerance,
                    "{case}: {} along {axis}, not {slope}",
                    found[1 + axis]
                );
            }
            assert!(
                Level::available().into_iter().all(|level| run(&program, level, &known) == found),
                "{case}"
            );
        }
    }
}

#[test]
fn a_program_does_not_grow_with_its_data() {
    let sizes = [100, 10_000].map(|n| {
        let known = Author(Xoshiro256PlusPlus::seed_from_u64(1)).known(n);
        let program = compile("sum(bernoulli_logit_lpmf(d[i] > 0, c[1]*X[i, 1] + c[2]) for i in 1:n) + sum(sin(dot(X, c)))", &known, None);
        let bodies = program.loops.iter().map(|pass| pass.body.len()).sum::<usize>();
        // Each element of `u` has an input, and a slope of zero.
        (program.instructions.len() - n + bodies, program.columns() - 2 * n)
    });
    assert_eq!(sizes[0], sizes[1]);
}

#[test]
fn a_regression_has_no_loop_over_its_rows_and_keeps_its_digits() {
    let mut author = Author(Xoshiro256PlusPlus::seed_from_u64(2));
    let mut known = author.known(5000);
    // The last two predictors differ by a part in 10⁷, and their coefficients nearly cancel.
    known.c = vec![0.5, 1e6, 1.0 - 1e6];
    for (row, (y, noise)) in known.rows.iter_mut().zip(known.d.iter_mut().zip(&known.u)) {
        row[2] = row[1] + 1e-7 * row[2];
        *y = inner(row, &known.c) + 0.01 * noise;
    }
    let squares: f64 =
        known.rows.iter().zip(&known.d).map(|(row, y)| (y - inner(row, &known.c)).powi(2)).sum();
    for text in [
        "sum((d - dot(X, c))^2)",
        "sum((d[i] - c[1]*X[i, 1] - c[2]*X[i, 2] - c[3]*X[i, 3])^2 for i in 1:n)",
        "-2e-4*(normal_lpdf(d, dot(X, c), 0.01) + n*ln(0.01*sqrt(2*pi)))",
        "-2e-4*(sum(normal_lpdf(d[i], dot(X[i], c), 0.01) for i in 1:n) + n*ln(0.01*sqrt(2*pi)))",
    ] {
        let program = compile(text, &known, None);
        let found = run(&program, Level::best(), &known)[0];
        assert!(program.loops.is_empty(), "{text}");
        assert!((found / squares - 1.0).abs() < 1e-7, "{text} = {found}, not {squares}");
    }
}
