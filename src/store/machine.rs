//! The description of a machine that is stored with the blocks that it ran.

use std::io;
use std::time::{SystemTime, UNIX_EPOCH};

use sysinfo::{CpuRefreshKind, RefreshKind, System};

use crate::record::{Field, Record};
use crate::simd::Level;

const VERSION: Field<String> = Field::new("version");
const CPU: Field<String> = Field::new("cpu");
const SIMD: Field<String> = Field::new("simd");
const THREADS: Field<usize> = Field::new("threads");
const DATE: Field<String> = Field::new("date");

/// Where and when some blocks were run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Machine {
    pub version: String,
    pub cpu: String,
    pub simd: String,
    pub threads: usize,
    /// In RFC 3339 and UTC, so that dates sort as text.
    pub date: Option<String>,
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
            date: Some(
                humantime::format_rfc3339_millis(SystemTime::now().max(UNIX_EPOCH)).to_string(),
            ),
        }
    }

    pub(super) fn to_record(&self) -> Record {
        let mut record = Record::default();
        for (field, text) in [(VERSION, &self.version), (CPU, &self.cpu), (SIMD, &self.simd)] {
            record.put(&field, text);
        }
        record.put(&THREADS, &self.threads);
        self.date.iter().for_each(|date| record.put(&DATE, date));
        record
    }

    pub(super) fn from_record(record: &Record) -> io::Result<Self> {
        let [version, cpu, simd] = [VERSION, CPU, SIMD].map(|field| record.need(&field));
        Ok(Self {
            version: version?,
            cpu: cpu?,
            simd: simd?,
            threads: record.need(&THREADS)?,
            date: record.get(&DATE)?,
        })
    }
}
