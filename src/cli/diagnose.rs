//! The `diagnose` command.

use std::collections::BTreeMap;
use std::io;

use super::arguments::Diagnose;
use super::failure::{Failure, printed, strict};
use super::streams::remark;
use super::terminal;
use crate::diagnostic::printable;
use crate::input::{Draws, Variable, read_draws};
use crate::report::figures::some_of;
use crate::report::write_diagnoses;
use crate::stats::{self, Diagnosis, Warning};

/// Values that are not finite are pointed at in this many variables.
const SHOWN_FAULTS: usize = 3;

pub fn diagnose(arguments: &Diagnose) -> Result<(), Failure> {
    let (runs, notes) = read_draws(&arguments.files, arguments.dialect.reading())?;
    let runs: Vec<(Draws, Vec<Diagnosis>)> = runs.into_iter().map(diagnosed).collect();
    printed(write_diagnoses(io::stdout().lock(), &runs))?;

    let faults = runs.iter().flat_map(|(run, _)| &run.faults).take(SHOWN_FAULTS);
    notes.iter().chain(faults).for_each(|note| remark(&note.render()));
    let rows = || runs.iter().flat_map(|(run, found)| run.variables.iter().zip(found));
    let mut names: BTreeMap<Warning, Vec<String>> = BTreeMap::new();
    for (variable, found) in rows() {
        found
            .warnings
            .iter()
            .for_each(|&warning| names.entry(warning).or_default().push(printable(&variable.name)));
    }
    for (warning, names) in names {
        remark(&terminal::warning(warning.code(), &some_of(names), warning.for_stored_draws()));
    }
    strict(arguments.strict, rows().filter(|(_, found)| !found.warnings.is_empty()).count())
}

fn diagnosed(run: Draws) -> (Draws, Vec<Diagnosis>) {
    // In long form, variables may differ in their chains.
    let alike = |a: &Variable, b: &Variable| {
        a.chains.iter().map(Vec::len).eq(b.chains.iter().map(Vec::len))
    };
    let diagnose = |variables: &[Variable]| {
        stats::diagnose(&variables.iter().map(|variable| &variable.chains[..]).collect::<Vec<_>>())
    };
    let mut found: Vec<Diagnosis> = run.variables.chunk_by(alike).flat_map(diagnose).collect();
    for (diagnosis, variable) in found.iter_mut().zip(&run.variables) {
        if !variable.log_weights.is_empty() {
            diagnosis.reweight(&variable.chains, &variable.log_weights);
        }
        diagnosis.warnings.extend(run.divergent.then_some(Warning::Divergent));
    }
    (run, found)
}
