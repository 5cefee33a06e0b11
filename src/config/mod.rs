//! Configs: TOML text in, the settings of each cell out.
//!
//! Every value keeps the place where it was written, so that an error found at any later stage can
//! point at it.

mod assignment;
mod axis;
mod case;
mod chain;
mod data;
mod data_file;
mod document;
mod entry;
mod estimate;
mod extensions;
mod file_keys;
mod files;
mod key;
mod matrix;
mod output;
mod problem;
mod proposal;
mod run;
mod sweep;
mod tree;
mod variable;
mod words;

pub use assignment::{Assignment, MethodKeys};
pub use axis::CASE;
pub use chain::ChainSpec;
pub use data_file::{Contents, DataFile};
pub use document::Document;
pub use estimate::{Aim, EstimateSpec};
pub use extensions::Extensions;
pub use file_keys::{FILE, MATRIX};
pub use files::Locate;
pub use key::{Key, Takes};
pub use matrix::MatrixSpec;
pub use output::{HistogramSpec, OutputSpec};
pub use problem::{Definition, Density, Problem};
pub use proposal::{OwnProposal, Proposal};
pub use run::{RunDefaults, RunSpec};
pub use sweep::{CellSpec, Sweep};
pub use tree::{Entry, Table};
pub use variable::{MAX_COORDINATES, Structure, Type, VariableSpec};
