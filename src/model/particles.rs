//! What is averaged over particles, whose states carry a log weight.

use std::sync::Arc;

use super::chain_state::Columns;
use super::readout::{Averages, markov_values};
use super::states::evaluate;
use super::{Model, Quantity, Readout, Statistic};
use crate::config::Aim;
use crate::diagnostic::Checked;
use crate::formula::{Op, Program};

/// The `model` with the quantity `log_evidence`, whose value lies near `usual`.
pub fn with_evidence(model: &Model, usual: f64) -> Checked<Arc<Model>> {
    let (mut model, own) = (model.clone(), &model.distribution);
    let plain = Quantity::built_in("log_evidence", Aim::Integral, own.node, &own.place);
    let exact = own.normalizer.map_or(f64::NAN, libm::log);
    model.add_quantity(Quantity {
        statistic: Statistic::Logarithm(usual),
        exact,
        question: 1,
        ..plain
    })?;
    Ok(Arc::new(model))
}

/// The readout of a `model`, whose particles hold their log densities. Values are measured from those at a `typical`
/// state. With the `usual` log evidence, the weights' mean is the density's integral; with none, it is 1.
pub fn weighted_readout(model: &Model, typical: &[f64], usual: Option<f64>) -> Checked<Readout> {
    let (mut graph, columns) = (model.scope.graph.clone(), Columns::after(model.dimension()));
    let [density, log_weight] =
        [columns.density, columns.log_weight].map(|column| graph.input(column));
    let values = match usual {
        Some(_) => model.quantities.iter().map(|quantity| quantity.node).collect(),
        None => markov_values(model, &mut graph, Some(density))?,
    };
    let mut origins = Vec::new();
    evaluate(&Program::compile(&graph, columns.end, &values), &[typical.to_vec()], |value| {
        origins.extend(
            (0..values.len())
                .map(|at| Some(value(at)).filter(|own| own.is_finite()).unwrap_or(0.0)),
        )
    });
    let (mut averages, root) =
        (Averages::default(), Averages::root(&mut graph, log_weight, usual.unwrap_or(0.0)));
    for ((quantity, value), origin) in model.quantities.iter().zip(values).zip(origins) {
        match (&quantity.statistic, quantity.aim, usual) {
            (Statistic::Logarithm(_), ..) => {
                averages.mean(graph.apply(Op::Multiply, &[root, root]))
            }
            (_, Aim::Integral, Some(_)) => {
                let log_ratio = graph.apply(Op::Subtract, &[log_weight, density]);
                let ratio = graph.apply(Op::Exp, &[log_ratio]);
                let scaled = graph.apply(Op::Multiply, &[value, ratio]);
                averages.mean(graph.guard(root, scaled, 0.0));
            }
            _ => averages.weighted(&mut graph, value, origin, root, false),
        }
    }
    Ok(averages.compile(&graph, columns.end, model.observed_values()))
}
