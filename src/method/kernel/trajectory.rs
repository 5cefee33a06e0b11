//! What the kernels that follow trajectories count and report.

use super::leapfrog::Row;
use crate::config::RunDefaults;
use crate::method::adapt::{Tuning, Warmup};
use crate::method::{Finding, Profile, TuningStats};
use crate::model::Gradient;
use crate::simd::prelude::*;
use crate::state::state;
use crate::stats::Warning;

/// The share of divergent trajectories that calls for a warning.
const MAX_DIVERGENT: f64 = 2e-3;

/// The profile of a kernel that takes so many `steps` by default, and keeps so many `vectors`.
pub fn profile(gradient: &Gradient, tuning: Tuning, steps: u64, vectors: usize) -> Profile {
    let target = &gradient.target;
    let packs = gradient.footprint() + tuning.footprint() + vectors * target.dimension();
    let scales =
        target.coordinates().iter().map(|coordinate| format!("scale({})", coordinate.name));
    let names = ["step_size", "leapfrogs", "divergent", "capped", "slack", "directions"];
    Profile {
        defaults: RunDefaults { steps, burn_in: Some(steps / 2) },
        tuning_stats: names.map(String::from).into_iter().chain(scales).collect(),
        remedies: vec![(
            Warning::Stuck,
            "raise `burn_in` or `acceptance`, or give a better `start`",
        )],
        ..Profile::new(target, target.dimension() + 1, packs)
    }
    .with(tuning.settings())
}

/// How trajectories of at most so many leapfrog steps have fared.
pub fn finding(stats: TuningStats, max_leapfrogs: u32) -> Option<Finding> {
    let (step, leapfrogs, divergent) =
        (stats.get("step_size")?, stats.get("leapfrogs")?, stats.get("divergent")?);
    let moves = match max_leapfrogs {
        1 => "the chains take steps".into(),
        _ => format!("trajectories average {leapfrogs:.1} leapfrog steps"),
    };
    let mut text =
        format!("{moves} of size {step:.2}, and {:.2}% count as divergent", 100.0 * divergent);
    if let Some(capped) = stats.get("capped").filter(|&capped| capped > 0.0) {
        text += &format!(
            "; {:.2}% hit the cap of {max_leapfrogs} steps, which a longer `burn_in` or another `metric` may avoid",
            100.0 * capped
        );
    }
    // Smaller steps hide divergences sooner than they cure their cause.
    let most = MAX_DIVERGENT * stats.get("slack").unwrap_or(1.0);
    Some(Finding { text, warning: (divergent > most).then_some(Warning::Divergent) })
}

/// What has happened since burn-in.
#[derive(Default)]
pub struct Counts {
    pub leapfrogs: Row,
    pub divergences: Row,
    pub capped: Row,
}

state!(for Counts: leapfrogs, divergences, capped);

impl Counts {
    /// One chain's statistics after so many `steps`, as the [`profile`] names them.
    pub fn tuning_stats(&self, warmup: &Warmup, chain: usize, steps: u64) -> Vec<f64> {
        let (metric, lane) = (&warmup.metrics[chain / LANES], chain % LANES);
        let shares = [&self.leapfrogs, &self.divergences, &self.capped]
            .map(|count| lane_of(count, chain) / steps as f64);
        let scales = metric.scales.iter().map(|scale| scale.0[lane]);
        [lane_of(&warmup.step_size, chain)]
            .into_iter()
            .chain(shares)
            .chain([lane_of(&warmup.slack, chain), metric.rank(lane) as f64])
            .chain(scales)
            .collect()
    }
}
