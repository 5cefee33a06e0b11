//! Whole runs on problems with structure, against `peers/structured.c` and against larger versions of themselves.
//!
//! `cargo bench --bench structured [-- NAME]`

mod race;
mod stopwatch;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use race::{build_peer, race};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stopwatch::{Outcome, Program, timed};

const ROUNDS: usize = 7;

/// A name, the peer's repeats, and the units of time that they and the config take.
const WORKLOADS: [(&str, u64, u64); 2] =
    [("asian", 20_000, 20_000 * 252 * 32), ("logistic", 1000, 1000 * 10_000 * 32)];

fn main() -> Outcome<()> {
    let wanted =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let (ours, scratch) = (Program::ours()?, tempfile::tempdir()?);
    let peer = scratch.path().join("peer");
    build_peer(
        "benches/peers/structured.c".as_ref(),
        &peer,
        &["-march=native", "-mprefer-vector-width=512"],
    )?;
    let folder = |rows: usize| with_data(&scratch.path().join(rows.to_string()), rows);
    let run = |folder: &Path, name: &str, settings: &[&str]| {
        ours.run(
            &folder.join(name).with_extension("toml").to_string_lossy(),
            settings,
            &["--threads=1"],
        )
    };
    println!(
        "| Workload | Race | First, ns for a unit | Second | Second's speed |\n|---|---|---|---|---|"
    );
    let usual = folder(10_000)?;
    for (name, repeats, units) in
        WORKLOADS.into_iter().filter(|workload| workload.0.contains(&wanted))
    {
        let theirs = || Ok(timed(Command::new(&peer).args([name, &repeats.to_string()]))?.0);
        race(name, "C, `ergodic`", ROUNDS, [units; 2], theirs, || run(&usual, name, &[]))?;
    }
    if "logistic".contains(&wanted) {
        let with = |chains: &str| run(&usual, "logistic", &[chains]);
        race(
            "logistic",
            "32 chains, 8",
            ROUNDS,
            [320_000_000, 80_000_000],
            || with("run.chains=32"),
            || with("run.chains=8"),
        )?;
        let (short, large, huge) = (
            ["run.chains=8", "run.burn_in=100", "run.steps=100"],
            folder(100_000)?,
            folder(1_000_000)?,
        );
        race(
            "logistic",
            "10⁵ rows, 10⁶",
            ROUNDS,
            [160_000_000, 1_600_000_000],
            || run(&large, "logistic", &short),
            || run(&huge, "logistic", &short),
        )?;
        let (linear, small) = (
            ["model.log_density=normal_lpdf(d.y, dot(X, b), 0.5)", "run.steps=2e5"],
            folder(1000)?,
        );
        race(
            "linear",
            "10³ rows, 10⁵",
            ROUNDS,
            [6_400_000; 2],
            || run(&small, "logistic", &linear),
            || run(&large, "logistic", &linear),
        )?;
    }
    Ok(())
}

/// Fills a new `folder` with the workloads, and with their tables of so many `rows`.
fn with_data(folder: &Path, rows: usize) -> Outcome<PathBuf> {
    fs::create_dir(folder)?;
    for entry in fs::read_dir("benches/workloads")? {
        let entry = entry?;
        fs::copy(entry.path(), folder.join(entry.file_name()))?;
    }
    let (mut rng, mut predictors, mut outcomes) =
        (Xoshiro256PlusPlus::seed_from_u64(1), String::new(), String::from("y\n"));
    for _ in 0..rows {
        let row = [(); 20].map(|()| rng.random::<f64>() - 0.5);
        writeln!(predictors, "{}", row.map(|x| format!("{x:.6}")).join(","))?;
        writeln!(outcomes, "{}", u8::from(rng.random_bool(1.0 / (1.0 + (-row[0]).exp()))))?;
    }
    fs::write(folder.join("predictors.csv"), predictors)?;
    fs::write(folder.join("outcomes.csv"), outcomes)?;
    Ok(folder.to_owned())
}
