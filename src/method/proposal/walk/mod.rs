//! Random walks: symmetric steps, of a size and shape that burn-in may tune.

mod build;
mod displace;
mod joint;
mod single;
mod spec;
mod tries;

pub use build::{KEYS, TRIES, build};
pub use displace::{confine, displace_lanes};
pub use spec::{Step, sign_and_rest};
