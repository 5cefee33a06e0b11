//! Races whose rivals take turns, and the C peers.

use std::path::Path;
use std::process::Command;

use crate::stopwatch::{Outcome, timed};

pub fn quartiles(mut figures: Vec<f64>) -> [f64; 3] {
    figures.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| figures[(figures.len() - 1) * quarter / 4])
}

/// Prints the median time of each for one of its `units`, and the median of the rounds' ratios with its quartiles.
pub fn race(
    name: &str,
    rivals: &str,
    rounds: usize,
    units: [u64; 2],
    first: impl Fn() -> Outcome<f64>,
    second: impl Fn() -> Outcome<f64>,
) -> Outcome<()> {
    let round = |_| Ok([first()? * 1e9 / units[0] as f64, second()? * 1e9 / units[1] as f64]);
    let rounds: Vec<[f64; 2]> = (0..rounds).map(round).collect::<Outcome<_>>()?;
    let [first, second] =
        [0, 1].map(|side| quartiles(rounds.iter().map(|round| round[side]).collect())[1]);
    let [low, ratio, high] = quartiles(rounds.iter().map(|round| round[0] / round[1]).collect());
    println!(
        "| `{name}` | {rivals} | {first:.2} | {second:.2} | {ratio:.2} ({low:.2} to {high:.2}) |"
    );
    Ok(())
}

/// Builds the C of `source` as `program`.
pub fn build_peer(source: &Path, program: &Path, flags: &[&str]) -> Outcome<()> {
    timed(
        Command::new("gcc")
            .args(["-O3", "-ffast-math"])
            .args(flags)
            .arg(source)
            .args(["-lm", "-o"])
            .arg(program),
    )
    .map(drop)
}
