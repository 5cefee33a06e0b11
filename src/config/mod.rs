//! Configs: TOML text in, the settings of each cell out.
//!
//! Every value keeps the place where it was written, so that an error found at any later stage can
//! point at it.

mod assignment;
mod axis;
mod chain;
mod data;
mod document;
mod entry;
mod extensions;
mod files;
mod matrix;
mod output;
mod problem;
mod run;
mod sweep;
mod tree;
mod variable;

pub use assignment::{Assignment, MethodKeys};
pub use chain::ChainSpec;
pub use document::Document;
pub use entry::Entry;
pub use extensions::{Extensions, OwnProposal, Proposal};
pub use files::{Contents, DataFile, Locate};
pub use matrix::MatrixSpec;
pub use output::{HistogramSpec, OutputSpec};
pub use problem::{Aim, Definition, Density, EstimateSpec, Problem};
pub use run::{RunDefaults, RunSpec};
pub use sweep::{CellSpec, Sweep};
pub use tree::Table;
pub use variable::{Type, VariableSpec};
