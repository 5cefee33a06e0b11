//! Tables as other programs save them: each is read right, or a message names the doubt.

use std::fs;

use crate::bad_input::assert_refused;
use crate::trial::{Trial, repository};

pub fn sample(name: &str) -> String {
    fs::read_to_string(repository("tests/faults/files").join(name)).unwrap()
}

/// A table with commas or semicolons as it is, and in other encodings, with other separators, with empty
/// rows, under a title and in capitals.
pub fn spellings(text: &str) -> Vec<Vec<u8>> {
    let separator = if text.contains(';') { ";" } else { "," };
    let texts = [
        text.to_owned(),
        text.replace(separator, ";"),
        text.replace(separator, "\t"),
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")),
        text.replace('\n', "\n\n"),
        format!("Export\n\n{text}"),
        text.to_uppercase(),
    ];
    let wide = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    texts.into_iter().map(Vec::from).chain([wide]).collect()
}

/// A folder whose config has the constant `formula`, with the `entry` as its data `d`.
fn prepared(entry: &str, formula: &str, contents: impl AsRef<[u8]>) -> Trial {
    let trial = Trial::idle(format!(
        "data.d = {entry}\nvariables.x.range = [0, 1]\nmethod.kind = 'plain'\n\
         estimate.q = '{formula}'\nrun = {{ chains = 8, steps = 8 }}"
    ));
    let name = if entry.contains("json") { "d.json" } else { "d.csv" };
    fs::write(trial.folder.path().join(name), contents).unwrap();
    trial
}

fn quietly(entry: &str, formula: &str, contents: impl AsRef<[u8]>) -> Trial {
    prepared(entry, formula, contents).again(&["run", "case.toml", "--quiet"])
}

/// Checks the value, and that a quiet run says `said`, or else nothing.
#[track_caller]
fn assert_gives(trial: &Trial, value: f64, said: &str) {
    assert_eq!(trial.code, 0, "{}", trial.stderr);
    trial.row().assert_near("estimate", value, 1e-12 * value.abs());
    assert!(
        trial.stderr.contains(said) && trial.stderr.is_empty() == said.is_empty(),
        "{}",
        trial.stderr
    );
}

const PLAIN: &str = "'d.csv'";

#[test]
fn each_sample_gives_its_value_in_every_spelling() {
    for (name, formula, value, said) in [
        ("numbered-header.csv", "sum(d)", 13.0, "the header that pandas writes"),
        ("total-row.csv", "sum(d.y)", 12.0, "the last row looks like a total"),
        ("savetxt.txt", "sum(d.x)", 4.0, ""),
        ("r-logical.csv", "sum(d.y)", 2.0, ""),
    ] {
        for bytes in spellings(&sample(name)) {
            assert_gives(&quietly(PLAIN, formula, bytes), value, said);
        }
    }
}

#[test]
fn each_unclear_sample_is_refused_in_every_spelling() {
    for (name, formula, said) in [
        ("open-quote.csv", "sum(d.y)", "this quote never closes"),
        ("labels-no-header.csv", "sum(d)", "header = false"),
        ("thousands.csv", "sum(d.price)", "1.25 or 1250"),
        ("r-logical.csv", "sum(d.x)", "a missing value"),
    ] {
        for bytes in spellings(&sample(name)) {
            assert_refused(&quietly(PLAIN, formula, bytes), &[said]);
        }
    }
    assert_refused(&quietly(PLAIN, "1", sample("open-quote.csv")), &["d.csv:3:3"]);
}

#[test]
fn the_long_form_settles_each_doubt() {
    for (keys, formula, table, value) in [
        ("header = false", "sum(d)", &*sample("labels-no-header.csv"), 8.0),
        ("header = false", "sum(d)", &sample("numbered-header.csv"), 16.0),
        ("header = true", "sum(d)", &sample("numbered-header.csv"), 13.0),
        ("header = true", "sum(d.2020)", "2019,2020\n1,2\n3,4\n", 6.0),
        ("header = true, separator = ' '", "sum(d.x)", &sample("savetxt.txt"), 4.0),
        ("decimal = ','", "sum(d.price)", &sample("thousands.csv"), 4730.0),
        ("decimal = '.'", "sum(d.price)", &sample("thousands.csv"), 983.75),
        ("decimal = '.'", "sum(d.a)", "a\n\"1,234,567.5\"\n2\n", 1234569.5),
        ("decimal = ','", "sum(d.a)", "a\n1,5\n2,25\n", 3.75),
        ("total = true", "sum(d.x * d.y)", &sample("total-row.csv"), 14.0),
        ("total = false", "sum(d.y)", &sample("total-row.csv"), 12.0),
        ("separator = ' '", "d[2, 2]", "1 250\n2 500\n", 500.0),
        ("separator = '|'", "sum(d.b)", "a|b\n1|2\n3|4\n", 6.0),
    ] {
        assert_gives(&quietly(&format!("{{ file = 'd.csv', {keys} }}"), formula, table), value, "");
    }
    for (entry, said) in [
        ("{ file = 'd.csv', heder = true }", "did you mean `header`?"),
        ("{ header = true }", "names no `file`"),
        ("{ file = 'd.csv', separator = ', ' }", "unknown `separator`"),
        ("{ file = 'd.json', header = true }", "a JSON file has no `header`"),
    ] {
        assert_refused(&quietly(entry, "1", "1\n"), &[said]);
    }
}

#[test]
fn what_numpy_pandas_and_r_write_is_read() {
    for (table, formula, value, said) in [
        ("1.0e+00 2.0e+00\n3.0e+00 4.0e+00\n", "d[2, 1]", 3.0, ""),
        ("# x,y\n1,2\n3,4\n", "d[2, 1] + sum(d.y)", 9.0, ""),
        (",0,1\n0,1.5,2.0\n1,3.0,4.0\n", "d[2, 1] + sum(d)", 13.5, "pandas"),
        (",0\n0,1\n1,5\n", "sum(d)", 6.0, "pandas"),
        (",a\n0,True\n1,False\n", "sum(d.a)", 1.0, ""),
        ("TRUE\nFALSE\nTRUE\n", "sum(d)", 2.0, ""),
        ("\"x\" \"y z\"\n\"1\" 1.5 TRUE\n\"2\" 4 FALSE\n", "dot(d.x, d.y_z)", 1.5, ""),
        ("\"x\"\n\"1\" 1.5\n\"2\" 4\n", "sum(d.x)", 5.5, ""),
        ("\"x\",\"y\"\n\"a b\",1,2\n\"c\",3,4\n", "sum(d.x)", 4.0, ""),
        ("x\ty\n1\t5\t2\n2\t7\t4\n", "sum(d.x)", 12.0, ""),
        ("\"\",\"2019\",\"2020\"\n\"a\",1,2\n\"b\",3,4\n", "sum(d)", 10.0, "a header of numbers"),
        ("\"y\",\"x\",\"\"\n\"5\",1,\"1\"\n\"6\",2,\"2\"\n", "sum(d.y)", 11.0, ""),
        ("house, x\nNo 5,3\nNo 6,4\n", "sum(d.x)", 7.0, ""),
        ("land,2019,2020\na,1,2\nb,3,4\n", "sum(d.2020)", 6.0, ""),
        ("y,note\n1,\"two\nlines\"\n2,5\" wide\n", "sum(d.y)", 3.0, ""),
    ] {
        assert_gives(&quietly(PLAIN, formula, table), value, said);
    }
}

#[test]
fn a_doubt_is_named_even_in_a_quiet_run() {
    for (table, formula, value, said) in [
        ("0,1,2\n1,0,1\n2,1,0\n", "sum(d)", 8.0, "could be a header of numbers"),
        ("2019,2020\n1,2\n", "sum(d)", 4042.0, "could be a header of numbers"),
        ("a;b\n1;1.250\n2;2.500\n", "sum(d.b)", 3.75, "1250 if its point stands between thousands"),
        ("from,a,All\na,1,2\nb,0,1\nAll,1,3\n", "sum(d.a)", 2.0, "looks like a total"),
        ("k,y\na,2\nb,4\n,6\n", "sum(d.y)", 12.0, "looks like a total"),
        ("k,y\na,2\nSubtotal,2\nb,5\n", "sum(d.y)", 9.0, "this row looks like a total"),
        ("x,y\n1,2\n3,4\n5,7\n9,13\n", "sum(d.y)", 26.0, "looks like a total"),
        ("y\n1\n\n5\n", "sum(d.y)", 6.0, "missing values"),
        ("y,n\n1,\"a\n2,5\"\n4,b\n", "sum(d.y)", 5.0, "closes on a later line"),
        ("y\n1\n2\n3\n", "sum(d.y)", 6.0, ""),
        ("a;b\n0.5;1.250\n2;980\n", "sum(d.b)", 981.25, ""),
    ] {
        assert_gives(&quietly(PLAIN, formula, table), value, said);
    }
    let trial = quietly(PLAIN, "sum(d.y)", sample("total-row.csv"));
    assert!(trial.file("report.html").contains("looks like a total"));
}

#[test]
fn run_and_check_show_each_size_and_the_first_columns() {
    for command in ["run", "check"] {
        let trial = prepared(PLAIN, "sum(d.a)", "a,b,c,d,e,f,g\n1,2,3,4,5,6,7\n7,6,5,4,3,2,1\n");
        let shown = trial.succeed(&[command, "case.toml"]).stdout;
        assert!(shown.contains("d.csv: 2 rows of 7 columns (a, b, c, d, e, f, …)"), "{shown}");
    }
}

#[test]
fn stan_json_gives_its_keys() {
    let json = r#"{"N": 2, "n": [3, 4], "X": [[1, 2], [3, 4.5]], "flag": true, "top": Infinity,
        "fine": 0.30000000000000004, "gap": [1, NaN], "cube": [[[1, 6]]], "deep": [[[[[1]]]]], "odd": [[1], [2, 3]],
        "twice": 1, "twice": 2}"#;
    for (formula, value) in [
        ("d.N * sum(d.n)", 14.0),
        ("d.x[2, 1] + d.flag", 4.0),
        ("d.top > 1e308", 1.0),
        ("d.cube[1, 1, 2]", 6.0),
        ("d.fine == 0.30000000000000004", 1.0),
    ] {
        assert_gives(&quietly("'d.json'", formula, json), value, "");
    }
    for (formula, said) in [
        ("sum(d.gap)", ["d.json:2:", "not a number"]),
        ("sum(d.deep)", ["d.json:2:", "5 dimensions"]),
        ("sum(d.odd)", ["d.json:2:", "ragged"]),
        ("d.twice", ["d.json:3:", "two keys"]),
    ] {
        assert_refused(&quietly("'d.json'", formula, json), &said);
    }
    assert_refused(&quietly("'d.json'", "1", "{\"a\": 1,\n\"b\" 2}"), &["d.json:2:5", "not valid"]);
}

#[test]
fn report_reads_the_stored_copies_as_the_run_did() {
    for (entry, formula, contents, value) in [
        ("{ file = 'd.csv', header = true }", "sum(d)", &*sample("numbered-header.csv"), 13.0),
        ("'d.json'", "sum(d.y)", r#"{"y": [1, 2]}"#, 3.0),
    ] {
        let trial = quietly(entry, formula, contents);
        let stored = if entry.contains("json") { "d.json" } else { "d.csv" };
        fs::remove_file(trial.folder.path().join(stored)).unwrap();
        fs::remove_file(trial.path("summary.csv")).unwrap();
        assert_gives(&trial.again(&["report", "results/case", "--quiet"]), value, "");
    }
}

#[test]
fn another_reading_of_one_file_reuses_no_result() {
    let trial = quietly(PLAIN, "sum(d)", sample("numbered-header.csv"));
    let setting = "data.d={ file = 'd.csv', header = false }";
    let trial = trial.again(&["run", "case.toml", "--quiet", "--set", setting]);
    assert!(trial.code == 2 && trial.stderr.contains("other data"), "{}", trial.stderr);
}
