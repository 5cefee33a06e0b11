//! What a run tells its caller.

use std::io;

use super::{Cell, Outcome};
use crate::store::Machine;

/// Receives what a run produces, on the thread that started it.
pub trait Observer {
    /// So many steps have been taken in all. Returning false stops the run.
    fn progress(&mut self, steps: u64) -> bool;
    /// A cell is done. Cells arrive in order, and an error stops the run.
    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()>;
    /// No more cells will arrive. A worker may still be in the middle of a slow step.
    fn ended(&mut self, machines: &[Machine]) -> io::Result<()>;
}
