//! Sets two result folders side by side, and judges each change of answer or of speed against its noise.

mod comparison;
mod speed;
mod stored;
mod tables;

pub use comparison::Comparison;
pub use stored::Stored;
