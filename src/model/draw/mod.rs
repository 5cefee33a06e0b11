//! Draws as formulas of fresh variates: the tables `draw` and `conditional`, and uniform draws.

mod bridge;
mod candidate;
mod conditional;
mod cube;
mod direct;
mod importance;
mod overrelax;
mod parts;
mod quantile;
mod rejection;
mod update;

pub use bridge::Bridge;
pub use candidate::Candidates;
pub use conditional::Conditionals;
pub use cube::uniform;
pub use direct::DirectDraw;
pub use importance::{importance, quantiles};
pub use overrelax::Overrelaxation;
pub use parts::INVERSE;
pub use quantile::is_misdrawn;
pub use rejection::rejection;
pub use update::{Update, Updater};
