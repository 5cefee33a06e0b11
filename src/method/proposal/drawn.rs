//! Candidates from the table `draw`, with the Hastings term worked out from its densities.

use std::sync::Arc;

use super::{Block, Chances, Proposal, Proposer, Walkers, one_at_a_time, settings};
use crate::config::{Density, Table};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::method::parts::Parts;
use crate::method::stepper::prepared_row;
use crate::method::update::{Update, Updater};
use crate::model::{Model, States, evaluate};
use crate::rng::Streams;
use crate::simd::Tile;

struct Drawn {
    name: &'static str,
    /// From the state and the noise to the candidate and its threshold.
    update: Update,
    /// From one state and then another to the chance of proposing the second, if states are few.
    chance: Option<Program>,
}

/// The proposal called `name`, whose draws may read the current state if it is `dependent`.
pub fn build(
    name: &'static str,
    dependent: bool,
    method: &Table,
    model: &Arc<Model>,
) -> Checked<Box<dyn Proposal>> {
    let (dimension, single) = (model.dimension(), one_at_a_time(method)?);
    let mut parts = Parts::read(method, "draw", model, dimension, !dependent)?;
    let (state, terms) = (parts.state(model), parts.log_densities("the Hastings correction")?);
    let picks = single.then(|| parts.pick_one());
    // Independent draws that are made together may read each other. Any others read the state.
    let together = !dependent && !single;
    let mut candidate = if dependent { state.clone() } else { parts.in_turn(model)? };
    for (at, part) in parts.parts.iter().enumerate().filter(|_| !together) {
        for (column, &value) in part.columns.clone().zip(&part.values) {
            candidate[column] = picks.as_ref().map_or(value, |picks| {
                parts.graph.apply(Op::If, &[picks[at], value, state[column]])
            });
        }
    }
    let log_chances = |parts: &mut Parts, from: &[Node], to: &[Node]| {
        parts.at(&terms, if together { to } else { from }, to)
    };

    let (back, forth) =
        (log_chances(&mut parts, &candidate, &state), log_chances(&mut parts, &state, &candidate));
    let graph = &mut parts.graph;
    let mut penalties = Vec::new();
    for (at, (back, forth)) in back.into_iter().zip(forth).enumerate() {
        let penalty = graph.apply(Op::Subtract, &[forth, back]);
        penalties
            .push(picks.as_ref().map_or(penalty, |picks| graph.guard(picks[at], penalty, 0.0)));
    }
    let (penalty, uniform) =
        (graph.combine(Op::Add, &penalties), graph.input(parts.noise.add(false)));
    let threshold = match model.target.form {
        Density::Linear => combine_with(graph, Op::Multiply, uniform, Op::Exp, penalty),
        Density::Log => combine_with(graph, Op::Add, penalty, Op::Ln, uniform),
    };
    // The density is never asked for outside the range, where it need not be defined.
    let inside = model.inside(graph, 0..dimension, &candidate);
    let mut outputs: Vec<Node> = candidate
        .iter()
        .zip(&state)
        .map(|(&new, &old)| graph.apply(Op::If, &[inside, new, old]))
        .collect();
    outputs.push(graph.guard(inside, threshold, f64::INFINITY));
    let update = Update::compile(graph, parts.noise.clone(), &outputs);

    let chance = model.states.as_ref().map(|_| {
        let other: Vec<Node> =
            (dimension..2 * dimension).map(|column| parts.graph.input(column)).collect();
        let terms = log_chances(&mut parts, &state, &other);
        let chance = total_chance(&mut parts, &terms, &state, &other, single);
        Program::compile(&parts.graph, 2 * dimension, &[chance])
    });
    Ok(Box::new(Drawn { name, update, chance }))
}

/// `a` joined by `op` to `function` of `b`.
fn combine_with(graph: &mut Graph, op: Op, a: Node, function: Op, b: Node) -> Node {
    let b = graph.apply(function, &[b]);
    graph.apply(op, &[a, b])
}

/// The chance of a move, from each part's log chance of drawing what it has there.
fn total_chance(
    parts: &mut Parts,
    terms: &[Node],
    from: &[Node],
    to: &[Node],
    single: bool,
) -> Node {
    let graph = &mut parts.graph;
    if !single {
        let sum = graph.combine(Op::Add, terms);
        return graph.apply(Op::Exp, &[sum]);
    }
    let mut total = graph.constant(0.0);
    for (part, &term) in parts.parts.iter().zip(terms) {
        let mut factors =
            vec![graph.apply(Op::Exp, &[term]), graph.constant(1.0 / terms.len() as f64)];
        let others = (0..from.len()).filter(|column| !part.columns.contains(column));
        factors.extend(others.map(|column| graph.apply(Op::Equal, &[from[column], to[column]])));
        let product = graph.combine(Op::Multiply, &factors);
        total = graph.apply(Op::Add, &[total, product]);
    }
    total
}

impl Proposal for Drawn {
    fn numbers_per_step(&self) -> usize {
        self.update.numbers_per_step()
    }

    fn chances(&self) -> Option<&dyn Chances> {
        self.chance.as_ref().map(|chance| chance as &dyn Chances)
    }

    fn settings(&self) -> toml::Table {
        settings(self.name, [])
    }

    fn proposer<'a>(&'a self, block: &Block, _: u64, _: &mut Tile) -> Box<dyn Proposer + 'a> {
        Box::new(self.update.updater(block))
    }
}

impl Chances for Program {
    fn between(&self, states: &States) -> Vec<Vec<f64>> {
        let row = |from: &Vec<f64>| {
            let pairs: Vec<Vec<f64>> =
                states.states.iter().map(|to| [&from[..], to].concat()).collect();
            let mut chances = Vec::new();
            evaluate(self, &pairs, |value| chances.push(value(0).max(0.0)));
            chances
        };
        states.states.iter().map(row).collect()
    }
}

impl Proposer for Updater<'_> {
    fn prepare(&mut self, streams: &mut dyn Streams, _: &mut Tile) {
        Updater::prepare(self, streams);
    }

    fn propose(&mut self, walkers: &Walkers, candidates: &mut Tile, steps: u64) {
        let row = prepared_row(steps);
        for (column, values) in self.run(walkers, row).enumerate() {
            candidates.row_mut(column, row).copy_from_slice(values);
        }
    }
}
