//! Whole runs of the `ergodic` command: against vectorised C, with few chains, and on two threads. Rivals
//! take turns, so that a noisy machine slows both alike. It prints the tables of `docs/performance.md`.
//!
//! The C peer is the file that `ERGODIC_PEER` names, or else `benches/peers/vector.c`. Without
//! one, that comparison is left out.

mod race;
mod stopwatch;

use std::process::Command;

use race::{build_peer, quartiles};
use stopwatch::{Outcome, Program, timed};

/// Each workload, with its answer and how far from it the peer may land.
const WORKLOADS: [(&str, f64, f64); 3] =
    [("integrand", 1.298852, 3e-4), ("grid", 1.298852, 4e-3), ("bimodal", 7.0, 0.01)];

const ROUNDS: usize = 21;
const PEER_CHAINS: u64 = 64;
/// Steps of all chains in one run.
const STEPS: u64 = 102_400_000;

/// Cells whose sizes lie over 10,000 times apart.
const UNEVEN: [&str; 2] = ["sweep.run.steps=[1e3, 8e5, 3e4]", "sweep.run.chains=[8, 256, 40]"];

fn main() -> Outcome<()> {
    let (ours, scratch) = (Program::ours()?, tempfile::tempdir()?);
    let run = |name: &str, chains: u64, flags: &[&str]| {
        let settings = [&*format!("run.chains={chains}"), &format!("run.steps={}", STEPS / chains)];
        ours.run(&format!("benches/workloads/{name}.toml"), &settings, flags)
    };
    let mut builds = vec![("auto", vec!["-march=native"])];
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        builds[0].1.push("-mprefer-vector-width=512");
        builds.push(("avx2", vec!["-march=x86-64-v3"]));
    }
    println!(
        "| Workload | Race | First, ns for a step | Second | Second's speed |\n|---|---|---|---|---|"
    );
    for (name, exact, tolerance) in WORKLOADS {
        for (level, flags) in &builds {
            let peer = scratch.path().join(level);
            let source =
                std::env::var_os("ERGODIC_PEER").unwrap_or("benches/peers/vector.c".into());
            build_peer(source.as_ref(), &peer, flags)?;
            let theirs = || {
                let (seconds, printed) =
                    timed(Command::new(&peer).args([name, &(STEPS / PEER_CHAINS).to_string()]))?;
                let estimate: f64 =
                    printed.split_whitespace().next().ok_or("no estimate")?.parse()?;
                assert!((estimate - exact).abs() < tolerance, "{name} gave {estimate}");
                Ok(seconds)
            };
            let rivals = format!("C with `{}`, `--simd {level}`", flags[0]);
            race(name, &rivals, STEPS, theirs, || {
                run(name, 256, &["--threads=1", "--simd", level])
            })?;
        }
        let alone = || run(name, 256, &["--threads=1"]);
        race(name, "40 chains, 256", STEPS, || run(name, 40, &["--threads=1"]), alone)?;
        race(name, "one thread, two", STEPS, alone, || run(name, 256, &["--threads=2"]))?;
    }
    let sweep = |threads| ours.run("benches/workloads/bimodal.toml", &UNEVEN, &[threads]);
    race(
        "bimodal",
        "one thread, two, on nine uneven cells",
        304 * 834_000,
        || sweep("--threads=1"),
        || sweep("--threads=2"),
    )?;
    slowest_check(&ours)
}

fn race(
    name: &str,
    rivals: &str,
    steps: u64,
    first: impl Fn() -> Outcome<f64>,
    second: impl Fn() -> Outcome<f64>,
) -> Outcome<()> {
    race::race(name, rivals, ROUNDS, [steps; 2], first, second)
}

fn slowest_check(ours: &Program) -> Outcome<()> {
    let mut medians = Vec::new();
    for entry in std::fs::read_dir("configs")? {
        let path = entry?.path();
        let rounds =
            (0..ROUNDS).map(|_| Ok(timed(Command::new(&ours.path).arg("check").arg(&path))?.0));
        medians.push((quartiles(rounds.collect::<Outcome<_>>()?)[1], path));
    }
    let (seconds, path) = medians.iter().max_by(|a, b| a.0.total_cmp(&b.0)).ok_or("no config")?;
    println!(
        "\nThe slowest `check` of a bundled config is that of `{}`, at {:.0} ms.",
        path.display(),
        seconds * 1e3
    );
    Ok(())
}
