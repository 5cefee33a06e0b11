//! How much memory this process can still have, so that what cannot fit is refused before it aborts.

use std::fs;
use std::path::Path;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// What the program, its threads' stacks and the allocator's arenas take of a limit on address space.
const OVERHEAD: u64 = 256 << 20;

/// The bytes that are free, within the limits of the process and of its control group.
pub fn available() -> u64 {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::everything());
    let system = System::new_with_specifics(memory);
    // A system that gives no figure reports 0.
    let free = Some(system.available_memory() + system.free_swap()).filter(|&free| free > 0);
    let process = process_limit().map(|limit| limit.saturating_sub(OVERHEAD).max(limit / 4));
    [free, process, group_limit()].into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// A size as people read it, in powers of 1000.
pub fn size(bytes: f64) -> String {
    match bytes {
        ..1e6 => format!("{:.0} kB", bytes / 1e3),
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        _ => format!("{:.1} GB", bytes / 1e9),
    }
}

/// The lower of `ulimit -v` and `ulimit -d`.
#[cfg(unix)]
fn process_limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|kind| getrlimit(kind).current).min()
}

#[cfg(not(unix))]
fn process_limit() -> Option<u64> {
    None
}

/// The lowest limit of this process's control group and those above it, as containers and Slurm set them.
fn group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(Path::new(root).join(group).join(file)).ok();
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        ancestors.filter_map(|group| read(group)?.trim().parse::<u64>().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}
