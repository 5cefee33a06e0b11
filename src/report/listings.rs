//! The tables of `diagnose` and `rng test`, which belong to no experiment.

use std::io;

use super::sheet::Field::{Number, Text};
use super::sheet::Rows;
use crate::input::Draws;
use crate::rng::quality::{Report, TESTS};
use crate::stats::{Diagnosis, Warning};

/// A row for each variable. Rows open with their cell if there are several.
pub fn write_diagnoses(out: impl io::Write, runs: &[(Draws, Vec<Diagnosis>)]) -> io::Result<()> {
    let (mut rows, skipped) = (Rows::new(out), if runs.len() > 1 { 0 } else { 2 });
    rows.add(
        "cell method variable mean sd mcse_mean ess_bulk ess_tail rhat warnings q025 q25 q50 q75 q975"
            .split(' ')
            .skip(skipped)
            .map(Text),
    )?;
    for (run, diagnoses) in runs {
        for (variable, found) in run.variables.iter().zip(diagnoses) {
            let cell = run.cell.iter().flatten().skip(skipped).map(|text| Text(text));
            let figures =
                [found.mean, found.sd, found.mcse_mean, found.ess_bulk, found.ess_tail, found.rhat];
            let warnings = Warning::codes(&found.warnings);
            rows.add(
                cell.chain([Text(&variable.name)])
                    .chain(figures.map(Number))
                    .chain([Text(&warnings)])
                    .chain(found.quantiles.map(Number)),
            )?;
        }
    }
    rows.flush()
}

/// A row for each generator.
pub fn write_qualities(out: impl io::Write, reports: &[(String, Report)]) -> io::Result<()> {
    let mut rows = Rows::new(out);
    let tests = TESTS.iter().map(|test| test.name);
    rows.add(
        ["generator", "ns_per_number"]
            .into_iter()
            .chain(tests)
            .chain(["verdict", "failed"])
            .map(Text),
    )?;
    for (name, report) in reports {
        let (chances, failed) =
            (report.chances.iter().map(|&chance| Number(chance)), report.failures().join(";"));
        rows.add(
            [Text(name), Number(report.ns_per_number)]
                .into_iter()
                .chain(chances)
                .chain([Text(report.verdict()), Text(&failed)]),
        )?;
    }
    rows.flush()
}
