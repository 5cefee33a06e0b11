//! Progress on stderr: a bar on a terminal, and plain lines anywhere else.

use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

/// Lines come at gaps that double between these.
const FIRST_GAP: Duration = Duration::from_secs(1);
const LONGEST_GAP: Duration = Duration::from_secs(60);

pub enum Progress {
    Bar(ProgressBar),
    Lines { name: String, total: u64, began: Instant, due: Duration },
}

impl Progress {
    /// For work of this `total` size, which lines call `name`.
    pub fn new(name: String, total: u64, quiet: bool) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left");
        match (quiet || total == 0, stderr().is_terminal()) {
            (true, _) => Self::Bar(ProgressBar::hidden()),
            (_, true) => {
                Self::Bar(ProgressBar::new(total).with_style(style.expect("a valid template")))
            }
            _ => Self::Lines { name, total, began: Instant::now(), due: FIRST_GAP },
        }
    }

    /// Prints a line above the bar.
    pub fn say(&self, text: &str) {
        match self {
            Self::Bar(bar) => bar.suspend(|| super::streams::remark(text)),
            Self::Lines { .. } => super::streams::remark(text),
        }
    }

    pub fn set(&mut self, done: u64) {
        match self {
            Self::Bar(bar) => bar.set_position(done),
            Self::Lines { name, total, began, due } if done > 0 && began.elapsed() >= *due => {
                let (elapsed, share) = (began.elapsed(), (done as f64 / *total as f64).min(1.0));
                let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 / share - 1.0));
                super::streams::remark(&format!(
                    "{name}: {:.0}% done, {} left",
                    (100.0 * share).floor(),
                    HumanDuration(left.unwrap_or(Duration::MAX / 2))
                ));
                *due = elapsed + elapsed.min(LONGEST_GAP);
            }
            Self::Lines { .. } => {}
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Self::Bar(bar) = self {
            bar.finish_and_clear();
        }
    }
}
