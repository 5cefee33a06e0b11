//! Sets result folders side by side, and judges each change of answer or of speed against its noise.

mod comparison;
mod history;
mod shifts;
mod speed;
mod stored;
mod tables;
mod timeline;

pub use comparison::Comparison;
pub use history::{History, order};
pub use stored::Stored;
