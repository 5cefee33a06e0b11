//! Seeded property tests of everything that reads outside bytes.
//!
//! With `ERGODIC_FUZZ_SECONDS` set, each goes on through further seeds for that long.

use std::io::Cursor;
use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

use crate::diagnostic::Place;
use crate::formula::{Fold, Formula, Graph, Names, Program, Shape, Value};
use crate::input::{Json, Matrix, Purpose, Reading, Records, decode, find_total};
use crate::runner::Plan;
use crate::simd::{Level, Tile};
use crate::store::frame::{self, Label};

/// In a long run, a case that takes more than this has hung.
const PATIENCE: Duration = Duration::from_secs(20);

fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value) -> TestCaseResult) {
    let seconds = std::env::var("ERGODIC_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let began = Instant::now();
    let timed = |value| {
        let began = Instant::now();
        property(value)?;
        prop_assert!(seconds.is_none() || began.elapsed() < PATIENCE, "a hang");
        Ok(())
    };
    for seed in 1.. {
        let config = Config {
            rng_seed: RngSeed::Fixed(seed),
            failure_persistence: None,
            cases,
            max_shrink_time: 30_000,
            ..Config::default()
        };
        TestRunner::new(config).run(&strategy, timed).unwrap();
        if began.elapsed().as_secs() >= seconds.unwrap_or(0) {
            return println!("{} cases", seed * u64::from(cases));
        }
    }
}

/// One of the `words`, which `|` parts, perhaps many times over.
fn word(words: &'static str) -> impl Strategy<Value = String> {
    let times = prop_oneof![60 => Just(1), 3 => 2..5usize, 1 => 100..3000usize];
    (select(words.split('|').collect::<Vec<_>>()), times)
        .prop_map(|(word, times)| word.repeat(times))
}

/// Places, lengths to cut there, and bytes to put in.
type Edits = Vec<(Index, usize, Vec<u8>)>;

fn edits(words: &'static str) -> impl Strategy<Value = Edits> {
    let inserted =
        prop_oneof![6 => word(words).prop_map(String::into_bytes), 1 => vec(any::<u8>(), 0..3)];
    vec(
        (any::<Index>(), prop_oneof![3 => Just(0), 3 => 1..4usize, 1 => 4..40usize], inserted),
        1..4,
    )
}

fn edited(original: &[u8], edits: Edits) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for (place, cut, inserted) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..(start + cut).min(bytes.len()), inserted);
    }
    bytes
}

#[test]
fn any_formula_compiles_or_is_refused() {
    const FUNCTIONS: &str = "exp|sum|prod|dot|roll|if|len|mod|logsumexp|min|normal_lpdf|categorical_lpmf|multi_normal_lpdf|binomial_lpmf|\
    ln|cumsum|cumprod|diff|concat|var|transpose|identity|cholesky|solve|softmax|log_mix|dirichlet_lpdf|normal_lcdf|scan|";
    let formula = word("x|v|m|i|w|u|30|0|1|2|1e308|inf|0.5|9999999999").prop_recursive(5, 30, 3, |inner| {
        prop_oneof![
            (inner.clone(), word("+|-|*|/|^|<| and |==|:"), inner.clone())
                .prop_map(|(a, op, b)| format!("{a}{op}{b}")),
            (word(FUNCTIONS), vec(inner.clone(), 0..4))
                .prop_map(|(name, all)| format!("{name}({})", all.join(","))),
            (vec(inner.clone(), 3), word("[A for i in 1:B]|sum(A for i in B if C)|[A for i in u for w in B:C]|scan(A for i in 1:B from w = C)|scan(A for i in 1:400 from w = C)"))
                .prop_map(|(parts, form)| form.replace('A', &parts[0]).replace('B', &parts[1]).replace('C', &parts[2])),
            (word("v|m|u|"), vec(inner, 0..3))
                .prop_map(|(name, all)| format!("{name}[{}]", all.join(","))),
        ]
    });
    let damage = proptest::option::of(edits(
        "(|)|[|]|-|^|,|not |.|e|é|−| |\n|x[|exp(|:| for | in | if | from |=",
    ));
    check(2000, (formula, damage), |(text, damage)| {
        let text = String::from_utf8_lossy(&edited(text.as_bytes(), damage.unwrap_or_default()))
            .into_owned();
        let mut graph = Graph::default();
        let mut names = Names::default();
        let shapes = [
            ("x", Shape::Scalar),
            ("w", Shape::Scalar),
            ("v", Shape::Vector(2)),
            ("m", Shape::Matrix(2, 2)),
            ("u", Shape::Vector(30)),
        ];
        let inputs: Vec<_> = (0..30).map(|at| graph.input(at)).collect();
        for (name, shape) in shapes {
            names.values.insert(
                name.into(),
                Value { shape, nodes: inputs[..shape.count()].to_vec() }.compact(&mut graph),
            );
        }
        names.values.insert("i".into(), Value::scalar(graph.constant(1.0)));
        match Formula::parse(&text, &Place::whole("f", &*text))
            .and_then(|formula| formula.lower(&mut graph, &names))
        {
            Ok(value) => {
                let total = value.reduce(&mut graph, Fold::Sum);
                let outputs = [vec![total], graph.gradient(total, &inputs).unwrap()].concat();
                let program = Program::compile(&graph, inputs.len(), &outputs);
                prop_assert_eq!(program.outputs().len(), outputs.len());
                if program.columns() < 1_000_000 {
                    program.run(Level::best(), &mut Tile::new(program.columns(), 1, 1), 0..1);
                }
            }
            Err(error) => prop_assert!(error.render().contains("f:")),
        }
        Ok(())
    });
}

#[test]
fn any_config_is_planned_or_refused() {
    let mut paths: Vec<_> =
        std::fs::read_dir("configs").unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let uncommented = |path| {
        std::fs::read_to_string(path)
            .unwrap()
            .lines()
            .filter(|line| !line.starts_with('#'))
            .collect::<Vec<_>>()
            .join("\n")
    };
    let words = "|0|1|9|-|.|e9|e-9|inf|[|]|{a=|}|\"|'|,|=|\n|x|*x|#|\u{1b}|é|\n[sweep]\n|\nsize = 3\n|\nstart = 1\n|, size = 2|, grid = 3|, type = 'integer'|\n[[method]]\n";
    check(
        300,
        (select(paths.iter().map(uncommented).collect::<Vec<_>>()), edits(words)),
        |(config, edits)| {
            match Plan::new("c", &edited(config.as_bytes(), edits), &[]) {
                Ok(plan) => prop_assert!(plan.total_steps() > 0),
                Err(error) => prop_assert!(error.render().contains("error")),
            }
            Ok(())
        },
    );
}

#[test]
fn any_table_is_read_or_refused() {
    let number = prop_oneof![
        (-999..999).prop_map(|whole| f64::from(whole) + 0.25),
        proptest::num::f64::NORMAL
    ];
    let dialect = (
        select(&[(",", "."), (";", "."), (";", ","), ("\t", "."), (" , ", "."), ("  ", ".")][..]),
        select(&["\n", "\r\n", "\r", "\n\n"][..]),
    );
    let damage = edits("|,|;|\t|\"|\n|\r|# |sep=|é|\u{FEFF}|NA|1,234|.|\0|x| ");
    check(
        1000,
        (vec([number.clone(), number], 1..8), dialect, damage),
        |(rows, ((separator, point), end), damage)| {
            let lines = rows
                .iter()
                .map(|row| row.map(|x| format!("{x:?}").replace('.', point)).join(separator) + end);
            let text = format!("a{separator}b{end}{}", lines.collect::<String>());
            let read = |bytes| Records::parse(decode("t", bytes)?, Reading::default());
            let whole = read(text.clone().into()).unwrap();
            for at in 0..2 {
                prop_assert_eq!(
                    whole.numbers(at).unwrap(),
                    rows.iter().map(|row| row[at]).collect::<Vec<_>>()
                );
            }
            match read(edited(text.as_bytes(), damage)) {
                Ok(records) => {
                    for doubt in records.doubts().into_iter().chain(find_total(&records)) {
                        prop_assert!(doubt.render().contains("t:"));
                    }
                    for at in 0..records.width().min(5) {
                        prop_assert_eq!(records.texts(at, 0..records.rows()).len(), records.rows());
                        prop_assert!(records.numbers(at).map_or_else(
                            |error| error.render().contains("t:"),
                            |all| all.len() == records.rows()
                        ));
                    }
                }
                Err(error) => prop_assert!(error.render().contains("error")),
            }
            Ok(())
        },
    );
}

#[test]
fn any_matrix_or_json_is_read_or_refused() {
    let originals = [
        "from,a,b\nb,1/3,2/3\na,0.5,0.5\n",
        "\"a\" \"b\"\n\"a\" 0.9 0.1\n\"b\" 1 0\n",
        ",0,1\n0,50%,50%\n1,1,0\n",
        "{\"N\": 2,\n\"m\": [[1, Infinity], [3, 4]]}",
        "{\"a\": [[[1], [2]], [[3], [-4e2]]], \"b\": [], \"c\": \"NaN\"}",
    ];
    let damage = edits("|,|;| |\"|\n|# |a|0|/|%|e-9|é|[|]|NaN|\\");
    check(2000, (select(originals.to_vec()), damage), |(text, damage)| {
        let Ok(source) = decode("t", edited(text.as_bytes(), damage)) else { return Ok(()) };
        let reading = Reading { purpose: Purpose::Matrix, ..Reading::default() };
        match Matrix::parse(source.clone(), reading) {
            Ok(Matrix { mut columns, records, .. }) => {
                columns.sort_unstable();
                prop_assert!(columns.into_iter().eq(0..records.rows()));
            }
            Err(error) => prop_assert!(error.render().contains("t:")),
        }
        for array in Json::parse(&source).iter().flat_map(|json| &json.0).flat_map(|key| &key.2) {
            prop_assert_eq!(array.values.len(), array.sizes.iter().product::<usize>());
        }
        Ok(())
    });
}

#[test]
fn a_damaged_journal_gives_its_whole_frames_and_no_others() {
    check(
        1000,
        (vec(vec(any::<u8>(), 0..200), 1..6), edits("|ergodic1|\0|ÿ")),
        |(payloads, edits)| {
            let frame = |(at, payload): (usize, &Vec<u8>)| {
                [frame::header(Label { end: at, ..Label::default() }, payload), payload.clone()]
                    .concat()
            };
            let frames: Vec<Vec<u8>> = payloads.iter().enumerate().map(frame).collect();
            let mut file = Cursor::new(edited(&frames.concat(), edits));
            let whole = |&at: &usize| {
                file.get_ref().windows(frames[at].len()).any(|bytes| bytes == frames[at])
            };
            let expected: Vec<usize> = (0..frames.len()).filter(whole).collect();
            let found = frame::scan(&mut file).unwrap();
            prop_assert_eq!(
                found.iter().map(|found| found.label.end).collect::<Vec<_>>(),
                expected
            );
            for found in found {
                prop_assert_eq!(
                    &frame::payload(&mut file, found).unwrap(),
                    &payloads[found.label.end]
                );
            }
            Ok(())
        },
    );
}
