//! What a run will cost, and what fewer chains would.

use std::time::{Duration, Instant};

use indicatif::HumanDuration;

use crate::memory;
use crate::report::figures::plural;
use crate::runner::{Cost, Plan, Resources};

/// From this many seconds on, fewer chains are worth a word.
const LONG: f64 = 120.0;
/// With this many chains, errors still come from their spread alone.
const ENOUGH: usize = 32;
/// A run's pace is judged after this long.
const PATIENCE: Duration = Duration::from_secs(3);

fn about(seconds: f64) -> String {
    match Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX / 2) {
        _ if seconds < 1.0 => "under a second".into(),
        time => format!("about {}", HumanDuration(time)),
    }
}

/// The share of a plan's steps that would be left with fewer chains, if that is at most a half.
fn share_with_fewer(plan: &Plan) -> Option<f64> {
    let left = plan.cells.iter().map(|cell| {
        cell.run.total_steps() as f64 * (ENOUGH as f64 / cell.run.chains as f64).min(1.0)
    });
    Some(left.sum::<f64>() / plan.total_steps() as f64)
        .filter(|&share| share <= 0.5 && !plan.has_tolerance())
}

fn fewer_chains(seconds: f64, share: f64) -> Option<String> {
    (seconds >= LONG).then(|| {
        format!("with `--set run.chains={ENOUGH}` it would take {}, and errors would be {:.1} times as large", about(seconds * share), share.sqrt().recip())
    })
}

/// What `check` says.
pub fn estimate(plan: &Plan, resources: Resources) -> String {
    let (Cost { seconds, bytes }, threads) =
        (Cost::of(plan, resources), plural(resources.threads as u64, "thread"));
    let data: usize = plan.inputs.files.iter().map(|file| file.text().len()).sum();
    let fewer = share_with_fewer(plan)
        .and_then(|share| fewer_chains(seconds, share))
        .map_or(String::new(), |fewer| format!("; {fewer}"));
    let cap = if plan.has_tolerance() { " if it reaches the cap of its tolerance" } else { "" };
    let memory = memory::size(bytes + 2.0 * data as f64 + 10e6);
    format!(
        "By a short trial, the run takes {} on {threads}{cap}, and about {memory} of memory{fewer}.",
        about(seconds)
    )
}

/// Waits to see the pace of a run that has many chains.
pub struct Forecast {
    began: Instant,
    steps: u64,
    share: f64,
}

impl Forecast {
    /// For so many `steps` of a plan.
    pub fn new(plan: &Plan, steps: u64) -> Option<Self> {
        Some(Self { began: Instant::now(), steps, share: share_with_fewer(plan)? })
    }

    pub fn is_due(&self, done: u64) -> bool {
        done > 0 && self.began.elapsed() >= PATIENCE
    }

    pub fn note(self, done: u64) -> Option<String> {
        let seconds = self.began.elapsed().as_secs_f64() * self.steps as f64 / done as f64;
        fewer_chains(seconds, self.share)
            .map(|fewer| format!("this will take {}; {fewer}", about(seconds)))
    }
}
