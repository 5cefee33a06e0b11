//! What burn-in learns. Each chain learns alone, so that it does not depend on which others share its block.

mod covariance;
mod metric;
mod step_size;
mod windows;

pub use covariance::ProposalCovariance;
pub use metric::DiagonalMetric;
pub use step_size::{RateWatch, RobbinsMonro};
