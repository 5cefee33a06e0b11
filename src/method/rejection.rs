//! Rejection sampling: a draw from `draw` is kept with chance density / (`bound` × its own density).
//!
//! A step is one try, so that the lanes stay in step. A rejected try has the weight 0.

use std::sync::Arc;

use super::direct::{Direct, Weight};
use super::importance::Offered;
use super::{Kind, Method, Serves};
use crate::config::{Density, Entry, Table};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Op};
use crate::model::Model;

pub(super) const KIND: Kind =
    Kind { name: "rejection", serves: Serves::Density, keys: |_| vec!["draw", "bound"], build };

/// A tight bound may be passed by this much, which is rounding.
const SLACK: f64 = 1e-9;

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    let fix = "add `bound`, the most that the density over the density of `draw` can be";
    let bound = method
        .read("bound", Entry::formula)?
        .ok_or_else(|| method.place.error("`rejection` has no `bound`", fix))?;
    let bound = model.scope.clone().positive(&bound, "`bound`")?;
    let mut offered = Offered::read(method, model)?;
    let log_density = offered.log_density("`rejection`")?;
    let uniform = offered.parts.noise.add(false);

    let (graph, density) = (&mut offered.parts.graph, offered.density);
    let log_envelope = graph.with_constant(Op::Add, log_density, libm::log(bound));
    let exp_of_difference = |graph: &mut Graph, a, b| {
        let difference = graph.apply(Op::Subtract, &[a, b]);
        graph.apply(Op::Exp, &[difference])
    };
    let zero = graph.constant(0.0);
    let chance = match model.target.form {
        Density::Linear => {
            let reciprocal = exp_of_difference(graph, zero, log_envelope);
            let valid = graph.apply(Op::GreaterEqual, &[density, zero]);
            let chance = graph.apply(Op::Multiply, &[density, reciprocal]);
            graph.guard(valid, chance, f64::NAN)
        }
        Density::Log => exp_of_difference(graph, density, log_envelope),
    };
    let chance = graph.guard(offered.allowed, chance, 0.0);
    let uniform = graph.input(uniform);
    let accepted = graph.apply(Op::Less, &[uniform, chance]);
    let violation = graph.with_constant(Op::Greater, chance, 1.0 + SLACK);
    // Kept draws have the density / `bound`, so an integral needs no normalizer.
    let (log_bound, log_target) =
        (graph.constant(libm::log(bound)), model.target.logarithm(graph, density));
    let measure = (accepted, exp_of_difference(graph, log_bound, log_target));
    let (source, draw) =
        offered.weighed(model, Weight::Accepted(accepted), measure, Some(violation));
    Ok(Direct::build(source, draw, true))
}
