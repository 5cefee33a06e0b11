//! A file that a config names.

use crate::diagnostic::{Diagnostic, Place};
use crate::input::{Json, Matrix, Records};

/// A file that a config names, read as the config says.
pub struct DataFile {
    pub written: String,
    /// Of its text alone.
    pub digest: u128,
    /// What stored results are tied to. It is the digest, unless the text is read otherwise than in format 1.
    pub(super) key: u128,
    /// The path or the long form, as the config has it.
    pub(super) entry: toml::Value,
    pub(super) source: Place,
    pub contents: Contents,
    /// Notes and warnings on where another reading is possible.
    pub(super) doubts: Vec<Diagnostic>,
}

/// What a file holds.
pub enum Contents {
    Table(Records),
    Matrix(Matrix),
    Json(Json),
}

impl std::fmt::Debug for DataFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.written.fmt(formatter)
    }
}

impl DataFile {
    /// Its decoded text.
    pub fn text(&self) -> &str {
        self.source.text()
    }
}
