//! The `compare` and `history` commands.

use std::fs::File;
use std::io::{self, Write};

use super::arguments::{Changes, Compare, Runs};
use super::failure::{Failure, printed, unwritable};
use super::streams::{remark, show};
use super::terminal;
use crate::diagnostic::{Checked, Diagnostic, printable};
use crate::report::{Comparison, Grid, History, Stored, order, write_changes};

/// What either command has found.
struct Found<'a> {
    command: &'static str,
    grid: Grid,
    verdict: String,
    caveats: Vec<String>,
    csv: &'a dyn Fn(&mut dyn Write) -> io::Result<()>,
    history: &'a History<'a>,
    is_disjoint: bool,
    has_regression: bool,
}

pub fn compare(Compare { old, new, changes }: &Compare) -> Result<(), Failure> {
    let (runs, threshold) = ([Stored::read(old)?, Stored::read(new)?], changes.threshold / 100.0);
    let comparison = Comparison::new(&runs[0], &runs[1], threshold);
    let found = Found {
        command: "compare",
        grid: comparison.grid(),
        verdict: comparison.verdict(),
        caveats: comparison.caveats(),
        csv: &|out| comparison.write(out),
        history: &History::new(&runs[..if changes.out.is_some() { 2 } else { 0 }], threshold),
        is_disjoint: comparison.is_empty(),
        has_regression: comparison.has_regression(),
    };
    found.report(changes)
}

pub fn history(Runs { folders, changes }: &Runs) -> Result<(), Failure> {
    let mut runs =
        folders.iter().map(|folder| Stored::read(folder)).collect::<Checked<Vec<_>>>()?;
    order(&mut runs);
    let history = History::new(&runs, changes.threshold / 100.0);
    let found = Found {
        command: "history",
        grid: history.grid(),
        verdict: history.verdict(),
        caveats: history.caveats(),
        csv: &|out| history.write(out),
        history: &history,
        is_disjoint: history.is_disjoint(),
        has_regression: history.has_regression(),
    };
    found.report(changes)
}

impl Found<'_> {
    fn report(&self, Changes { csv, out, .. }: &Changes) -> Result<(), Failure> {
        if csv.as_ref().is_some_and(|path| path.as_os_str() == "-") {
            printed((self.csv)(&mut io::stdout().lock()))?;
        } else {
            show(&terminal::table(&self.grid));
            show(&terminal::wrapped(&self.verdict));
            if let Some(path) = csv {
                File::create(path).and_then(|mut file| (self.csv)(&mut file)).map_err(|error| {
                    let message = format!("cannot write `{}`: {error}", path.display());
                    Failure::Work(Diagnostic::new(message, "give `--csv` another path"))
                })?;
            }
        }
        self.caveats.iter().for_each(|caveat| remark(&terminal::note(&printable(caveat))));
        if self.is_disjoint {
            let fix = "cells are matched by method, swept values and quantity; name runs of one experiment";
            return Err(Diagnostic::new("the folders have no cell in common", fix).into());
        }
        if let Some(folder) = out.as_ref().map(|out| out.join(self.command)) {
            let page =
                write_changes(&folder, self.history, (&self.verdict, &self.caveats, &self.grid));
            remark(&format!(
                "The plots are in:\n{}",
                page.map_err(|error| unwritable(&folder, &error))?.display()
            ));
        }
        if self.has_regression {
            let fix = "see the rows marked `slower` or `changed`; on a busy machine, time the runs again with `--fresh`";
            return Err(Failure::Work(Diagnostic::new(
                "the new run is slower, or gives another answer",
                fix,
            )));
        }
        Ok(())
    }
}
