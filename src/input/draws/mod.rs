//! Draws from any sampler: our `draws.csv`, CmdStan's files, and tables in wide or long form.

mod budget;
mod columns;
mod labels;
mod layout;
mod long;
mod order;
mod run;
mod stan;

use std::collections::HashSet;
use std::path::PathBuf;

pub use columns::Columns;
pub use run::{Draws, Variable};

use super::{Reading, find_total};
use crate::diagnostic::{Checked, Diagnostic};
use budget::Budget;
use layout::Layout;

/// Reads the runs in `paths`, where each file adds chains and `-` is stdin. Also says how they were read.
pub fn read_draws(paths: &[PathBuf], reading: Reading) -> Checked<(Vec<Draws>, Vec<Diagnostic>)> {
    if paths.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
        return Err(Diagnostic::new("stdin can be read only once", "give `-` once"));
    }
    let (mut runs, mut notes, mut budget) = (Vec::<Draws>::new(), Vec::new(), Budget::new());
    for (at, path) in paths.iter().enumerate() {
        let records = budget.read(path, reading)?;
        notes.extend(records.doubts().into_iter().chain(find_total(&records)));
        let found = Layout::new(&records, &mut notes)?.runs(&mut notes)?;
        budget.keep(&records);
        if at == 0 {
            runs = found;
        } else if found.iter().map(Draws::shape).eq(runs.iter().map(Draws::shape)) {
            runs.iter_mut().zip(found).for_each(|(run, more)| run.append(more));
        } else {
            let message = format!(
                "`{}` has other variables, weights or cells than `{}`",
                path.display(),
                paths[0].display()
            );
            return Err(Diagnostic::new(
                message,
                "files given together are chains of one run, so diagnose these one by one",
            ));
        }
        // A note that points into a file keeps all its text in memory.
        notes
            .iter_mut()
            .chain(runs.iter_mut().flat_map(|run| &mut run.faults))
            .for_each(Diagnostic::detach);
    }
    let mut seen = HashSet::new();
    notes.retain(|note| seen.insert(note.message().to_owned()));
    Ok((runs, notes))
}
