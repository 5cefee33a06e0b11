//! Files as people save them: text in any common encoding, and tables in any common dialect.

mod dialect;
mod draws;
mod field;
mod records;
#[cfg(test)]
mod tests;
mod text;

pub use draws::{Draws, read_draws};
pub use records::Records;
pub use text::{decode, read_file};

/// Whose rules a file is read by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    /// Those that wrote result folders of format 1, whose copies of the data must read as they did then.
    Format1,
    #[default]
    Current,
}
