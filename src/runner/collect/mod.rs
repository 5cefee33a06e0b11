//! Collectors, one to a file. Each sees a block's kept draws and leaves fields in its record, and reads those
//! fields back from all the blocks of a cell.

pub mod autocorrelation;
mod collector;
pub mod covariance;
pub mod divergences;
pub mod draws;
pub mod histogram;
pub mod moments;
pub mod picture;
pub mod quantiles;
pub mod sample;
pub mod visits;
pub mod walls;

pub use collector::{Blocks, Collector, Kept, Setup};

/// Gives a collector for a block, if the cell wants it.
type Maker = fn(Setup) -> Option<Box<dyn Collector>>;

/// Every cell wants the first.
pub const COLLECTORS: [Maker; 11] = [
    moments::collector,
    autocorrelation::collector,
    histogram::collector,
    visits::collector,
    draws::collector,
    covariance::collector,
    walls::collector,
    quantiles::collector,
    sample::collector,
    divergences::collector,
    picture::collector,
];
