//! The tables of a finite chain's exact facts.

use std::io;

use super::layout::{DISTANCE, PROPERTIES, STATES, TRANSITION};
use super::sheet::Field::{self, Count, Number, Text};
use super::tables::Tables;
use crate::model::States;
use crate::runner::{Analysis, Cell, Outcome};
use crate::stats::empirical_mixing;

fn truth(holds: bool) -> Field<'static> {
    Text(if holds { "true" } else { "false" })
}

fn count(count: Option<u64>) -> Field<'static> {
    count.map_or(Text(""), Count)
}

impl Tables {
    /// Writes what is known of how a cell's chain mixes.
    pub fn add_finite(&mut self, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
        if let (Some(analysis), Some(states)) = (&outcome.analysis, cell.finite_states()) {
            self.add_states(cell, states, analysis, &outcome.frequencies)?;
            self.add_properties(cell, states, analysis)?;
        }
        if let Some(reference) = cell.covariance_reference() {
            let lags = outcome.rows.iter().map(|row| empirical_mixing(&row.covariances, reference));
            let longest =
                lags.collect::<Option<Vec<usize>>>().and_then(|lags| lags.into_iter().max());
            self.sheet(&PROPERTIES).row(
                cell,
                [
                    Text("empirical_mixing_time"),
                    count(longest.map(|lag| lag as u64 * cell.run.thin)),
                ],
            )?;
        }
        Ok(())
    }

    fn add_states(
        &mut self,
        cell: &Cell,
        states: &States,
        analysis: &Analysis,
        frequencies: &[(f64, f64)],
    ) -> io::Result<()> {
        let chain = &analysis.transitions.chain;
        for (at, name) in states.names.iter().enumerate() {
            let class = &chain.classes[chain.class_of[at]];
            let facts = [
                Text(name),
                Count(chain.class_of[at] as u64),
                truth(class.recurrent),
                count(class.period.map(|period| period as u64)),
            ];
            let (accepted, rejected) =
                analysis.transitions.candidates.get(at).copied().unwrap_or((f64::NAN, f64::NAN));
            let figures = [
                chain.stationary[at],
                frequencies[at].0,
                frequencies[at].1,
                chain.return_times[at],
                accepted,
                rejected,
                chain.absorption_times[at],
            ];
            self.sheet(&STATES).row(cell, facts.into_iter().chain(figures.map(Number)))?;
            let sheet = self.sheet(&TRANSITION);
            for (to, &chance) in
                states.names.iter().zip(&chain.matrix[at]).filter(|(_, chance)| **chance > 0.0)
            {
                sheet.row(cell, [Text(name), Text(to), Number(chance)])?;
            }
        }
        for distance in &analysis.mixing.distances {
            self.sheet(&DISTANCE).row(
                cell,
                [Count(distance.step), Number(distance.worst), Number(distance.from_start)],
            )?;
        }
        Ok(())
    }

    fn add_properties(
        &mut self,
        cell: &Cell,
        states: &States,
        analysis: &Analysis,
    ) -> io::Result<()> {
        let (chain, candidates) = (&analysis.transitions.chain, &analysis.transitions.candidates);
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
            properties.push((
                "acceptance",
                Number(candidates.iter().map(|(accepted, _)| accepted).sum()),
            ));
            properties.push(("normalizer", Number(states.normalizer)));
        }
        properties.extend(chain.absorption_time().map(|time| ("absorption_time", Number(time))));
        properties
            .into_iter()
            .try_for_each(|(name, value)| self.sheet(&PROPERTIES).row(cell, [Text(name), value]))
    }
}
