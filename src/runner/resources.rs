//! What a run may use.

use crate::simd::Level;

/// No result depends on it.
#[derive(Clone, Copy, Debug)]
pub struct Resources {
    pub threads: usize,
    pub level: Level,
}

impl Resources {
    /// The cores that this process may use.
    pub fn cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }
}
