//! Plain Monte Carlo: independent uniform draws from a bounded domain.

use std::sync::Arc;

use super::direct::{Direct, Draw, Source, Weight, logarithm};
use super::{Kind, Method, Serves};
use crate::config::{Aim, Table};
use crate::diagnostic::Checked;
use crate::model::Model;
use crate::rng::Noise;

pub(super) const KIND: Kind =
    Kind { name: "plain", serves: Serves::Density, keys: |_| Vec::new(), build };

fn build(_: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    model.require_bounds("`plain`", "use `kind = \"metropolis\"`")?;
    let (mut graph, target) = (model.scope.graph.clone(), &model.target);
    let mut integrals = model.quantities.iter().filter(|quantity| quantity.aim == Aim::Integral);
    if let Some(integral) = integrals.next().filter(|_| !model.volume().is_normal()) {
        return Err(integral
            .place
            .error("the domain's volume does not fit a float", "rescale the variables"));
    }
    let mut noise = Noise::new(0);
    let coordinates = (0..model.dimension()).map(|_| graph.input(noise.add(false))).collect();
    let allowed = target.allowed(&mut graph);
    let draw = Draw {
        coordinates,
        values: model.quantities.iter().map(|quantity| quantity.node).collect(),
        weight: if target.uniform {
            Weight::Equal
        } else {
            Weight::Log(logarithm(model, &mut graph, target.node))
        },
        measure: (allowed, graph.constant(model.volume())),
        violation: None,
        graph,
    };
    Ok(Direct::build(Source { model: Arc::clone(model), noise, spread: true }, draw, true))
}
