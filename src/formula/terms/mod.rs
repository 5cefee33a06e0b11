//! Finds the terms of a formula, so that a move can work out only those that it touches.
//!
//! A formula becomes a small function of a few totals. A total is a sparse quadratic form plus families of
//! terms, each of which reads a few sites. Only the graph's structure counts, not how it was spelled.

mod element;
mod family;
mod grain;
mod split;
mod total;

pub use family::Family;
pub use split::{Obstacle, Split};
pub use total::{Expansion, Site, Total};
