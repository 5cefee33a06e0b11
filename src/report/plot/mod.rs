//! Plots. The modules here say what to show, as [`Chart`]s, and `draw` alone knows how.

mod axis;
mod chart;
mod details;
mod draw;
mod sweeps;

pub use chart::{Chart, Kind, Mark, Scale};
pub use details::{CELLS, Gallery};
