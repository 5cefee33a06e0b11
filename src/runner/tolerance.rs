//! Finds how many steps each cell with a `tolerance` needs.
//!
//! The cell is run whole at growing lengths, each chosen from the errors at the last. The stopping point
//! therefore depends on the config alone, and every stage is journalled as any cell is.

use std::io;

use super::{Agenda, Cell, Observer, Outcome, Plan, Resources, earlier};
use crate::stats::{Dependence, Warning};
use crate::store::{Journal, Machine, Shard};

/// The draws that each chain keeps in the first stage.
const FIRST_DRAWS: u64 = 1024;

/// The least and the most that a stage can be longer than the last.
const GROWTH: (f64, f64) = (1.25, 64.0);

/// A stage aims this much beyond the length that should just do.
const MARGIN: f64 = 1.15;

/// Sees each stage's steps so far and in all. Returning false stops the search.
pub type Watch<'a> = &'a mut dyn FnMut(u64, u64) -> bool;

/// What finding the stopping points took.
#[derive(Default)]
pub struct Search {
    pub steps: u64,
    /// The cells that an earlier revision left short of theirs, which have started again.
    pub restarted: Vec<usize>,
}

/// Gives the cells of `plan` their stopping points. `planned` has the same cells before any was read as an
/// earlier one. With no `shard` nothing is run. A cell whose stage does not finish stays at that stage.
pub fn settle(
    plan: &mut Plan,
    planned: &[Cell],
    mut journal: Option<&mut Journal>,
    shard: Option<Shard>,
    resources: Resources,
    watch: Watch,
) -> io::Result<Search> {
    let (mut open, mut search) = (Vec::new(), Search::default());
    for cell in plan.cells.iter_mut().filter(|cell| cell.run.tolerance.is_some()) {
        if cell.earlier.is_none() {
            *cell = first_stage(cell);
        }
        open.push(cell.index);
    }
    while !open.is_empty() {
        let stage = plan.part(&open);
        let agenda = Agenda::new(&stage, journal.as_deref(), shard);
        let mut judge = Judge { watch, total: agenda.steps(), stopped: false, longer: Vec::new() };
        super::run(&agenda, journal.as_deref_mut(), resources, &mut judge)?;
        search.steps += judge.total;
        let mut still_open = Vec::new();
        for (index, steps) in judge.longer.into_iter().map(|(at, steps)| (open[at], steps)) {
            let (cell, today) = (&mut plan.cells[index], &planned[index]);
            let steps = steps.min(today.run.steps);
            if steps <= cell.run.steps {
                continue;
            }
            match journal.as_deref().filter(|_| cell.earlier.is_some()) {
                None => cell.run = cell.run.with_steps(steps),
                Some(journal) => match earlier::next_stage(today, cell, journal, steps)? {
                    Some(next) => *cell = next,
                    None if shard.is_none() => continue,
                    None => {
                        *cell = first_stage(today);
                        search.restarted.push(index);
                    }
                },
            }
            still_open.extend((!judge.stopped).then_some(index));
        }
        open = still_open;
    }
    Ok(search)
}

fn first_stage(cell: &Cell) -> Cell {
    let least = cell.output.covariance.as_ref().map_or(0, |(step, _)| step.next_power_of_two());
    let steps = (FIRST_DRAWS * cell.run.thin).max(least).min(cell.run.steps);
    Cell { run: cell.run.with_steps(steps), ..cell.clone() }
}

struct Judge<'a, 'b> {
    watch: &'a mut (dyn FnMut(u64, u64) -> bool + 'b),
    total: u64,
    stopped: bool,
    /// The cells of the stage that need more steps, and how many.
    longer: Vec<(usize, u64)>,
}

impl Observer for Judge<'_, '_> {
    fn progress(&mut self, steps: u64) -> bool {
        self.stopped |= !(self.watch)(steps, self.total);
        !self.stopped
    }

    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()> {
        self.longer.extend(next_steps(cell, &outcome).map(|steps| (cell.index, steps)));
        Ok(())
    }

    fn ended(&mut self, _: &[Machine]) -> io::Result<()> {
        Ok(())
    }
}

/// The length of the next stage, unless every error is small enough and can be trusted.
fn next_steps(cell: &Cell, outcome: &Outcome) -> Option<u64> {
    const UNSURE: [Warning; 3] = [Warning::NotConverged, Warning::LowEss, Warning::NoVariation];
    let (tolerance, replicated) =
        (cell.run.tolerance?, cell.layout.dependence == Dependence::Replicated);
    let rows = outcome.rows.iter().map(|row| &row.pooled);
    // No number of steps repairs an estimate that is not finite.
    let growths =
        rows.filter(|row| !row.warnings.contains(&Warning::NonFinite)).filter_map(|row| {
            let tolerance = tolerance.error(row.estimate);
            // By the rule of three, an event that n draws all show fails with a chance below 3/n. One
            // that none shows may be rare, and then its size is what is wanted.
            if row.warnings.contains(&Warning::NoVariation)
                && row.estimate != 0.0
                && 3.0 <= tolerance * outcome.kept as f64
            {
                return None;
            }
            let excess = row.std_error / tolerance;
            // The error of evenly spread points falls as fast as the steps to the power 1.5.
            let growth =
                if replicated { libm::pow(excess, 2.0 / 3.0) } else { MARGIN * excess * excess };
            match UNSURE.iter().any(|warning| row.warnings.contains(warning)) {
                true => Some(4.0),
                false => row.warnings.contains(&Warning::OverTolerance).then_some(growth),
            }
        });
    let draws = (cell.run.draws() as f64 * growths.reduce(f64::max)?.max(GROWTH.0).min(GROWTH.1))
        .ceil() as u64;
    Some(
        cell.run.thin
            * if replicated { draws.next_power_of_two() } else { draws.next_multiple_of(128) },
    )
}
