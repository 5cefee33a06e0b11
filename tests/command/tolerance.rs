//! Runs that stop by themselves.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::trial::{Trial, bundled};

const CONFIG: &str = "variables.x = { range = [0, 1] }\nmodel.density = 'x'
    estimate.m = { mean = '[x, 3*x^2]', exact = ['2/3', 1.5] }
    run = { chains = 40, tolerance = 5e-4 }\nsweep.method.kind = ['plain', 'metropolis', 'hmc', 'sobol']";

#[test]
fn each_cell_stops_soon_after_its_worst_error_is_small_enough() {
    let rows = Trial::run(CONFIG, &["--strict"]).summary();
    assert_agree(&rows, 5e-4);
    for cell in rows.chunks(2).take(3) {
        assert!(cell[1].number("std_error") > 2.5e-4, "{cell:?}");
    }
    assert_eq!(rows[6].number("draws"), 40.0 * 1024.0);
}

#[test]
fn the_stopping_point_depends_on_the_config_alone() {
    let first = Trial::run(CONFIG, &["--threads=1"]);
    let summary = first.file("summary.csv");
    assert_eq!(Trial::run(CONFIG, &["--threads=5"]).file("summary.csv"), summary);

    let journal = first.path("journal/0-of-1.journal");
    let bytes = std::fs::read(&journal).unwrap();
    let reported = first.succeed(&["report", "results/case"]);
    assert_eq!(reported.file("summary.csv"), summary);
    std::fs::write(&journal, &bytes[..bytes.len() * 2 / 3]).unwrap();
    let cut = reported.succeed(&["report", "results/case"]);
    assert!(
        cut.stderr.contains("not finished") && !cut.file("summary.csv").contains("over-tolerance")
    );
    let resumed = cut.succeed(&["run", "case.toml"]);
    assert_eq!(resumed.file("summary.csv"), summary);
    assert!(resumed.succeed(&["run", "case.toml"]).stderr.contains("holds all these results"));
}

#[test]
fn steps_is_the_cap() {
    let rows = Trial::run(CONFIG, &["run.steps=3000", "method.kind=plain"]).summary();
    assert!(rows[1].number("draws") == 40.0 * 3000.0 && rows[1].warns("over-tolerance"));
}

#[test]
fn a_rare_event_with_no_hit_is_no_reason_to_stop() {
    let options = ["method.kind=plain", "run.chains=8", "estimate.m={ mean = 'x > 1 - 1e-6' }"];
    assert!(Trial::run(CONFIG, &options).row().number("estimate") > 0.0);
}

#[test]
fn where_it_cannot_work_it_is_refused() {
    assert_refused(&Trial::attempt(CONFIG, &["run.tolerance=0"]), &["above 0"]);
    assert_refused(&Trial::attempt(bundled("tour"), &["run.tolerance=1"]), &["`anneal`"]);
    assert_refused(
        &Trial::attempt(CONFIG, &["--shard=0/2", "--quiet"]),
        &["no shard", "one machine"],
    );
}
