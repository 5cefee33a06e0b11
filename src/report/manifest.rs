//! `run.toml`: what was run, by which program, on what machine.

use std::path::Path;
use std::{fs, io};

use sysinfo::{CpuRefreshKind, RefreshKind, System};
use toml::{Table, Value};

use super::partial;
use crate::runner::{Cell, Plan, Resources};

/// The version of the result folder's layout.
const FORMAT: i64 = 1;

pub fn write(folder: &Path, plan: &Plan, resources: Resources) -> io::Result<()> {
    let manifest = table([
        ("format", FORMAT.into()),
        ("version", env!("CARGO_PKG_VERSION").into()),
        ("cpu", cpu().into()),
        ("simd", resources.level.name().into()),
        ("threads", (resources.threads as i64).into()),
        ("config", plan.config.clone().into()),
        ("cell", plan.cells.iter().map(resolved).collect::<Vec<_>>().into()),
    ]);
    let path = folder.join("run.toml");
    fs::write(partial(&path), manifest.to_string())?;
    fs::rename(partial(&path), path)
}

/// A cell's method and run, with every default filled in.
fn resolved(cell: &Cell) -> Table {
    table([
        ("cell", (cell.index as i64).into()),
        ("method", Table::clone(&cell.settings).into()),
        ("run", cell.run.to_toml().into()),
    ])
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Table {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn cpu() -> String {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
    let brand =
        system.cpus().first().map(|cpu| cpu.brand().trim()).filter(|brand| !brand.is_empty());
    brand.unwrap_or(std::env::consts::ARCH).to_owned()
}
