//! Finds the cells that another revision, or other defaults, have stored.
//!
//! One that is finished stays, with the settings that it ran under. Any other starts again under a key of
//! its own, so no cell ever mixes two revisions.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::agenda::cover;
use super::cell::Earlier;
use super::{Cell, Plan};
use crate::config::RunSpec;
use crate::diagnostic::{Checked, Place};
use crate::record::damaged;
use crate::rng;
use crate::store::format1::{self, Released, Resolved};
use crate::store::{Entry, Journal, Layout, Run};

/// What a journal holds of a plan's cells from earlier revisions.
#[derive(Default)]
pub struct Survey {
    /// The cells that start again.
    pub restarted: HashSet<usize>,
    /// The keys of all those blocks.
    pub keys: HashSet<u128>,
}

/// Gives each cell of `plan` the stored one that it should be read as. Unless the plan is `running`, that
/// may be an unfinished one.
pub fn adopt(
    plan: &mut Plan,
    journal: &mut Journal,
    folder: &Path,
    running: bool,
) -> io::Result<Survey> {
    let has_format1 =
        |cell: &Cell, journal: &Journal| journal.has_problem(cell.outline.keys.problem, 1);
    let resolved = match plan.cells.iter().any(|cell| has_format1(cell, journal)) {
        true => format1::resolved_cells(folder, &plan.config),
        false => Vec::new(),
    };
    // A probe's run follows from that of the first cell that it studies.
    let mut studied: Vec<Option<RunSpec>> = vec![None; plan.work().count()];
    for cell in plan.cells.iter().rev() {
        cell.probe.into_iter().for_each(|probe| studied[probe] = Some(cell.run.clone()));
    }
    let mut survey = Survey::default();
    for cell in plan.work_mut() {
        let mut stored = of_format2(cell, journal)?;
        if has_format1(cell, journal) {
            let run = studied[cell.index].as_ref();
            stored.extend(of_format1(cell, journal, run, resolved.get(cell.index), None)?);
        }
        stored.retain(|old| journal.holds(old.key()));
        survey.keys.extend(stored.iter().map(Cell::key));
        let begun = journal.holds(cell.key());
        match stored.iter().position(|old| is_whole(old, journal)) {
            Some(_) if is_whole(cell, journal) && cell.run.gives("chains") => {}
            Some(whole) => *cell = stored.swap_remove(whole),
            None if stored.is_empty() || begun => {}
            None if running => _ = survey.restarted.insert(cell.index),
            None => *cell = stored.swap_remove(0),
        }
    }
    Ok(survey)
}

fn is_whole(cell: &Cell, journal: &Journal) -> bool {
    cover(0..cell.run.chains, journal.blocks(cell.key()), Entry::chains).1.is_empty()
}

/// The stored cells that were written as `cell` is and planned otherwise, the latest and longest first.
fn of_format2(cell: &Cell, journal: &mut Journal) -> io::Result<Vec<Cell>> {
    let today = cell.heading();
    let mut headings = journal.headings(today.written).to_vec();
    headings.retain(|(old, _)| today.chains_given || !old.chains_given);
    headings.sort_by_key(|(old, _)| Reverse((old.revision, old.run.steps)));
    let mut stored = Vec::new();
    for (old, entry) in headings {
        let chains = if today.chains_given { cell.run.chains } else { old.run.chains };
        let is_same_plan = old.planned == today.planned && chains == cell.run.chains;
        let fits = cell.counted_chains(chains) == cell.counted_chains(old.run.chains);
        if is_same_plan || (!fits && old.revision == today.revision) {
            continue;
        }
        let header = journal.header(entry)?;
        // With so few chains that their number shaped the blocks, any other number must find a gap.
        let chains = if fits { chains } else { chains.max(old.run.chains + 1) };
        let earlier = Earlier { revision: old.revision, key: entry.key() };
        let as_run = with_run(cell, earlier, Run { chains, ..old.run })?;
        stored.push(Cell { settings: header.settings, layout: header.layout, ..as_run });
    }
    Ok(stored)
}

/// The cells that format 1 may hold in place of `cell`, which may be the probe of a run that is `studied`.
/// A tolerance may have `resolved` its length, or have asked for a stage of so many `steps`.
pub fn of_format1(
    cell: &Cell,
    journal: &Journal,
    studied: Option<&RunSpec>,
    resolved: Option<&Resolved>,
    steps: Option<u64>,
) -> io::Result<Vec<Cell>> {
    let compiled = cell.compiled();
    let (domain, variates) = (&compiled.model.domain, compiled.profile.numbers_per_step);
    let released = Released { kind: compiled.kind, method: &compiled.written, domain, variates };
    let planned = released.run(&cell.run, None);
    let runs = match (studied, cell.run.tolerance) {
        (Some(studied), _) => vec![released.probe(studied)],
        (None, None) => vec![planned],
        (None, Some(_)) => {
            let least =
                cell.output.covariance.as_ref().map_or(0, |(step, _)| step.next_power_of_two());
            let first = steps.unwrap_or((1024 * planned.thin).max(least)).min(planned.steps);
            let lengths = resolved.map(|cell| cell.run.steps).into_iter().chain([first]);
            lengths.map(|steps| released.run(&cell.run, Some(steps))).collect()
        }
    };
    let mut stored = Vec::new();
    for run in runs {
        let key = |chains| {
            format1::key(
                cell.outline.keys.method,
                &Run { chains, ..run.clone() },
                cell.layout.visits,
                cell.is_probe(),
            )
        };
        // A cell that had very few chains has another key, and is no more than a sign of that.
        let fewer = (1..cell.counted_chains(run.chains)).rev().map(key);
        let Some(key) = [key(run.chains)].into_iter().chain(fewer).find(|&key| journal.holds(key))
        else {
            continue;
        };
        let mut layout =
            Layout { tuning_stats: released.tuning_stats().into(), ..Layout::clone(&cell.layout) };
        if layout.readings.are_weighted() {
            let source = &cell.outline.source;
            let released = or_damaged(source.method(source.model(format1::VARIATES)).get())?;
            layout.readings = released.method.readout().readings.clone();
        }
        let settings = Arc::new(resolved.map_or(&compiled.written, |cell| &cell.method).clone());
        stored.push(Cell {
            settings,
            layout: Arc::new(layout),
            ..with_run(cell, Earlier { revision: 1, key }, run)?
        });
    }
    Ok(stored)
}

fn with_run(
    cell: &Cell,
    earlier: Earlier,
    Run { chains, steps, burn_in, thin, seed, rng }: Run,
) -> io::Result<Cell> {
    let generator = match cell.run.generator.name() == rng {
        true => Arc::clone(&cell.run.generator),
        false => or_damaged(rng::named(&rng, &Place::whole("rng", &*rng)))?,
    };
    let run = RunSpec { chains, steps, burn_in, thin, seed, generator, ..cell.run.clone() };
    Ok(Cell { run, earlier: Some(earlier), ..cell.clone() })
}

fn or_damaged<T>(checked: Checked<T>) -> io::Result<T> {
    checked.map_err(|_| damaged("header"))
}

/// The next stage of a cell of format 1 that has a tolerance, if all of it is stored. `today`'s cell is the same
/// as it was planned.
pub fn next_stage(
    today: &Cell,
    old: &Cell,
    journal: &Journal,
    steps: u64,
) -> io::Result<Option<Cell>> {
    let stages = if old.revision() == 1 {
        of_format1(today, journal, None, None, Some(steps))?
    } else {
        Vec::new()
    };
    let next =
        stages.into_iter().find(|next| next.run.steps > old.run.steps && is_whole(next, journal));
    Ok(next.map(|next| Cell { settings: Arc::clone(&old.settings), ..next }))
}
