//! Plots. The modules here say what to show, as [`Chart`]s, and `draw`, `pairs` and `picture` know how.

mod axis;
mod canvas;
mod chart;
mod details;
mod distributions;
mod draw;
mod pairs;
mod picture;
mod sweeps;

pub use chart::{Chart, Kind, Mark, Point, QUANTITIES, SERIES, Scale};
pub use details::Gallery;
