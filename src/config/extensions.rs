//! What the library's user adds to the names that a config can use.

use std::sync::Arc;

use super::tree::Item;
use super::{Document, OwnProposal};
use crate::diagnostic::Checked;
use crate::formula::Closure;
use crate::rng::Generator;

#[derive(Clone, Debug, Default)]
pub struct Extensions {
    pub closures: Vec<Closure>,
    pub proposals: Vec<OwnProposal>,
    pub generators: Vec<Arc<dyn Generator>>,
    /// Stands for all that code in the digests of stored results.
    pub version: Option<String>,
}

impl Document {
    /// Replaces each name of one of the user's proposals or generators with the thing itself.
    pub fn attach(&mut self, extensions: &Extensions) -> Checked<()> {
        self.visit(|section, key, entry| {
            let Item::Text(name) = &entry.item else { return Ok(()) };
            let found = match (section, key) {
                ("method", "proposal") => extensions
                    .proposals
                    .iter()
                    .rfind(|own| own.0 == *name)
                    .cloned()
                    .map(Item::Proposal),
                ("run", "rng") => extensions
                    .generators
                    .iter()
                    .rfind(|own| own.name() == *name)
                    .cloned()
                    .map(Item::Generator),
                _ => None,
            };
            found.into_iter().for_each(|item| entry.item = item);
            Ok(())
        })
    }
}
