//! What a run may use, and the description of it that is stored with the results.

use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, RefreshKind, System};

use crate::simd::Level;

/// What a run may use. No result depends on it.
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

/// Where some blocks were run. It is part of the folder's format.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Machine {
    pub version: String,
    pub cpu: String,
    pub simd: String,
    pub threads: usize,
}

impl Machine {
    /// The one that this process runs on.
    pub fn here(resources: Resources) -> Self {
        let system =
            System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
        let brand =
            system.cpus().first().map(|cpu| cpu.brand().trim()).filter(|brand| !brand.is_empty());
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            cpu: brand.unwrap_or(std::env::consts::ARCH).into(),
            simd: resources.level.name().into(),
            threads: resources.threads,
        }
    }
}
