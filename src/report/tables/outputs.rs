//! The tables of the chains' states and tuning.

use std::io;

use super::table::{Sheet, Source, Table};
use crate::method;
use crate::model::States;
use crate::report::sheet::Field::{Count, Number, Text};
use crate::runner::collect::draws;
use crate::runner::{Cell, Outcome};

pub const HISTOGRAM: Table = Table {
    file: "histogram.csv",
    columns: "variable low high density target",
    wanted: |cell| !cell.layout.histograms.is_empty(),
    rows: Source::Outcome(histogram),
};

fn histogram(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    for (name, bars) in outcome.histograms(cell)? {
        for bar in bars {
            let figures = [bar.low, bar.high, bar.density, bar.target];
            sheet.row(cell, [Text(name)].into_iter().chain(figures.map(Number)))?;
        }
    }
    Ok(())
}

pub const DRAWS: Table = Table {
    file: "draws.csv",
    columns: "chain draw",
    wanted: |cell| cell.output.draws,
    rows: Source::Coordinates(draws),
};

fn draws(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    let places: Vec<usize> =
        cell.drawn().into_iter().map(|at| sheet.coordinates[cell.outline.name(at)]).collect();
    let (mut values, mut chain) = (vec![Number(f64::NAN); sheet.coordinates.len()], 0);
    // Block by block, since they may fill the memory.
    for block in outcome.blocks.each(&draws::DRAWS) {
        for draws in block? {
            for (draw, state) in (0..).zip(draws.chunks(places.len())) {
                places.iter().zip(state).for_each(|(&place, &value)| values[place] = Number(value));
                sheet.row(cell, [Count(chain), Count(draw)].iter().chain(&values).copied())?;
            }
            chain += 1;
        }
    }
    Ok(())
}

pub const BEST: Table = Table {
    file: "best.csv",
    columns: "chain value step state",
    wanted: |cell| cell.outline.sense.is_some(),
    rows: Source::Outcome(best),
};

fn best(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    let bests = outcome.blocks.per_chain(&method::BEST)?;
    let states: Vec<Vec<f64>> = bests.iter().map(|best| best.state.clone()).collect();
    for ((chain, best), state) in
        (0..).zip(&bests).zip(States::spell_all(&cell.compiled().model, &states))
    {
        sheet.row(cell, [Count(chain), Number(best.value), Count(best.step), Text(&state)])?;
    }
    Ok(())
}

pub const TUNING: Table = Table {
    file: "tuning.csv",
    columns: "chain name value",
    wanted: |cell| !cell.layout.tuning_stats.is_empty(),
    rows: Source::Outcome(tuning),
};

fn tuning(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    for (chain, stats) in (0..).zip(outcome.blocks.per_chain(&method::TUNING)?) {
        for (name, value) in cell.layout.tuning_stats.iter().zip(stats) {
            sheet.row(cell, [Count(chain), Text(name), Number(value)])?;
        }
    }
    Ok(())
}
