//! Statistics: accumulators that stream a block's draws, and the pooling of their records.
//!
//! A figure that does not apply, or that the draws cannot give, is NaN.

mod autocorrelation;
mod batches;
mod covariance;
mod diagnosis;
mod ensemble;
mod fourier;
mod geyer;
mod histogram;
mod moments;
mod pool;
mod reweighting;
mod schedule;
mod student;
mod tail;
#[cfg(test)]
mod tests;
mod thinning;
mod visits;
mod warning;
mod weighted;

pub use autocorrelation::{Autocorrelation, pooled_autocorrelation};
pub use covariance::{Covariance, covariances, empirical_mixing};
pub use diagnosis::{Diagnosis, diagnose};
pub use histogram::{Bins, Histogram};
pub use moments::{Moments, Series};
pub use pool::{Pooled, pool};
pub use schedule::{Dependence, Schedule};
pub use student::{NINETY_FIVE, two_sided};
pub use thinning::Correlations;
pub use visits::{STRETCHES, VisitTotals, Visits};
pub use warning::Warning;
pub use weighted::{Weighted, pool_weighted};
