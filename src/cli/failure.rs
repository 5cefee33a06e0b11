//! How a command ends when it does not succeed.

use std::io;
use std::path::Path;

use crate::diagnostic::{Diagnostic, plural};
use crate::runner;

/// Why a command did not succeed.
pub enum Failure {
    /// Bad usage or input: exit code 2.
    Input(Diagnostic),
    /// The work itself failed: exit code 1.
    Work(Diagnostic),
    /// A signal stopped it.
    Interrupted,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<runner::Failure> for Failure {
    fn from(failure: runner::Failure) -> Self {
        match failure {
            runner::Failure::Input(diagnostic) => Self::Input(diagnostic),
            runner::Failure::Work(diagnostic) => Self::Work(diagnostic),
        }
    }
}

pub fn unwritable(path: &Path, error: &io::Error) -> Failure {
    runner::unwritable(path, error).into()
}

/// Fails if `--strict` is `set` and any rows are `doubtful`.
pub fn strict(set: bool, doubtful: usize) -> Result<(), Failure> {
    if set && doubtful > 0 {
        let rows = plural(doubtful as u64, "row");
        let message = format!("`--strict` is set, and there are warnings in {rows}");
        return Err(Failure::Work(Diagnostic::new(message, "follow the remedies above")));
    }
    Ok(())
}

/// Judges the writing of data to stdout. A reader that has gone away is no error.
pub fn printed(result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Work(
            Diagnostic::new(format!("cannot write the output: {error}"), "make room for it"),
        )),
        _ => Ok(()),
    }
}
