//! What `run` and `check` say about how a config and its files were read.

use super::remark;
use crate::runner::Plan;

pub fn announce(plan: &Plan, quiet: bool) {
    plan.notes.iter().filter(|_| !quiet).for_each(|note| remark(&note.render_note()));
}
