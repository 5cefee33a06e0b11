//! How large formulas may grow. Whatever would pass a limit is refused as early as can be.

use crate::formula::graph::Graph;

/// A type error: what is wrong, and the fix.
pub type Misuse = (String, String);

pub fn misuse<T>(message: impl Into<String>, fix: impl Into<String>) -> Result<T, Misuse> {
    Err((message.into(), fix.into()))
}

/// The most values of a range or a loop, and the most elements of an array.
pub const MAX_TURNS: usize = 10_000_000;
pub const MAX_ELEMENTS: usize = 100_000_000;

/// What has gone into a graph: its nodes, the terms that were lowered, its work, and its stored bytes.
pub type Usage = [usize; 4];

const LIMITS: Usage = [Graph::MAX_NODES, 20_000_000, 2_000_000_000, 1_600_000_000];

pub fn usage(graph: &Graph, terms: usize) -> Usage {
    [graph.len(), terms, graph.work, graph.stored]
}

pub fn check(usage: Usage) -> Result<(), Misuse> {
    let fix = "use shorter vectors or fewer terms";
    match usage.into_iter().zip(LIMITS).position(|(used, limit)| used > limit) {
        None => Ok(()),
        Some(at @ 0..=1) => {
            misuse(format!("the formulas need more than {} operations", LIMITS[at]), fix)
        }
        Some(2) => misuse(format!("the formulas work out more than {} elements", LIMITS[2]), fix),
        Some(_) => misuse(
            format!("the formulas' constants take more than {} MB", LIMITS[3] / 1_000_000),
            fix,
        ),
    }
}

/// Refuses so many more `nodes`.
pub fn check_nodes(nodes: usize) -> Result<(), Misuse> {
    check([nodes, 0, 0, 0])
}

/// Refuses an array of so many `elements`, each of which takes some `bytes` to make.
pub fn check_array(elements: usize, bytes: usize) -> Result<(), Misuse> {
    let need = elements.saturating_mul(bytes);
    match elements {
        ..=MAX_ELEMENTS if need < 1 << 25 || need as u64 <= crate::memory::available() / 2 => {
            Ok(())
        }
        ..=MAX_ELEMENTS => misuse(
            format!(
                "this array needs {} of memory, which is not free",
                crate::memory::size(need as f64)
            ),
            "use shorter vectors",
        ),
        _ => misuse(
            format!("this array would have more than {MAX_ELEMENTS} elements"),
            "use shorter vectors",
        ),
    }
}
