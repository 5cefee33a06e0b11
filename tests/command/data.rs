//! Data files, and the problems on other people's data.
//!
//! The ignored tests read the folder that `ERGODIC_DATA` names, or else `../shared/data`.

use std::fs;

use crate::bad_input::assert_refused;
use crate::trial::{Trial, repository};

/// Runs `config` from a folder of its own, beside the file `table.csv`.
fn attempt(config: &str, table: impl AsRef<[u8]>) -> Trial {
    let trial = Trial::command("", &["--version"]);
    let folder = trial.folder.path().join("study");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("case.toml"), config).unwrap();
    fs::write(folder.join("table.csv"), table).unwrap();
    trial.again(&["run", "study/case.toml"])
}

fn constant(formula: &str) -> String {
    format!(
        "data.t = 'table.csv'\nvariables.x = {{ range = [0, 1] }}\nmethod.kind = 'plain'\nestimate.q = '{formula}'"
    )
}

#[test]
fn columns_are_vectors_and_a_file_with_no_header_is_a_matrix() {
    let tables = [
        "name,a,b c\nx,1,2\n\"y, z\",3,4e0\n",
        "\u{feff}name; a ;b c\r\n\r\nx; 1;2\r\n;;\r\ny;3;4",
        "name\ta\tb c\nx\t1\t2\ny\t3\t4",
    ];
    for table in tables {
        assert_eq!(attempt(&constant("dot(t.a, t.b_c)"), table).row().text("estimate"), "14.0");
    }
    assert_eq!(attempt(&constant("t[2, 1]"), "1,2,\n3,4,\n").row().text("estimate"), "3.0");
    assert_eq!(attempt(&constant("t[2]"), "1\n2\n").row().text("estimate"), "2.0");
    assert_eq!(
        attempt("chain.matrix = 'table.csv'", "0.5,0.5\n1,0\n").property("mode").text("value"),
        "1"
    );
}

#[test]
fn a_bad_table_is_named_by_line_and_column() {
    let cases = [
        ("sum(t.b)", "a,b\n1,2\n\n11,NA\n", "table.csv:4:4", "`NA` in column `b` is not a number"),
        ("sum(t.b)", "a,b,c\n1,,3\n", "table.csv:2:3", "column `b` has no value"),
        ("sum(t.b)", "a;b\n1;1.002,5\n", "table.csv:2:3", "write it as `1234.5`"),
        ("sum(t.b)", "a,b\n1,2\n3\n", "table.csv:3:1", "this row has 1 fields"),
        ("sum(t.b)", "b,b\n1,2\n", "table.csv:1:1", "two columns"),
        ("sum(t.width)", "a,b\n1,2\n", "case.toml:4:19", "use one of `t.a`, `t.b`"),
        ("sum(t)", "", "table.csv:1:1", "is empty"),
    ];
    for (formula, table, place, fault) in cases {
        assert_refused(&attempt(&constant(formula), table), &[place, fault]);
    }
    assert_refused(
        &attempt("chain.matrix = 'table.csv'", "0.5,0.5\n1,1\n"),
        &["table.csv:2:1", "row 2 sums to 2"],
    );
    assert_refused(&attempt("chain.matrix = 'other.csv'", ""), &["cannot read"]);
}

pub fn outside_file(file: &str) -> std::path::PathBuf {
    let folder = std::env::var_os("ERGODIC_DATA").map_or(repository("../shared/data"), Into::into);
    std::path::absolute(folder.join(file)).unwrap()
}

/// Runs a config of `tests/data` with the outside `file` as its data `name`.
pub fn outside(config: &str, name: &str, file: &str, options: &[&str]) -> Trial {
    let data = format!("data.{name}='{}'", outside_file(file).display());
    let config = fs::read(repository(&format!("tests/data/{config}.toml"))).unwrap();
    Trial::run(config, &[&[&*data, "--strict"], options].concat())
}

#[test]
#[ignore = "needs outside data"]
fn kidiq_matches_its_reference_posterior() {
    let rows = outside("kidiq", "kids", "kidiq.csv", &["sweep.method.kind=['metropolis', 'hmc']"])
        .summary();
    assert_eq!(rows.len(), 6);
    let known = [(25.917, 0.061), (0.60863, 0.00060), (18.2758, 0.0063)];
    for (row, (mean, error)) in rows.iter().zip(known.into_iter().cycle()) {
        assert!(row.number("std_error") < error);
        row.assert_near("estimate", mean, 4.0 * row.number("std_error").hypot(error));
    }
}

#[test]
#[ignore = "needs outside data"]
fn annealing_packs_both_knapsacks() {
    let top = |trial: Trial| trial.numbers("best", "value").into_iter().fold(0.0, f64::max);
    assert_eq!(top(outside("knapsack", "items", "knapsack-100.csv", &[])), 9147.0);
    let large = ["variables.packed.size=1000", "define.capacity=5002", "model.optimum=54503"];
    let data = format!("data.items='{}'", outside_file("knapsack-1000.csv").display());
    let trial = Trial::run(
        fs::read(repository("tests/data/knapsack.toml")).unwrap(),
        &[&large[..], &[&data]].concat(),
    );
    let (warnings, best) = (trial.column("summary", "warnings"), top(trial));
    assert!(best >= 0.99 * 54503.0);
    assert_eq!(warnings.trim(), if best < 54503.0 { "not-reached" } else { "" });
}

#[test]
#[ignore = "needs outside data"]
fn annealing_finds_the_shortest_tour_of_berlin() {
    let lengths = outside("berlin52", "towns", "berlin52.csv", &[]).numbers("best", "value");
    assert_eq!(lengths.into_iter().fold(f64::MAX, f64::min), 7542.0);
}
