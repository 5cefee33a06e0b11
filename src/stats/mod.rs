//! Statistics: accumulators that stream a block's draws, and the pooling of their records.
//!
//! A figure that does not apply, or that the draws cannot give, is NaN.

mod autocorrelation;
mod batches;
mod covariance;
mod diagnosis;
mod empirical;
mod energy;
mod ensemble;
mod fourier;
mod geyer;
mod histogram;
mod jackknife;
mod kernel_density;
mod moments;
mod pool;
mod quantile;
mod reweighting;
mod schedule;
mod segments;
mod sketch;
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
pub use empirical::{CHANCES, Empirical};
pub use energy::{Distance, Sample, Slice, energy_distance, welch};
pub use histogram::{Bins, Histogram};
pub use jackknife::{Input, pool_derived};
pub use kernel_density::{Window, joint_density};
pub use moments::{Moments, Series};
pub use pool::{Pooled, median, pool};
pub use quantile::pool_quantile;
pub use schedule::{Dependence, Schedule};
pub use segments::{Mean, Segments};
pub use sketch::{Sketch, Sketched};
pub use student::{NINETY_FIVE, two_sided};
pub use thinning::Correlations;
pub use visits::{STRETCHES, VisitTotals, Visits};
pub use warning::Warning;
pub use weighted::{Weighted, pool_weighted};
