//! Do the 95% intervals hold the truth 95% of the time? Runs each problem beside this file over many
//! seeds, prints the table of `docs/calibration.md`, and fails if a row is out of bounds.
//!
//! Arguments choose some of the problems.
//!
//! `off-exact` counts as no warning here, since a user who needs an error bar has no exact value.

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode};

type Outcome<T> = Result<T, Box<dyn Error>>;

const SEEDS: u32 = 1000;
const CHAINS: [u32; 4] = [1, 4, 32, 256];

/// Problems whose intervals must hold, and problems that must warn where theirs cannot.
const HEALTHY: [&str; 27] = [
    "independent",
    "weighted",
    "walk",
    "lognormal",
    "skewed-walk",
    "adaptive",
    "umbrella",
    "tries",
    "overrelax",
    "tempering",
    "mala",
    "hmc",
    "nuts",
    "barker",
    "ensemble",
    "jump",
    "sweep",
    "heat-bath",
    "cluster",
    "multigrid",
    "regrow",
    "tolerance",
    "median",
    "far-quantile",
    "weighted-quantile",
    "ratio",
    "variance",
];
const HOPELESS: [&str; 6] =
    ["heavy-draws", "heavy-chain", "missed-mode", "rare-event", "rare-umbrella", "rare-splitting"];

/// Problems whose intervals rest on the spread of a few replicates. They must hold as often, and may be wide.
const REPLICATED: [&str; 4] = ["sobol", "sobol-draw", "vegas", "smc"];

/// Percentages of the runs.
struct Tally {
    held: f64,
    warned: f64,
    misled: f64,
}

fn main() -> Outcome<ExitCode> {
    let (scratch, mut passed) = (tempfile::tempdir()?, true);
    println!(
        "| Problem | Chains | Held, % | Warned, % | Missed with no warning, % | |\n|---|---|---|---|---|---|"
    );
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let problems = HEALTHY.into_iter().chain(REPLICATED).chain(HOPELESS);
    for problem in problems.filter(|name| chosen.is_empty() || chosen.iter().any(|own| own == name))
    {
        for chains in CHAINS {
            let Tally { held, warned, misled } = tally(problem, chains, scratch.path())?;
            let mark = match HOPELESS.contains(&problem) {
                true if misled <= 7.0 => "ok",
                false if (93.0..=97.0).contains(&held) && warned <= 2.0 => "ok",
                false if held > 97.0 && warned <= 2.0 && REPLICATED.contains(&problem) => "wide",
                _ => "out of bounds",
            };
            passed &= mark != "out of bounds";
            println!("| `{problem}` | {chains} | {held:.1} | {warned:.1} | {misled:.1} | {mark} |");
        }
    }
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn tally(problem: &str, chains: u32, out: &Path) -> Outcome<Tally> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
    command
        .args(["run", &format!("benches/calibration/{problem}.toml"), "--quiet", "--out"])
        .arg(out);
    command.arg(format!("--set=run.chains={chains}"));
    let output = command
        .arg(format!("--set=sweep.run.seed={{ from = 1, to = {SEEDS}, step = 1 }}"))
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let mut counts = [0u32; 3];
    for row in csv::Reader::from_path(out.join(problem).join("summary.csv"))?.deserialize() {
        let row: std::collections::HashMap<String, String> = row?;
        if row["exact"].is_empty() {
            continue;
        }
        let [low, exact, high] =
            ["ci_low", "exact", "ci_high"].map(|key| row[key].parse().unwrap_or(f64::NAN));
        let held = (low..=high).contains(&exact);
        let warned = row["warnings"].split(';').any(|code| !["", "off-exact"].contains(&code));
        counts
            .iter_mut()
            .zip([held, warned, !held && !warned])
            .for_each(|(count, so)| *count += u32::from(so));
    }
    std::fs::remove_dir_all(out.join(problem))?;
    let [held, warned, misled] = counts.map(|count| f64::from(100 * count) / f64::from(SEEDS));
    Ok(Tally { held, warned, misled })
}
