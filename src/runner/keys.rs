//! The digests that tie stored results to the settings that gave them. They are part of the folder's format.
//!
//! Every key of a config goes into them, unless it is declared [neutral](Key::neutral).

use xxhash_rust::xxh3::Xxh3;

use crate::config::{CellSpec, Key, OutputSpec, Problem, Table};
use crate::diagnostic::Checked;
use crate::method::Catalogue;

/// What a cell's results depend on as the user wrote it, apart from [run].
#[derive(Clone, Copy, Debug)]
pub struct Keys {
    /// The model, its data and its quantities.
    pub problem: u128,
    /// The same with the method and the outputs.
    pub method: u128,
}

impl Keys {
    /// With the `code_version` of any Rust code that the config calls.
    pub fn new(spec: &CellSpec, code_version: Option<&str>) -> Checked<Self> {
        let mut hasher = Xxh3::new();
        let feed = |hasher: &mut Xxh3, table: Table, keys: &[Key], level: usize| {
            table.feed(hasher, &|depth, name| depth != level || Key::is_hashed(keys, name));
        };
        for (name, keys) in [
            ("variables", &[][..]),
            ("define", &[]),
            ("data", &[]),
            ("estimate", Problem::ESTIMATE_KEYS),
        ] {
            feed(&mut hasher, spec.root.section(name)?, keys, 1);
        }
        for (name, keys) in [("model", Problem::MODEL_KEYS), ("chain", &[])] {
            feed(&mut hasher, sorted(spec.root.section(name)?), keys, 0);
        }
        hasher.update(code_version.unwrap_or_default().as_bytes());
        let problem = hasher.digest128();
        feed(&mut hasher, sorted(spec.method.clone()), Catalogue::keys(), 0);
        feed(&mut hasher, sorted(spec.root.section("output")?), OutputSpec::KEYS, 0);
        Ok(Self { problem, method: hasher.digest128() })
    }
}

/// The digest of an earlier one and some more `parts`.
pub fn digest(earlier: u128, parts: &[&[u8]]) -> u128 {
    let mut hasher = Xxh3::new();
    hasher.update(&earlier.to_le_bytes());
    for part in parts {
        hasher.update(&(part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.digest128()
}

/// For a table whose order means nothing.
fn sorted(mut table: Table) -> Table {
    table.entries.sort_by(|a, b| a.key.cmp(&b.key));
    table
}
