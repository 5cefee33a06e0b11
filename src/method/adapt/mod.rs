//! What burn-in learns. Each chain learns alone, so that it does not depend on which others share its block.

mod ascent;
mod covariance;
mod factor;
mod fisher;
mod metric;
mod recovery;
mod spread;
mod step_size;
mod warmup;
mod windows;

pub use covariance::ProposalCovariance;
pub use metric::Metric;
pub use step_size::{RateWatch, RobbinsMonro};
pub use warmup::{METRIC, Tuning, Warmup};
