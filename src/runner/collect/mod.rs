//! Collectors, one to a file. Each sees a block's kept draws and leaves fields in its record, and reads those
//! fields back from all the blocks of a cell.

pub mod autocorrelation;
mod collector;
pub mod covariance;
pub mod draws;
pub mod histogram;
pub mod moments;
pub mod visits;

pub use collector::{Blocks, Collector, Kept, Setup};

/// Each gives its collector for a block, if the cell wants it. Every cell wants the first.
pub const COLLECTORS: [fn(Setup) -> Option<Box<dyn Collector>>; 6] = [
    moments::collector,
    autocorrelation::collector,
    histogram::collector,
    visits::collector,
    draws::collector,
    covariance::collector,
];
