//! `history`, on copies of one folder whose times and answers are written by the test.

use std::fs;

use crate::trial::{Row, Trial, UNIT, read_table};

/// Runs `history` on a folder for each time and answer, and gives its rows.
fn history(runs: &[(f64, f64)]) -> (Trial, Vec<Row>) {
    let (trial, mut names) = (Trial::idle(""), Vec::new());
    for (at, (time, answer)) in runs.iter().enumerate() {
        let (name, noise) = (format!("{}", 99 - at), 1.0 + 0.03 * (at as f64 * 2.4).sin());
        let folder = trial.folder.path().join(&name);
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("run.toml"), "format = 2\n").unwrap();
        let summary = format!(
            "cell,method,quantity,estimate,std_error,ci_high,warnings\n0,plain,x,{answer},0.01,{},\n",
            answer + 0.0196
        );
        fs::write(folder.join("summary.csv"), summary).unwrap();
        let timing = format!(
            "cell,quantity,seconds,seconds_error,ns_per_step,yardstick_ns\n0,x,1,0.05,{},100\n",
            time * noise
        );
        fs::write(folder.join("timing.csv"), timing).unwrap();
        names.push(name);
    }
    let trial = trial.again(
        &[vec!["history", "--csv=rows.csv", "--out=."], names.iter().map(String::as_str).collect()]
            .concat(),
    );
    let rows = read_table(&trial.folder.path().join("rows.csv"));
    (trial, rows)
}

fn changes(shape: impl Fn(usize) -> (f64, f64)) -> (String, i32) {
    let (trial, rows) = history(&(0..20).map(shape).collect::<Vec<_>>());
    assert!(
        rows.len() == 20
            && rows[0].text("run") == "99"
            && trial.folder.path().join("history/plots/speed.svg").exists()
    );
    let marked = rows.iter().enumerate().filter(|(_, row)| !row.text("change").is_empty());
    (marked.map(|(at, row)| format!("{} at {at};", row.text("change"))).collect(), trial.code)
}

#[test]
fn a_lasting_shift_is_placed_and_fails_only_while_it_holds() {
    let time = |slow: bool| (if slow { 1.15 } else { 1.0 }, 5.0);
    assert_eq!(changes(|_| time(false)), ("".into(), 0));
    assert_eq!(changes(|at| time(at >= 13)), ("slower at 13;".into(), 1));
    assert_eq!(changes(|at| time(at < 6)), ("faster at 6;".into(), 0));
    assert_eq!(
        changes(|at| (if (5..12).contains(&at) { 1.4 } else { 1.0 }, 5.0)),
        ("slower at 5;faster at 12;".into(), 0)
    );
    assert_eq!(changes(|at| (if at == 9 { 2.0 } else { 1.0 }, 5.0)), ("".into(), 0));
    assert_eq!(changes(|at| (if at == 19 { 1.4 } else { 1.0 }, 5.0)), ("slower at 19;".into(), 1));
}

#[test]
fn answers_that_share_their_random_numbers_count_once() {
    assert_eq!(changes(|at| (1.0, if at < 10 { 5.0 } else { 5.025 })), ("".into(), 0));
    assert_eq!(changes(|at| (1.0, if at < 10 { 5.0 } else { 5.1 })), ("changed at 10;".into(), 1));
    assert_eq!(
        changes(|at| (1.0, if (4..9).contains(&at) { 5.2 } else { 5.0 })),
        ("changed at 4;changed at 9;".into(), 0)
    );
    let own_seeds =
        |at: usize| (1.0, 5.0 + 0.01 * (at as f64 * 2.4).sin() + if at < 8 { 0.0 } else { 0.04 });
    assert_eq!(changes(own_seeds), ("changed at 8;".into(), 1));
}

#[test]
fn runs_are_put_in_the_order_of_their_dates_and_keep_their_tags() {
    let mut trial = Trial::idle(UNIT);
    for tag in ["b", "c", "a"] {
        trial = trial.succeed(&[
            "run",
            "case.toml",
            "--set=run.steps=10",
            "--out",
            tag,
            "--tag",
            &format!("v-{tag}"),
        ]);
    }
    let manifest =
        |trial: &Trial| fs::read_to_string(trial.folder.path().join("b/case/run.toml")).unwrap();
    let before = manifest(&trial);
    let trial = trial.succeed(&["report", "b/case"]).succeed(&[
        "run",
        "case.toml",
        "--set=run.steps=10",
        "--out=b",
    ]);
    assert!(
        manifest(&trial) == before && before.parse::<toml::Table>().unwrap()["date"].is_datetime()
    );

    let trial = trial.succeed(&[
        "history",
        "a/case",
        "b/case",
        "c/case",
        "--csv=rows.csv",
        "--threshold=1e9",
    ]);
    let rows = read_table(&trial.folder.path().join("rows.csv"));
    assert_eq!(rows.iter().map(|row| row.text("tag")).collect::<Vec<_>>(), ["v-b", "v-c", "v-a"]);
    let trial = trial.succeed(&["compare", "a/case", "b/case", "--out=.", "--threshold=1e9"]);
    assert!(
        fs::read_to_string(trial.folder.path().join("compare/report.html"))
            .unwrap()
            .contains("<svg")
    );

    let trial = trial
        .succeed(&["run", "case.toml", "--set=method.label=other", "--out=d"])
        .again(&["history", "a/case", "d/case"]);
    assert!(trial.code == 2 && trial.stderr.contains("no cell in common"));
}
