//! The bundled configs against their known answers, and against `results/reference`.

use crate::checker::assert_agree;
use crate::trial::{Row, Trial, bundled, read_table, repository};

/// Runs a bundled config, and checks that its stored tables are current.
pub fn run(name: &str) -> Trial {
    let trial = Trial::run(bundled(name), &[]);
    for file in ["summary.csv", "convergence.csv", "histogram.csv"] {
        let stored = repository(&format!("results/reference/{name}/{file}"));
        assert_eq!(stored.exists(), trial.path(file).exists(), "{name}/{file}");
        if stored.exists() {
            assert_same(&read_table(&stored), &read_table(&trial.path(file)));
        }
    }
    trial
}

/// Last digits may differ, since stored tables may be those of an earlier release.
pub fn assert_same(stored: &[Row], fresh: &[Row]) {
    assert_eq!(stored.len(), fresh.len());
    for (stored, fresh) in stored.iter().zip(fresh) {
        for (column, text) in stored.0.iter().filter(|(column, text)| fresh.text(column) != *text) {
            fresh.assert_near(column, text.parse().unwrap(), 1e-10 * stored.number(column).abs());
        }
    }
}

pub fn find<'a>(rows: &'a [Row], keys: &[(&str, &str)]) -> &'a Row {
    rows.iter().find(|row| keys.iter().all(|(key, value)| row.text(key) == *value)).unwrap()
}

#[test]
fn thinning() {
    let rows = run("thinning").summary();
    assert_eq!(rows.len(), 14);
    assert_agree(&rows, 0.007);
    rows.iter().for_each(|row| row.assert_near("acceptance", 0.5185, 0.0005));
    for (thin, naive) in [
        ("1", 0.00849),
        ("2", 0.01155),
        ("5", 0.01641),
        ("10", 0.02191),
        ("20", 0.02927),
        ("60", 0.04454),
    ] {
        find(&rows, &[("run.thin", thin)]).assert_near("naive_error", naive, 0.07 * naive);
    }
}

#[test]
fn thinning_fixed_draws() {
    let rows = run("thinning-fixed-draws").summary();
    assert_agree(&rows, 0.004);
    assert!(rows.iter().all(|row| row.text("draws") == "2560000"));
    find(&rows, &[("run.thin", "60")]).assert_near("ess", 2.56e6, 0.2e6);
}

#[test]
fn accuracy() {
    let rows = run("accuracy").summary();
    assert_agree(&rows, 0.003);
    rows[0].assert_near("acceptance", 0.5185, 0.001);
    rows[0].assert_near("naive_error", 0.0058, 0.07 * 0.0058);
}

#[test]
fn pi() {
    use std::f64::consts::PI;
    let rows = run("pi").summary();
    assert_agree(&rows, 0.011);
    let longest = find(&rows, &[("run.steps", "1000000")]);
    longest.assert_near("std_error", (PI * (4.0 - PI) / 256e6).sqrt(), 1e-7);
    longest.assert_near("coverage", 0.95, 0.05);
}

#[test]
fn bimodal() {
    let trial = run("bimodal");
    let rows = trial.summary();
    let known = [
        ("1", 0.80665, 1244.7),
        ("2.5", 0.58544, 107.2),
        ("10", 0.29126, 8.713),
        ("50", 0.07134, 27.90),
    ];
    for (scale, acceptance, draws_per_ess) in known {
        let row = find(&rows, &[("method.scale", scale), ("run.steps", "100000")]);
        assert_agree(std::slice::from_ref(row), 0.04);
        row.assert_near("acceptance", acceptance, 0.0006);
        row.assert_near("ess", 256e5 / draws_per_ess, 0.08 * 256e5 / draws_per_ess);
        row.assert_near("sd", 23.5f64.sqrt(), 0.05);
    }
    let bars = trial.table("histogram");
    let bars: Vec<&Row> = bars.iter().filter(|bar| bar.text("cell") == "11").collect();
    bars.iter().for_each(|bar| bar.assert_near("density", bar.number("target"), 0.002));
    let above: f64 = bars
        .iter()
        .filter(|bar| bar.number("low") >= 5.0)
        .map(|bar| bar.number("target") / 2.0)
        .sum();
    assert!((above - 0.6996869195484).abs() < 1e-6, "{above}");
}
