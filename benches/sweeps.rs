//! What safety and size cost: the journal's share of a run, and a sweep of ten times the cells.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

type Outcome<T> = Result<T, Box<dyn Error>>;

const ROUNDS: usize = 5;

fn main() -> Outcome<()> {
    let scratch = tempfile::tempdir()?;
    let (mut shares, mut ratios, mut peak) = (Vec::new(), Vec::new(), 0);
    for _ in 0..ROUNDS {
        let (seconds, _) = run(scratch.path(), &["configs/thinning.toml", "--threads=1"])?;
        shares.push(ergodic::bench::journal_seconds(&scratch.path().join("thinning"))? / seconds);
        let sweep = |cells: u32| {
            let values =
                format!("--set=sweep.method.scale={{ from = 1, to = 4, count = {cells} }}");
            let measured = run(
                scratch.path(),
                &["configs/scales.toml", "--set=run.chains=8", "--set=run.steps=1000", &values],
            )?;
            let rows = csv::Reader::from_path(scratch.path().join("scales/summary.csv"))?
                .records()
                .count();
            assert_eq!(rows, cells as usize);
            Outcome::Ok(measured)
        };
        let (small, large) = (sweep(1000)?, sweep(10_000)?);
        ratios.push(large.0 / small.0);
        peak = large.1.max(peak);
    }
    let median = |mut figures: Vec<f64>| {
        figures.sort_by(f64::total_cmp);
        figures[ROUNDS / 2]
    };
    println!("the journal takes {:.1}% of `thinning`", 100.0 * median(shares));
    println!(
        "10,000 cells take {:.1} times as long as 1,000, in {} MB",
        median(ratios),
        peak / 1000
    );
    Ok(())
}

/// The seconds of a run in an empty folder, and its peak memory in kB where Linux tells it.
fn run(out: &Path, arguments: &[&str]) -> Outcome<(f64, u64)> {
    std::fs::remove_dir_all(out)?;
    let (began, mut peak) = (Instant::now(), 0);
    let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
    command.arg("run").args(arguments).arg("--out").arg(out);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        peak = high.unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait()?.success());
    Ok((began.elapsed().as_secs_f64(), peak))
}
