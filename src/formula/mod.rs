//! Formulas: text is parsed into a [`Formula`], lowered into a [`Graph`] of scalar operations, and
//! compiled into a [`Program`] whose every instruction is one vector loop.

mod closure;
mod evaluate;
mod families;
mod functions;
mod gradient;
mod graph;
mod index;
mod instruction;
mod law;
mod lexer;
mod linear;
mod lower;
mod matrix;
mod op;
mod parser;
mod program;
mod rewrite;
mod schedule;
mod squares;
mod table;
#[cfg(test)]
mod tests;
mod value;

pub use closure::Closure;
pub use graph::{Graph, Node};
pub use law::Law;
pub use lexer::{is_name, is_reserved};
pub use op::Op;
pub use parser::Formula;
pub use program::Program;
pub use value::{Shape, Value};
