//! The `check` command.

use super::arguments::Configs;
use super::failure::Failure;
use super::streams::{remark, show};
use super::{experiment, inputs, terminal};
use crate::diagnostic::Diagnostic;
use crate::report::Grid;
use crate::runner::require_memory;

pub fn check(configs: &Configs) -> Result<(), Failure> {
    let mut refusal: Option<Diagnostic> = None;
    for (_, experiment) in experiment::load(configs)? {
        match experiment
            .and_then(|experiment| require_memory(&experiment.plan.cells).map(|()| experiment))
        {
            Ok(experiment) => {
                show(&terminal::heading(&experiment.path, &experiment.plan));
                inputs::announce(&experiment.plan, false);
                experiment.plan.advice.iter().for_each(|advice| remark(&terminal::note(advice)));
                show(&terminal::table(&Grid::of_plan(&experiment.plan)));
            }
            Err(error) => {
                refusal.replace(error).iter().for_each(|earlier| remark(&earlier.render()))
            }
        }
    }
    refusal.map_or(Ok(()), |last| Err(last.into()))
}
