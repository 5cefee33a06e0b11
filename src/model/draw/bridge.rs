//! The geometric path from the distribution in `draw` to the model's density.

use std::sync::Arc;

use super::Update;
use super::importance::Offered;
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::model::{Model, Target};

pub struct Bridge {
    /// Its prior is the density of the draws, so a heat of 0 gives those and a heat of 1 the model's.
    pub target: Target,
    /// Gives a fresh draw: its coordinates, its log density, and that of the draws.
    pub origin: Arc<Update>,
}

impl Bridge {
    pub fn read(method: &Table, target: &Target) -> Checked<Self> {
        if target.model.distribution.uniform {
            target.domain.require_bounds("a uniform density", "add a `log_density` to [model]")?;
        }
        let (heated, user) = (target.heated(), "`smc`");
        let mut offered = Offered::read(method, &heated)?;
        let drawn = offered.log_density(user)?;
        let density =
            offered.parts.graph.guard(offered.allowed, offered.density, f64::NEG_INFINITY);
        let outputs = [&offered.coordinates[..], &[density, drawn]].concat();
        let origin = Update::compile(&offered.parts.graph, offered.parts.noise.clone(), &outputs);

        offered.coordinates = offered.parts.state(&heated.model);
        let mut model = Model::clone(&heated.model);
        model.distribution.log_prior = Some(offered.log_density(user)?);
        model.scope.graph = offered.parts.graph;
        Ok(Self { target: Target { model: Arc::new(model), ..heated }.on(|_| true), origin })
    }
}
