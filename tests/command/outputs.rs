//! The files of a result folder.

use crate::trial::{Trial, UNIT};

const EVERYTHING: [&str; 5] = [
    "output.draws=true",
    "output.autocorrelation=3",
    "output.histogram.x.bins=4",
    "run.chains=3",
    "run.steps=1000",
];

#[test]
fn each_table_has_its_columns() {
    let trial = Trial::run(UNIT, &[&EVERYTHING[..], &["sweep.run.thin=[1]"]].concat());
    let tables = [
        (
            "summary",
            "quantity estimate std_error ci_low ci_high exact z sd chain_sd naive_error coverage naive_coverage ess rhat acceptance chains draws warnings",
        ),
        ("chains", "quantity chain estimate std_error naive_error ess acceptance"),
        (
            "timing",
            "quantity steps seconds ns_per_step p50_ns_per_step p99_ns_per_step ess_per_second efficiency rank \
             efficiency_low efficiency_high best_rank worst_rank seconds_error yardstick_ns",
        ),
        ("convergence", "quantity steps estimate std_error rmse"),
        ("histogram", "variable low high density target"),
        ("autocorrelation", "quantity lag value"),
        ("draws", "chain draw x"),
    ];
    for (name, columns) in tables {
        let header = format!("cell,method,run.thin,{}", columns.replace(' ', ","));
        assert_eq!(trial.file(&format!("{name}.csv")).lines().next(), Some(&*header));
    }
    let row = trial.row();
    assert_eq!(["exact", "z", "coverage", "acceptance"].map(|column| row.text(column)), [""; 4]);
    assert_eq!(trial.column("convergence", "steps"), "10 20 50 100 200 500 1000");
    assert_eq!(trial.table("convergence")[6].text("std_error"), row.text("std_error"));
}

#[test]
fn the_tables_agree_with_the_draws() {
    let trial = Trial::run(
        UNIT,
        &[&EVERYTHING[..], &["method.kind=metropolis", "model.density=x"]].concat(),
    );
    let draws: Vec<f64> = trial.table("draws").iter().map(|row| row.number("x")).collect();
    assert_eq!(draws.len(), 3000);
    for (row, chain) in trial.table("chains").iter().zip(draws.chunks(1000)) {
        row.assert_near("estimate", chain.iter().sum::<f64>() / 1000.0, 1e-13);
        let moves = chain.windows(2).filter(|pair| pair[0] != pair[1]).count();
        row.assert_near("acceptance", (moves as f64 + 0.5) / 1000.0, 0.00051);
    }
    for bar in trial.table("histogram") {
        let (low, high) = (bar.number("low"), bar.number("high"));
        bar.assert_near(
            "density",
            draws.iter().filter(|x| (low..high).contains(x)).count() as f64 / 750.0,
            1e-13,
        );
        bar.assert_near("target", low + high, 1e-13);
    }
    assert_eq!(trial.column("autocorrelation", "lag"), "0 1 2 3");
}

#[test]
fn chain_0_of_the_lcg_starts_from_the_seed() {
    let trial = Trial::run(
        UNIT,
        &["run.rng=lcg", "--seed=0", "run.chains=1", "run.steps=2", "output.draws=true"],
    );
    let states: Vec<f64> =
        trial.table("draws").iter().map(|row| row.number("x") * 4294967296.0).collect();
    assert_eq!(states, [1013904223.0, 1196435762.0]);
}

#[test]
fn vectors_are_named_by_element_even_when_their_size_is_swept() {
    let trial = Trial::run(
        UNIT,
        &["sweep.variables.x.size=[1, 2]", "output.draws=true", "run.chains=1", "run.steps=1"],
    );
    assert_eq!(trial.column("summary", "quantity"), "x[1] x[1] x[2]");
    let draws = trial.table("draws");
    assert!(draws[0].text("x[2]").is_empty() && draws[1].number("x[2]") > 0.0);
}

#[test]
fn timing_counts_burn_in_and_ranks_only_sound_rows() {
    let options = [
        "method.kind=metropolis",
        "run.burn_in=500",
        "run.steps=2e4",
        "sweep.method.scale=[0.5, 1e-4]",
    ];
    let trial = Trial::run(UNIT, &options);
    let row = &trial.table("timing")[0];
    assert_eq!(row.number("steps"), 256.0 * 20_500.0);
    assert!(row.number("yardstick_ns") > 0.0);
    row.assert_near("ns_per_step", row.number("seconds") * 1e9 / row.number("steps"), 1e-9);
    assert!(
        0.0 < row.number("p50_ns_per_step")
            && row.number("p50_ns_per_step") <= row.number("p99_ns_per_step")
    );
    assert_eq!(trial.column("timing", "rank"), "1 ");
}

#[test]
fn run_toml_holds_a_config_that_gives_the_same_results() {
    let options = [
        "method.kind=metropolis",
        "--seed=18446744073709551615",
        "sweep.run.thin=[1, 2]",
        "run.steps=50",
        "--threads=3",
    ];
    let trial = Trial::run(UNIT, &options);
    let manifest: toml::Table = trial.file("run.toml").parse().unwrap();
    assert_eq!(
        (manifest["format"].as_integer(), manifest["threads"].as_integer()),
        (Some(2), Some(3))
    );
    assert_eq!(manifest["cell"][1]["run"]["burn_in"].as_integer(), Some(1000));
    assert_eq!(manifest["cell"][1]["method"]["proposal"].as_str(), Some("normal"));
    let again = Trial::run(manifest["config"].as_table().unwrap().to_string(), &[]);
    assert_eq!(again.file("summary.csv"), trial.file("summary.csv"));
}

#[test]
fn a_new_run_leaves_no_table_of_the_old_one() {
    let trial = Trial::run(UNIT, &EVERYTHING).again(&["run", "case.toml", "--quiet"]);
    let files = std::fs::read_dir(trial.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut files: Vec<_> = files.collect();
    files.sort();
    assert_eq!(
        files,
        [
            "chains.csv",
            "convergence.csv",
            "distribution.csv",
            "journal",
            "plots",
            "report.html",
            "run.toml",
            "summary.csv",
            "timing.csv"
        ]
    );
    assert_eq!(trial.stdout + &trial.stderr, "");
}
