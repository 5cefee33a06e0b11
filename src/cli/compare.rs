//! The `compare` command.

use std::fs::File;
use std::io;

use super::arguments::Compare;
use super::failure::{Failure, printed};
use super::streams::{remark, show};
use super::terminal;
use crate::diagnostic::{Diagnostic, printable};
use crate::report::{Comparison, Stored};

pub fn compare(arguments: &Compare) -> Result<(), Failure> {
    let (old, new) = (Stored::read(&arguments.old)?, Stored::read(&arguments.new)?);
    let comparison = Comparison::new(&old, &new, arguments.threshold / 100.0);
    if arguments.csv.as_ref().is_some_and(|path| path.as_os_str() == "-") {
        printed(comparison.write(io::stdout().lock()))?;
    } else {
        show(&terminal::table(&comparison.grid()));
        show(&terminal::wrapped(&comparison.verdict()));
        if let Some(path) = &arguments.csv {
            File::create(path).and_then(|file| comparison.write(file)).map_err(|error| {
                let message = format!("cannot write `{}`: {error}", path.display());
                Failure::Work(Diagnostic::new(message, "give `--csv` another path"))
            })?;
        }
    }
    comparison.caveats().iter().for_each(|caveat| remark(&terminal::note(&printable(caveat))));
    if comparison.is_empty() {
        let fix = "cells are matched by method, swept values and quantity; name two runs of one experiment";
        return Err(Diagnostic::new("the folders have no cell in common", fix).into());
    }
    if comparison.has_regression() {
        let fix = "see the rows marked `slower` or `changed`; on a busy machine, time both again with `--fresh`";
        return Err(Failure::Work(Diagnostic::new(
            "the new run is slower, or gives another answer",
            fix,
        )));
    }
    Ok(())
}
