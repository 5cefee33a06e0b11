//! Formulas as they are written.

mod formula;
mod lexer;
mod parser;
mod shape;
mod term;

pub use formula::Formula;
pub use lexer::{is_name, is_reserved};
pub use shape::Shape;
pub use term::{Loop, Subscript, Term, Terms};
