//! The `journal` of a result folder: everything that is needed to go on, or to write the tables again.
//! `docs/format.md` describes its files.

mod checkpoints;
mod files;
pub mod format1;
pub mod frame;
mod header;
mod journal;
mod lock;
mod machine;
mod recipe;
mod shard;

pub use checkpoints::Checkpoints;
pub use files::folder_of;
pub use frame::Label;
pub use header::{Header, Heading, Layout, REVISION, Run};
pub use journal::{Entry, Journal};
pub use lock::{Access, Locks};
pub use machine::Machine;
pub use recipe::{FORMAT, Inputs, Recipe};
pub use shard::Shard;
