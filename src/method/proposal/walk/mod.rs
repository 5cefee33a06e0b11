//! Random walks: symmetric steps, of a size and shape that burn-in may tune.

mod build;
mod displace;
mod joint;
mod single;
mod spec;
mod tries;

pub use super::step::{Step, sign_and_rest};
pub use build::{KEYS, SCALE, TRIES, build, scaling};
pub use displace::{confine, displace_lanes};
