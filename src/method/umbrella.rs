//! Umbrella sampling: Metropolis on the density times a bias, with each draw weighted by 1 / bias.

use std::sync::Arc;

use super::metropolis::Metropolis;
use super::readout::{Averages, Readout};
use super::{Block, Kind, Method, Sampler, Serves, proposal};
use crate::config::{RunDefaults, RunSpec, Table};
use crate::diagnostic::Checked;
use crate::formula::{Node, Op};
use crate::model::Model;
use crate::simd::{LANES, Level};

pub(super) const KIND: Kind = Kind {
    name: "umbrella",
    serves: Serves::Density,
    keys: |method| [proposal::keys(method), vec!["bias", "log_bias"]].concat(),
    build,
};

/// The steps of the run that finds the usual size of the weights.
const PILOT_STEPS: u64 = 4000;

struct Umbrella(Metropolis);

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    let mut biased = model.with_log_density();
    let log_bias = log_bias(method, &mut biased)?;
    let (graph, log_density) = (&mut biased.scope.graph, biased.target.node);
    // The bias need not be defined where the density is zero.
    let (sum, possible) = (
        graph.apply(Op::Add, &[log_density, log_bias]),
        graph.with_constant(Op::Greater, log_density, f64::NEG_INFINITY),
    );
    biased.target.node = graph.guard(possible, sum, f64::NEG_INFINITY);
    biased.target.uniform = graph.as_constant(biased.target.node).is_some();

    let mut graph = graph.clone();
    let log_weight = graph.apply(Op::Negate, &[log_bias]);
    let values = Readout::markov_values(model, &mut graph, Some(model.target.node))?;
    let coordinates: Vec<Node> = (0..model.dimension()).map(|column| graph.input(column)).collect();
    let (mut metropolis, inputs) =
        (Metropolis::new(method, &Arc::new(biased))?, model.best_column() + 1);

    let mut averages = Averages::default();
    [log_weight].iter().chain(&values).for_each(|&node| averages.mean(node));
    metropolis.readout = averages.compile(&graph, inputs, &[]);
    let usual = pilot(&metropolis, method)?;

    let (mut averages, root) =
        (Averages::default(), Averages::root(&mut graph, log_weight, usual[0]));
    for (&value, &origin) in values.iter().zip(&usual[1..]) {
        averages.weighted(&mut graph, value, origin, root, false);
    }
    metropolis.readout = averages.compile(&graph, inputs, &coordinates);
    Ok(Box::new(Umbrella(metropolis)))
}

/// The user's bias, or else one that flattens the density a little. In d dimensions a normal density to
/// the power 1 − 1 / (2√d) keeps seven eighths of its effective draws.
fn log_bias(method: &Table, model: &mut Model) -> Checked<Node> {
    let Some(entry) = method.one_of(&["bias", "log_bias"])? else {
        let flattening = -0.5 / (model.dimension() as f64).sqrt();
        return Ok(model.scope.graph.with_constant(Op::Multiply, model.target.node, flattening));
    };
    let fix = "combine its elements with `prod(…)`, or `sum(…)` in a `log_bias`";
    let node = model.scope.scalar(&entry.formula()?, "the bias", fix)?;
    Ok(if entry.key == "bias" { model.scope.graph.apply(Op::Ln, &[node]) } else { node })
}

/// The readout's quantities, at the state where the first is largest after a short run with a fixed seed.
fn pilot(metropolis: &Metropolis, method: &Table) -> Checked<Vec<f64>> {
    let run = RunSpec::read(&Table::empty(&method.place), RunDefaults::DIRECT)?;
    let run = &RunSpec { burn_in: PILOT_STEPS, ..run };
    let mut sampler =
        metropolis.sampler(Block { run, level: Level::best(), first_chain: 0, chains: LANES });
    sampler.skip(PILOT_STEPS);
    let (tile, readout) = (sampler.draw(1, 1), &metropolis.readout);
    readout.program.run(Level::best(), tile, 0..1);
    let value = |quantity: usize, lane: usize| {
        Some(tile.get(readout.program.outputs()[readout.main_series(quantity)], 0, lane))
            .filter(|value| value.is_finite())
    };
    let weight = |lane: &usize| value(0, *lane).unwrap_or(f64::MIN);
    let lane = (0..LANES).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
    Ok((0..readout.readings.len()).map(|quantity| value(quantity, lane).unwrap_or(0.0)).collect())
}

impl Method for Umbrella {
    fn defaults(&self) -> RunDefaults {
        self.0.defaults()
    }

    fn follows_target(&self) -> bool {
        false
    }

    fn numbers_per_step(&self) -> usize {
        self.0.numbers_per_step()
    }

    fn readout(&self) -> &Readout {
        &self.0.readout
    }

    fn settings(&self) -> toml::Table {
        self.0.settings()
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        self.0.sampler(block)
    }
}
