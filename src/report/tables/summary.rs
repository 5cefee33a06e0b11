//! The tables that have one row for each cell and quantity.

use std::io;

use super::table::{Sheet, Source, Table};
use crate::report::line::{Line, Variances, is_described};
use crate::report::ranking::Standing;
use crate::report::sheet::Field::{Count, Number, Text};

pub const SUMMARY: Table = Table {
    file: "summary.csv",
    columns: "quantity estimate std_error ci_low ci_high exact z sd chain_sd naive_error coverage \
              naive_coverage ess rhat acceptance chains draws warnings",
    wanted: |_| true,
    rows: Source::Line(summary),
};

fn summary(sheet: &mut Sheet, line: &Line, _: &Standing) -> io::Result<()> {
    let (p, name, warnings) = (&line.pooled, Text(&line.quantity.name), line.warnings());
    let answer = [p.estimate, p.std_error, p.ci_low, p.ci_high, p.exact, p.z];
    let spread = [p.sd, p.chain_sd, p.naive_error, p.coverage, p.naive_coverage];
    let figures = answer.into_iter().chain(spread).chain([p.ess, p.rhat, line.acceptance]);
    let counts = [Count(line.cell.run.chains as u64), Count(line.draws), Text(&warnings)];
    sheet.row(line.cell, [name].into_iter().chain(figures.map(Number)).chain(counts))
}

pub const TIMING: Table = Table {
    file: "timing.csv",
    columns: "quantity steps seconds ns_per_step p50_ns_per_step p99_ns_per_step ess_per_second \
              efficiency rank efficiency_low efficiency_high best_rank worst_rank seconds_error \
              yardstick_ns",
    wanted: |_| true,
    rows: Source::Line(timing),
};

fn timing(sheet: &mut Sheet, line: &Line, standing: &Standing) -> io::Result<()> {
    let (timing, steps) = (line.timing, line.cell.run.total_steps());
    let [rank, best, worst] =
        standing.rank.map_or([Text(""); 3], |rank| [rank.shared, rank.best, rank.worst].map(Count));
    let fields = [
        Text(&line.quantity.name),
        Count(steps),
        Number(timing.seconds),
        Number(timing.seconds * 1e9 / steps as f64),
        Number(timing.p50_ns_per_step),
        Number(timing.p99_ns_per_step),
        Number(line.pooled.ess / timing.seconds),
        Number(standing.efficiency),
        rank,
        Number(standing.low),
        Number(standing.high),
        best,
        worst,
        Number(timing.seconds * timing.noise()),
        Number(timing.yardstick_ns),
    ];
    sheet.row(line.cell, fields)
}

pub const THINNING: Table = Table {
    file: "thinning.csv",
    columns: "quantity observed_variance observed_variance_error predicted_variance observed_per_step \
              predicted_per_step observed_per_draw predicted_per_draw step_ns quantity_ns gain best_thin \
              best_gain warnings",
    wanted: |cell| cell.probe.is_some(),
    rows: Source::Line(thinning),
};

fn thinning(sheet: &mut Sheet, line: &Line, _: &Standing) -> io::Result<()> {
    let (run, Variances { observed, observed_error, predicted }) =
        (&line.cell.run, line.variances());
    let scaled = [run.steps, run.draws()]
        .map(|count| [observed, predicted].map(|variance| variance * count as f64));
    let figures =
        [observed, observed_error, predicted].into_iter().chain(scaled.into_iter().flatten());
    let advice = line.study.as_ref().map_or([Text(""); 5], |study| {
        let (costs, best) = (study.costs, study.best_thin);
        [
            Number(costs.step_ns),
            Number(costs.quantity_ns),
            Number(study.gain(run.thin)),
            Count(best),
            Number(study.gain(best)),
        ]
    });
    let warnings = line.warnings();
    let fields = [Text(&line.quantity.name)].into_iter().chain(figures.map(Number)).chain(advice);
    sheet.row(line.cell, fields.chain([Text(&warnings)]))
}

pub const DISTRIBUTION: Table = Table {
    file: "distribution.csv",
    columns: "quantity mean sd q025 q25 q50 q75 q975",
    wanted: |cell| cell.outline.quantities.iter().any(|quantity| is_described(cell, quantity)),
    rows: Source::Line(distribution),
};

fn distribution(sheet: &mut Sheet, line: &Line, _: &Standing) -> io::Result<()> {
    if !is_described(line.cell, line.quantity) {
        return Ok(());
    }
    let figures = [line.pooled.estimate, line.pooled.sd].into_iter().chain(line.quantiles);
    sheet.row(line.cell, [Text(&line.quantity.name)].into_iter().chain(figures.map(Number)))
}
