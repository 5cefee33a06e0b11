//! The digests that tie stored results to the settings that gave them. They are part of the folder's format.

use xxhash_rust::xxh3::Xxh3;

use crate::config::{CellSpec, RunSpec, Table};
use crate::diagnostic::Checked;

/// What a cell's results depend on, apart from [run].
#[derive(Clone, Copy, Debug)]
pub struct Keys {
    /// The model, its data and its quantities.
    pub problem: u128,
    /// The same with the method and the outputs.
    method: u128,
}

impl Keys {
    pub fn new(spec: &CellSpec) -> Checked<Self> {
        let mut hasher = Xxh3::new();
        for name in ["variables", "define", "data", "estimate"] {
            spec.root
                .section(name)?
                .feed(&mut hasher, &|depth, key| (name, depth, key) != ("estimate", 1, "exact"));
        }
        for name in ["model", "chain"] {
            sorted(spec.root.section(name)?).feed(&mut hasher, &|_, _| true);
        }
        let problem = hasher.digest128();
        sorted(spec.method.clone()).feed(&mut hasher, &|depth, key| (depth, key) != (0, "label"));
        sorted(spec.root.section("output")?).feed(&mut hasher, &|_, _| true);
        Ok(Self { problem, method: hasher.digest128() })
    }

    /// The key of blocks under `run`. Beyond `plenty` of chains, no block depends on how many there are.
    pub fn with(self, run: &RunSpec, plenty: usize, probe: bool) -> u128 {
        let mut hasher = Xxh3::new();
        hasher.update(&self.method.to_le_bytes());
        for count in [
            run.steps,
            run.burn_in,
            run.thin,
            run.seed,
            run.chains.min(plenty) as u64,
            probe.into(),
        ] {
            hasher.update(&count.to_le_bytes());
        }
        hasher.update(run.generator.name().as_bytes());
        hasher.digest128()
    }
}

/// For a table whose order means nothing.
fn sorted(mut table: Table) -> Table {
    table.entries.sort_by(|a, b| a.key.cmp(&b.key));
    table
}
