//! The tables that have many rows for each quantity.

use std::io;

use super::table::{Sheet, Source, Table};
use crate::report::sheet::Field::{self, Count, Number, Text};
use crate::runner::collect::covariance;
use crate::runner::{Cell, Outcome};

/// Each quantity's name, with its item of `each`.
fn named<'a, T>(cell: &'a Cell, each: &'a [T]) -> impl Iterator<Item = (Field<'a>, &'a T)> {
    cell.outline.quantities.iter().map(|quantity| Text(&quantity.name)).zip(each)
}

pub const CHAINS: Table = Table {
    file: "chains.csv",
    columns: "quantity chain estimate std_error naive_error ess acceptance",
    wanted: |_| true,
    rows: Source::Outcome(chains),
};

fn chains(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    for (name, row) in named(cell, &outcome.rows) {
        for ((index, chain), &acceptance) in (0..).zip(&row.pooled.chains).zip(&outcome.acceptances)
        {
            let figures = [chain.value, chain.std_error, chain.naive_error, chain.ess, acceptance];
            sheet.row(cell, [name, Count(index)].into_iter().chain(figures.map(Number)))?;
        }
    }
    Ok(())
}

pub const CONVERGENCE: Table = Table {
    file: "convergence.csv",
    columns: "quantity steps estimate std_error rmse",
    wanted: |_| true,
    rows: Source::Outcome(convergence),
};

fn convergence(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    for (name, row) in named(cell, &outcome.rows) {
        for point in &row.pooled.convergence {
            let figures = [point.estimate, point.std_error, point.rmse].map(Number);
            sheet
                .row(cell, [name, Count(point.draws * cell.run.thin)].into_iter().chain(figures))?;
        }
    }
    Ok(())
}

pub const AUTOCORRELATION: Table = Table {
    file: "autocorrelation.csv",
    columns: "quantity lag value",
    wanted: |cell| cell.lags().is_some(),
    rows: Source::Outcome(autocorrelation),
};

fn autocorrelation(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    for (name, row) in named(cell, &outcome.rows) {
        for (lag, &value) in (0..).zip(&row.autocorrelations) {
            sheet.row(cell, [name, Count(lag), Number(value)])?;
        }
    }
    Ok(())
}

pub const COVARIANCE: Table = Table {
    file: "covariance.csv",
    columns: "quantity step covariance std_error",
    wanted: |cell| cell.output.covariance.is_some(),
    rows: Source::Outcome(covariances),
};

fn covariances(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    for (name, covariances) in named(cell, &covariance::gather(cell, &outcome.blocks)?) {
        for (draw, found) in (1..).zip(covariances) {
            sheet.row(
                cell,
                [name, Count(draw * cell.run.thin), Number(found.value), Number(found.std_error)],
            )?;
        }
    }
    Ok(())
}
