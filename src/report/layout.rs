//! The columns of each table.

use crate::runner::Cell;

/// A table's file, its columns, and whether a cell has rows for it.
pub struct Layout {
    pub file: &'static str,
    pub columns: &'static str,
    pub wanted: fn(&Cell) -> bool,
}

pub const SUMMARY: Layout = Layout {
    file: "summary.csv",
    columns: "quantity estimate std_error ci_low ci_high exact z sd chain_sd naive_error coverage \
              naive_coverage ess rhat acceptance chains draws warnings",
    wanted: |_| true,
};
pub const CHAINS: Layout = Layout {
    file: "chains.csv",
    columns: "quantity chain estimate std_error naive_error ess acceptance",
    wanted: |_| true,
};
pub const TIMING: Layout = Layout {
    file: "timing.csv",
    columns: "quantity steps seconds ns_per_step p50_ns_per_step p99_ns_per_step ess_per_second \
              efficiency rank efficiency_low efficiency_high best_rank worst_rank seconds_error \
              yardstick_ns",
    wanted: |_| true,
};
pub const CONVERGENCE: Layout = Layout {
    file: "convergence.csv",
    columns: "quantity steps estimate std_error rmse",
    wanted: |_| true,
};
pub const THINNING: Layout = Layout {
    file: "thinning.csv",
    columns: "quantity observed_variance observed_variance_error predicted_variance observed_per_step \
              predicted_per_step observed_per_draw predicted_per_draw step_ns quantity_ns gain best_thin \
              best_gain warnings",
    wanted: |cell| cell.probe.is_some(),
};
pub const HISTOGRAM: Layout = Layout {
    file: "histogram.csv",
    columns: "variable low high density target",
    wanted: |cell| !cell.histograms.is_empty(),
};
pub const AUTOCORRELATION: Layout = Layout {
    file: "autocorrelation.csv",
    columns: "quantity lag value",
    wanted: |cell| cell.lags().is_some(),
};
/// The variables follow these columns.
pub const DRAWS: Layout =
    Layout { file: "draws.csv", columns: "chain draw", wanted: |cell| cell.output.draws };

pub const COVARIANCE: Layout = Layout {
    file: "covariance.csv",
    columns: "quantity step covariance std_error",
    wanted: |cell| cell.output.covariance.is_some(),
};
pub const BEST: Layout = Layout {
    file: "best.csv",
    columns: "chain value step state",
    wanted: |cell| cell.model.target.goal.is_some(),
};
pub const TUNING: Layout = Layout {
    file: "tuning.csv",
    columns: "chain name value",
    wanted: |cell| !cell.method.figures().is_empty(),
};
pub const STATES: Layout = Layout {
    file: "states.csv",
    columns: "state class recurrent period stationary frequency std_error return_time accepted rejected \
              absorption_time",
    wanted: is_finite,
};
pub const PROPERTIES: Layout = Layout {
    file: "properties.csv",
    columns: "name value",
    wanted: |cell| is_finite(cell) || cell.output.covariance.is_some(),
};
pub const TRANSITION: Layout =
    Layout { file: "transition.csv", columns: "from to probability", wanted: is_finite };
pub const DISTANCE: Layout =
    Layout { file: "distance.csv", columns: "step total_variation from_start", wanted: is_finite };

pub const LAYOUTS: [Layout; 15] = [
    SUMMARY,
    CHAINS,
    TIMING,
    CONVERGENCE,
    THINNING,
    HISTOGRAM,
    AUTOCORRELATION,
    DRAWS,
    COVARIANCE,
    BEST,
    TUNING,
    STATES,
    PROPERTIES,
    TRANSITION,
    DISTANCE,
];

fn is_finite(cell: &Cell) -> bool {
    cell.finite_states().is_some()
}
