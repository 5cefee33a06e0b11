//! The tables of a finite chain's exact facts.

use std::io;

use super::table::{Sheet, Source, Table};
use crate::report::sheet::Field::{self, Count, Number, Text};
use crate::runner::collect::{covariance, visits};
use crate::runner::{Analysis, Cell, Outcome};
use crate::stats::empirical_mixing;

fn truth(holds: bool) -> Field<'static> {
    Text(if holds { "true" } else { "false" })
}

fn count(count: Option<u64>) -> Field<'static> {
    count.map_or(Text(""), Count)
}

pub const STATES: Table = Table {
    file: "states.csv",
    columns: "state class recurrent period stationary frequency std_error return_time accepted rejected \
              absorption_time",
    wanted: |cell| cell.layout.visits,
    rows: Source::Outcome(states),
};

fn states(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    let Some(Analysis { states, transitions, .. }) = outcome.analysis.as_deref() else {
        return Ok(());
    };
    let (chain, frequencies) = (&transitions.chain, visits::gather(states, &outcome.blocks)?);
    for (at, (name, (frequency, error))) in states.names.iter().zip(frequencies).enumerate() {
        let class = &chain.classes[chain.class_of[at]];
        let facts = [
            Text(name),
            Count(chain.class_of[at] as u64),
            truth(class.recurrent),
            count(class.period.map(|period| period as u64)),
        ];
        let (accepted, rejected) =
            transitions.candidates.get(at).copied().unwrap_or((f64::NAN, f64::NAN));
        let figures = [
            chain.stationary[at],
            frequency,
            error,
            chain.return_times[at],
            accepted,
            rejected,
            chain.absorption_times[at],
        ];
        sheet.row(cell, facts.into_iter().chain(figures.map(Number)))?;
    }
    Ok(())
}

pub const TRANSITION: Table = Table {
    file: "transition.csv",
    columns: "from to probability",
    wanted: |cell| cell.layout.visits,
    rows: Source::Outcome(transition),
};

fn transition(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    let Some(Analysis { states, transitions, .. }) = outcome.analysis.as_deref() else {
        return Ok(());
    };
    for (from, row) in states.names.iter().zip(&transitions.chain.matrix) {
        for (to, &chance) in states.names.iter().zip(row).filter(|(_, chance)| **chance > 0.0) {
            sheet.row(cell, [Text(from), Text(to), Number(chance)])?;
        }
    }
    Ok(())
}

pub const DISTANCE: Table = Table {
    file: "distance.csv",
    columns: "step total_variation from_start",
    wanted: |cell| cell.layout.visits,
    rows: Source::Outcome(distance),
};

fn distance(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    let mut distances = outcome.analysis.iter().flat_map(|analysis| &analysis.mixing.distances);
    distances.try_for_each(|at| {
        sheet.row(cell, [Count(at.step), Number(at.worst), Number(at.from_start)])
    })
}

pub const PROPERTIES: Table = Table {
    file: "properties.csv",
    columns: "name value",
    wanted: |cell| cell.layout.visits || cell.output.covariance.is_some(),
    rows: Source::Outcome(properties),
};

fn properties(sheet: &mut Sheet, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
    let mut properties = outcome.analysis.as_deref().map_or(Vec::new(), exact_properties);
    if let Some(reference) = cell.covariance_reference() {
        let covariances = covariance::gather(cell, &outcome.blocks)?;
        let lags: Option<Vec<usize>> = covariances
            .iter()
            .filter(|series| !series.is_empty())
            .map(|series| empirical_mixing(series, reference))
            .collect();
        let longest = lags.and_then(|lags| lags.into_iter().max());
        properties
            .push(("empirical_mixing_time", count(longest.map(|lag| lag as u64 * cell.run.thin))));
    }
    properties.into_iter().try_for_each(|(name, value)| sheet.row(cell, [Text(name), value]))
}

fn exact_properties(analysis: &Analysis) -> Vec<(&'static str, Field<'_>)> {
    let (states, chain, candidates) =
        (&analysis.states, &analysis.transitions.chain, &analysis.transitions.candidates);
    let closed: Vec<_> = chain.closed_classes().collect();
    let mode = (0..states.names.len())
        .rev()
        .max_by(|&a, &b| chain.stationary[a].total_cmp(&chain.stationary[b]));
    let mut properties = vec![
        ("states", Count(states.names.len() as u64)),
        ("classes", Count(chain.classes.len() as u64)),
        ("closed_classes", Count(closed.len() as u64)),
        ("irreducible", truth(chain.classes.len() == 1)),
        (
            "period",
            count(closed[0].period.filter(|_| closed.len() == 1).map(|period| period as u64)),
        ),
        ("reversible", truth(chain.is_reversible())),
        ("second_eigenvalue", Number(analysis.mixing.second_eigenvalue)),
        ("mixing_time", count(analysis.mixing.time)),
        ("mode", Text(&states.names[mode.unwrap_or(0)])),
    ];
    if !candidates.is_empty() {
        properties
            .push(("acceptance", Number(candidates.iter().map(|(accepted, _)| accepted).sum())));
        properties.push(("normalizer", Number(states.normalizer)));
    }
    properties.extend(chain.absorption_time().map(|time| ("absorption_time", Number(time))));
    properties
}
