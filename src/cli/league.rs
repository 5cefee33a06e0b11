//! A list of methods that takes the place of each config's own, and the leaderboard that they make.

use std::path::Path;

use super::failure::{Failure, unwritable};
use super::streams::{remark, show};
use super::terminal;
use crate::config::{Assignment, Document, Table};
use crate::diagnostic::{Checked, Diagnostic, printable};
use crate::method::Catalogue;
use crate::report::{Leaderboard, write_leaderboard};
use crate::runner::Plan;

pub struct League {
    tables: Vec<Table>,
    pub labels: Vec<String>,
    /// For each method, whether it has served a problem, and why it first could not.
    served: Vec<bool>,
    refusals: Vec<Option<Diagnostic>>,
}

impl League {
    /// From a file that errors will call `name`.
    pub fn read(name: &str, bytes: Vec<u8>) -> Checked<Self> {
        let tables = Document::read_methods(name, bytes)?;
        let written = tables.iter().map(Catalogue::check).collect::<Checked<Vec<_>>>()?;
        let label = |(at, label): (usize, &String)| match written[..at]
            .iter()
            .filter(|earlier| *earlier == label)
            .count()
        {
            0 => label.clone(),
            repeats => format!("{label} ({})", repeats + 1),
        };
        Ok(Self {
            labels: written.iter().enumerate().map(label).collect(),
            served: vec![false; tables.len()],
            refusals: vec![None; tables.len()],
            tables,
        })
    }

    /// Plans a config with the methods that can serve it, and says which those are. With none it has no plan, unless
    /// the fault is the config's own.
    pub fn plan(
        &mut self,
        name: &str,
        bytes: &[u8],
        settings: &[Assignment],
    ) -> Checked<(Option<Plan>, Vec<usize>)> {
        let with = |chosen: &[usize]| {
            let tables: Vec<Table> = chosen.iter().map(|&at| self.tables[at].clone()).collect();
            Plan::new(
                name,
                bytes,
                &[&[Assignment::methods(&tables, &tables[0].place)], settings].concat(),
            )
        };
        let all: Vec<usize> = (0..self.tables.len()).collect();
        let faults: Vec<Option<Diagnostic>> = all.iter().map(|&at| with(&[at]).err()).collect();
        let serving: Vec<usize> = all.into_iter().filter(|&at| faults[at].is_none()).collect();
        if serving.is_empty() {
            Plan::check_problem(name, bytes, settings)?;
        }
        let plan = (!serving.is_empty()).then(|| with(&serving)).transpose()?;
        serving.iter().for_each(|&at| self.served[at] = true);
        for (refusal, fault) in self.refusals.iter_mut().zip(faults) {
            *refusal = refusal.take().or(fault);
        }
        Ok((plan, serving))
    }

    /// Says why each method that serves no problem does not. It is an error if none serves any.
    pub fn explain(&self) -> Checked<()> {
        let idle = self.refusals.iter().zip(&self.served).filter(|(_, served)| !**served);
        let mut idle: Vec<Diagnostic> = idle.filter_map(|(refusal, _)| refusal.clone()).collect();
        let fatal = if idle.len() == self.tables.len() { idle.pop() } else { None };
        idle.into_iter().for_each(|fault| {
            remark(
                &fault.into_warning().with_note("so this method serves no problem".into()).render(),
            )
        });
        fatal.map_or(Ok(()), Err)
    }
}

/// Writes a `board` into `out`, and prints it unless `quiet` is set.
pub fn publish(board: &Leaderboard, out: &Path, quiet: bool) -> Result<(), Failure> {
    let page = write_leaderboard(out, board).map_err(|error| unwritable(out, &error))?;
    if !quiet {
        show(&terminal::table(&board.grid()));
        show(&terminal::wrapped(Leaderboard::LEGEND));
        show(&format!(
            "\nThe grid of methods by problems is in:\n{}",
            printable(&page.to_string_lossy())
        ));
    }
    Ok(())
}
