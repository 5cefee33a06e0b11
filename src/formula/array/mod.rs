//! Lowers formulas into a graph. Here values have shapes, and loops become operations on whole arrays.

mod calls;
mod families;
mod functions;
mod index;
mod law;
mod limits;
mod loops;
mod lower;
mod matrix;
mod names;
mod prelude;
mod value;

pub use law::Law;
pub use lower::expand;
pub use names::Names;
pub use value::Value;
#[cfg(test)]
pub use {
    families::FAMILIES,
    functions::{FUNCTIONS, Function},
    prelude::PRELUDE,
};
