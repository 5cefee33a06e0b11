//! The `diagnose` command.

use std::collections::BTreeMap;
use std::io;

use super::arguments::Diagnose;
use super::{Failure, printed, remark, strict, terminal};
use crate::diagnostic::printable;
use crate::input::{Draws, read_draws};
use crate::report::figures::some_of;
use crate::report::write_diagnoses;
use crate::stats::{self, Diagnosis, Warning};

/// Values that are not finite are pointed at in this many variables.
const SHOWN_FAULTS: usize = 3;

pub fn diagnose(arguments: &Diagnose) -> Result<(), Failure> {
    let (runs, notes) = read_draws(&arguments.files)?;
    let runs: Vec<(Draws, Vec<Diagnosis>)> = runs.into_iter().map(diagnosed).collect();
    printed(write_diagnoses(io::stdout().lock(), &runs))?;

    notes.iter().for_each(|note| remark(&format!("note: {}", printable(note))));
    let rows = || runs.iter().flat_map(|(run, found)| run.variables.iter().zip(found));
    let faults = rows().filter_map(|(variable, _)| variable.fault.as_ref());
    faults.take(SHOWN_FAULTS).for_each(|fault| remark(&fault.render_warning()));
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
    let mut found = stats::diagnose(
        &run.variables.iter().map(|variable| &variable.chains[..]).collect::<Vec<_>>(),
    );
    found
        .iter_mut()
        .for_each(|own| own.warnings.extend(run.divergent.then_some(Warning::Divergent)));
    (run, found)
}
