//! The description of a machine that is stored with the blocks that it ran.

use std::io;

use sysinfo::{CpuRefreshKind, RefreshKind, System};

use crate::record::{Field, Record};
use crate::simd::Level;

const VERSION: Field<String> = Field::new("version");
const CPU: Field<String> = Field::new("cpu");
const SIMD: Field<String> = Field::new("simd");
const THREADS: Field<usize> = Field::new("threads");

/// Where some blocks were run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Machine {
    pub version: String,
    pub cpu: String,
    pub simd: String,
    pub threads: usize,
}

impl Machine {
    /// The one that this process runs on.
    pub fn here(level: Level, threads: usize) -> Self {
        let system =
            System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
        let brand =
            system.cpus().first().map(|cpu| cpu.brand().trim()).filter(|brand| !brand.is_empty());
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            cpu: brand.unwrap_or(std::env::consts::ARCH).into(),
            simd: level.name().into(),
            threads,
        }
    }

    pub(super) fn to_record(&self) -> Record {
        let mut record = Record::default();
        for (field, text) in [(VERSION, &self.version), (CPU, &self.cpu), (SIMD, &self.simd)] {
            record.put(&field, text);
        }
        record.put(&THREADS, &self.threads);
        record
    }

    pub(super) fn from_record(record: &Record) -> io::Result<Self> {
        let [version, cpu, simd] = [VERSION, CPU, SIMD].map(|field| record.need(&field));
        Ok(Self { version: version?, cpu: cpu?, simd: simd?, threads: record.need(&THREADS)? })
    }
}
