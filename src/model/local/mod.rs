//! The change that a local move makes to the log density, from the terms that it touches.
//!
//! | | |
//! |---|---|
//! | `terms`, `index` | a target's terms, compiled, and indexed by the sites that they read |
//! | `ledger` | running totals, and their refreshing |
//! | `edits`, `edit`, `queue`, `pair_table`, `reversal` | moves in which each chain picks sites of its own |
//! | `batches`, `lockstep`, `registers` | moves in which all chains visit the same sites |
//! | `couplings` | the bonds between spins, for cluster moves |

mod batches;
mod couplings;
mod edit;
mod edits;
mod index;
mod ledger;
mod lockstep;
mod pair_table;
mod queue;
mod registers;
mod reversal;
mod terms;
#[cfg(test)]
mod tests;

pub use batches::{Batch, Batches};
pub use couplings::{Bond, Couplings};
pub use edit::Edit;
pub use edits::{EditProgram, Edits};
pub use lockstep::Lockstep;
pub use terms::too_small;
