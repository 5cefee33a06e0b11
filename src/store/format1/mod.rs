//! The reader of format 1, which stored blocks and no headers.
//!
//! Everything here is frozen: the types, the key and the defaults of the release that wrote that format.

mod cell;
mod records;
mod variates;

pub use cell::{Released, Resolved, key, resolved_cells};
pub use records::{block, machine};
pub use variates::VARIATES;
