//! Files as people save them: text in any common encoding, tables in any common dialect, Stan's JSON,
//! transition matrices and draws.

mod column;
mod dialect;
mod draws;
mod faults;
mod field;
mod header;
mod json;
mod matrix;
mod names;
mod quotes;
mod reading;
mod records;
mod rounding;
mod separator;
mod syntax;
#[cfg(test)]
mod tests;
mod text;
mod totals;

pub use draws::{Columns, Draws, Variable, read_draws};
pub use json::{Array, Json};
pub use matrix::Matrix;
pub use reading::{Edition, Purpose, Reading, parse_decimal, parse_separator};
pub use records::Records;
pub use rounding::rounding_slack;
pub use text::{decode, read_file};
pub use totals::find_total;
