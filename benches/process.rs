//! Whole runs of the `ergodic` command: against vectorised C, and two threads against one.
//! Rivals take turns, so that a noisy machine slows both alike.
//!
//! The C peer is the file that `ERGODIC_PEER` names, or else `../shared/peers/vector.c`. Without
//! one, that comparison is left out.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Each workload, with its answer and how far from it a run may land.
const WORKLOADS: [(&str, f64, f64); 3] =
    [("integrand", 1.298852, 3e-4), ("grid", 1.298852, 4e-3), ("bimodal", 7.0, 0.01)];

const ROUNDS: usize = 21;
const CHAINS: u64 = 256;
const PEER_CHAINS: u64 = 64;
/// Steps of all chains in one run.
const STEPS: u64 = 102_400_000;

fn main() -> Outcome<()> {
    let scratch = tempfile::tempdir()?;
    let peer = build_peer(scratch.path())?;
    println!(
        "{:<10} {:<22} {:>8} {:>8}  ratio (quartiles)",
        "workload", "ns per step of", "first", "second"
    );
    for (name, exact, tolerance) in WORKLOADS {
        let check =
            |estimate: f64| assert!((estimate - exact).abs() < tolerance, "{name} gave {estimate}");
        let ours =
            |threads| ergodic(name, threads, scratch.path()).inspect(|run| check(run.estimate));
        if let Some(peer) = &peer {
            let theirs = || vector_c(peer, name).inspect(|run| check(run.estimate));
            race(name, "C, ergodic", theirs, || ours(1))?;
        }
        race(name, "1 thread, 2 threads", || ours(1), || ours(2))?;
    }
    Ok(())
}

struct Run {
    seconds: f64,
    estimate: f64,
}

/// Prints the median time of each, and the median of the rounds' ratios.
fn race(
    name: &str,
    rivals: &str,
    first: impl Fn() -> Outcome<Run>,
    second: impl Fn() -> Outcome<Run>,
) -> Outcome<()> {
    let rounds: Vec<[f64; 2]> =
        (0..ROUNDS).map(|_| Ok([first()?.seconds, second()?.seconds])).collect::<Outcome<_>>()?;
    let quartiles = |figure: fn(&[f64; 2]) -> f64| {
        let mut figures: Vec<f64> = rounds.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        [1, 2, 3].map(|quarter| figures[(ROUNDS - 1) * quarter / 4])
    };
    let [first, second] =
        [quartiles(|r| r[0]), quartiles(|r| r[1])].map(|q| q[1] * 1e9 / STEPS as f64);
    let [low, ratio, high] = quartiles(|round| round[0] / round[1]);
    println!(
        "{name:<10} {rivals:<22} {first:>8.2} {second:>8.2}  {ratio:.2} ({low:.2} to {high:.2})"
    );
    Ok(())
}

/// The seconds that a command takes, and what it prints.
fn timed(command: &mut Command) -> Outcome<(f64, String)> {
    let began = Instant::now();
    let output = command.output()?;
    let seconds = began.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok((seconds, String::from_utf8(output.stdout)?))
}

fn ergodic(workload: &str, threads: usize, out: &Path) -> Outcome<Run> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
    command.args(["run", &format!("benches/workloads/{workload}.toml"), "--out"]).arg(out);
    command.arg(format!("--threads={threads}"));
    command.args([
        format!("--set=run.chains={CHAINS}"),
        format!("--set=run.steps={}", STEPS / CHAINS),
    ]);
    let (seconds, _) = timed(&mut command)?;
    let mut summary = csv::Reader::from_path(out.join(workload).join("summary.csv"))?;
    let column =
        summary.headers()?.iter().position(|name| name == "estimate").ok_or("no estimate")?;
    let estimate = summary.records().next().ok_or("no row")??[column].parse()?;
    Ok(Run { seconds, estimate })
}

fn vector_c(peer: &Path, workload: &str) -> Outcome<Run> {
    let (seconds, printed) =
        timed(Command::new(peer).args([workload, &(STEPS / PEER_CHAINS).to_string()]))?;
    let estimate = printed.split_whitespace().next().ok_or("no estimate")?.parse()?;
    Ok(Run { seconds, estimate })
}

fn build_peer(folder: &Path) -> Outcome<Option<PathBuf>> {
    let source = std::env::var_os("ERGODIC_PEER").unwrap_or("../shared/peers/vector.c".into());
    if !Path::new(&source).exists() {
        println!("no C peer at {}; set ERGODIC_PEER to compare with one", source.display());
        return Ok(None);
    }
    let program = folder.join("vector");
    let mut gcc = Command::new("gcc");
    gcc.args(["-O3", "-march=native", "-ffast-math"]);
    gcc.args(cfg!(target_arch = "x86_64").then_some("-mprefer-vector-width=512"));
    timed(gcc.arg(source).args(["-lm", "-o"]).arg(&program))?;
    Ok(Some(program))
}
