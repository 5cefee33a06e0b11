//! The `check` command.

use super::arguments::Configs;
use super::failure::Failure;
use super::streams::{remark, show};
use super::{cost, experiment, inputs, terminal};
use crate::diagnostic::Diagnostic;
use crate::report::Grid;
use crate::runner::{Plan, Resources, require_memory};
use crate::simd::Level;

/// The most notes about local moves.
const NOTES: usize = 8;

pub fn check(configs: &Configs) -> Result<(), Failure> {
    let mut refusal: Option<Diagnostic> = None;
    for (_, experiment) in experiment::load(configs)?.experiments {
        match experiment
            .and_then(|experiment| require_memory(&experiment.plan.cells).map(|()| experiment))
        {
            Ok(experiment) => {
                show(&terminal::heading(&experiment.path, &experiment.plan));
                inputs::announce(&experiment.plan, false);
                experiment.plan.advice.iter().for_each(|advice| remark(&terminal::note(advice)));
                describe_moves(&experiment.plan);
                show(&terminal::table(&Grid::of_plan(&experiment.plan)));
                let resources = Resources { threads: Resources::cores(), level: Level::best() };
                show(&terminal::wrapped(&cost::estimate(&experiment.plan, resources)));
            }
            Err(error) => {
                refusal.replace(error).iter().for_each(|earlier| remark(&earlier.render()))
            }
        }
    }
    refusal.map_or(Ok(()), |last| Err(last.into()))
}

/// Says whether moves are local, once for all the cells of which the same holds.
fn describe_moves(plan: &Plan) {
    let mut notes: Vec<(&Diagnostic, Vec<usize>)> = Vec::new();
    for cell in &plan.cells {
        for note in &cell.outline.locality {
            match notes.iter().position(|(known, _)| known.message() == note.message()) {
                Some(at) => notes[at].1.push(cell.index),
                None => notes.extend((notes.len() < NOTES).then(|| (note, vec![cell.index]))),
            }
        }
    }
    for (note, mut cells) in notes {
        cells.dedup();
        let first: Vec<String> = cells.iter().take(NOTES).map(usize::to_string).collect();
        let (plural, more) =
            (if cells.len() > 1 { "s" } else { "" }, if cells.len() > NOTES { ", …" } else { "" });
        let whose = format!("in cell{plural} {}{more}", first.join(", "));
        remark(
            &if cells.len() < plan.cells.len() {
                note.clone().with_note(whose)
            } else {
                note.clone()
            }
            .render(),
        );
    }
}
