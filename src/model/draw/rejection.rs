//! A draw from `draw` that is kept with chance density / (bound × its own density).

use super::direct::{DirectDraw, Weight};
use super::importance::Offered;
use crate::config::{Density, Table};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Op};
use crate::model::Target;

/// A tight bound may be passed by this much, which is rounding.
const SLACK: f64 = 1e-9;

/// One try of rejection sampling, whose weight is 0 if it is rejected.
pub fn rejection(method: &Table, target: &Target, bound: f64) -> Checked<DirectDraw> {
    let (model, mut offered) = (&target.model, Offered::read(method, target)?);
    let log_density = offered.log_density("`rejection`")?;
    let uniform = offered.parts.noise.add(false);

    let (graph, density) = (&mut offered.parts.graph, offered.density);
    let log_envelope = graph.with_constant(Op::Add, log_density, libm::log(bound));
    let exp_of_difference = |graph: &mut Graph, a, b| {
        let difference = graph.apply(Op::Subtract, &[a, b]);
        graph.apply(Op::Exp, &[difference])
    };
    let zero = graph.constant(0.0);
    let chance = match model.distribution.form {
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
        (graph.constant(libm::log(bound)), model.distribution.logarithm(graph, density));
    let measure = (accepted, exp_of_difference(graph, log_bound, log_target));
    let (inputs, draw) =
        offered.weighed(model, Weight::Accepted(accepted), measure, Some(violation));
    Ok(draw.compile(inputs, None))
}
