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
