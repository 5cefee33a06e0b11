//! Candidates from the table `draw`, with the Hastings term worked out from its densities.

use std::sync::Arc;

use super::Update;
use super::parts::Parts;
use crate::config::{Density, Table};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::model::states::evaluate;
use crate::model::{States, Target, Variable};

/// Candidates for the variables that a target moves.
pub struct Candidates {
    /// Gives each coordinate of a candidate, and then the threshold that its density must beat.
    pub update: Arc<Update>,
    /// From one state and then another to the chance of proposing the second, if states are few.
    chance: Option<Program>,
}

impl Candidates {
    /// Draws may read the current state if they are `dependent`. A `single` draw is of one part alone.
    pub fn read(method: &Table, target: &Target, dependent: bool, single: bool) -> Checked<Self> {
        let (model, dimension) = (&target.model, target.model.dimension());
        let mut parts = Parts::read(method, "draw", target, !dependent)?;
        let (state, terms) = (parts.state(model), parts.log_densities("the Hastings correction")?);
        let picks = single.then(|| parts.pick_one());
        // Independent draws that are made together may read each other. Any others read the state.
        let together = !dependent && !single;
        let mut candidate = if dependent { state.clone() } else { parts.in_turn(target)? };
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

        let (back, forth) = (
            log_chances(&mut parts, &candidate, &state),
            log_chances(&mut parts, &state, &candidate),
        );
        let graph = &mut parts.graph;
        let mut penalties = Vec::new();
        for (at, (back, forth)) in back.into_iter().zip(forth).enumerate() {
            let penalty = graph.apply(Op::Subtract, &[forth, back]);
            penalties
                .push(picks.as_ref().map_or(penalty, |picks| graph.guard(picks[at], penalty, 0.0)));
        }
        let penalty = graph.combine(Op::Add, &penalties);
        let update = offer(&mut parts, target, &candidate, penalty);
        let chance = model.is_enumerable().then(|| {
            let other: Vec<Node> =
                (dimension..2 * dimension).map(|column| parts.graph.input(column)).collect();
            let terms = log_chances(&mut parts, &state, &other);
            let chance = total_chance(&mut parts, &terms, &state, &other, single);
            Program::compile(&parts.graph, 2 * dimension, &[chance])
        });
        Ok(Self { update, chance })
    }

    /// Births and deaths at the ends of the vectors that have a `length`, whose counters the `target` moves. Returns
    /// them with the target of all that they change.
    pub fn jumps(method: &Table, target: &Target) -> Checked<(Self, Target)> {
        let (model, counters) = (&target.model, target.coordinates());
        let lengths = model.variables.lengths.iter().map(|(length, _)| length);
        let lengths: Vec<_> = lengths
            .filter(|length| counters.iter().any(|own| own.index == length.counter))
            .collect();
        let is_vector =
            |variable: &Variable| lengths.iter().any(|length| length.variable == variable.name);
        let mut parts = Parts::read(method, "draw", &target.on(is_vector), true)?;
        let (state, terms) = (parts.state(model), parts.log_densities("a birth")?);

        // One variate picks a counter, and whether it goes down or up.
        let (uniform, mut recounted) = (parts.graph.input(parts.noise.add(false)), state.clone());
        let graph = &mut parts.graph;
        let scaled = graph.with_constant(Op::Multiply, uniform, 2.0 * counters.len() as f64);
        let pick = graph.apply(Op::Floor, &[scaled]);
        for (at, counter) in counters.iter().enumerate() {
            let [down, up] =
                [2 * at, 2 * at + 1].map(|own| graph.with_constant(Op::Equal, pick, own as f64));
            let change = graph.apply(Op::Subtract, &[up, down]);
            recounted[counter.index] = graph.apply(Op::Add, &[state[counter.index], change]);
        }
        // An element that is born or dies is drawn anew, given the new count. The way back draws it given the old.
        let (mut candidate, mut changes) = (recounted.clone(), Vec::new());
        let (columns, drawn): (Vec<usize>, Vec<Node>) =
            parts.parts.iter().map(|part| (part.columns.start, part.values[0])).unzip();
        for (&column, drawn) in columns.iter().zip(parts.at(&drawn, &recounted, &state)) {
            let length = lengths
                .iter()
                .find(|length| length.columns.contains(&column))
                .expect("a part is of a vector");
            let before = length.exists(&mut parts.graph, column);
            let count = [(state[length.counter], recounted[length.counter])].into();
            let after = parts.graph.substitute(&[before], &count)[0];
            changes.push(parts.graph.apply(Op::NotEqual, &[before, after]));
            candidate[column] =
                parts.graph.apply(Op::If, &[changes[changes.len() - 1], drawn, state[column]]);
        }
        let mut returned = candidate.clone();
        counters.iter().for_each(|counter| returned[counter.index] = state[counter.index]);
        let (forth, back) =
            (parts.at(&terms, &recounted, &candidate), parts.at(&terms, &returned, &state));
        let mut penalty = parts.graph.constant(0.0);
        for ((forth, back), changes) in forth.into_iter().zip(back).zip(changes) {
            let own = parts.graph.apply(Op::Subtract, &[forth, back]);
            let own = parts.graph.guard(changes, own, 0.0);
            penalty = parts.graph.apply(Op::Add, &[penalty, own]);
        }
        let whole = target.on(|variable| {
            is_vector(variable) || counters.iter().any(|own| own.variable == variable.name)
        });
        Ok((Self { update: offer(&mut parts, &whole, &candidate, penalty), chance: None }, whole))
    }

    /// The chance of proposing each state from each.
    pub fn chances(&self, states: &States) -> Option<Vec<Vec<f64>>> {
        let program = self.chance.as_ref()?;
        let row = |from: &Vec<f64>| {
            let pairs: Vec<Vec<f64>> =
                states.states.iter().map(|to| [&from[..], to].concat()).collect();
            let mut chances = Vec::new();
            evaluate(program, &pairs, |value| chances.push(value(0).max(0.0)));
            chances
        };
        Some(states.states.iter().map(row).collect())
    }
}

/// The update that offers a `candidate`, whose log density must rise by a `penalty` more than usual.
fn offer(parts: &mut Parts, target: &Target, candidate: &[Node], penalty: Node) -> Arc<Update> {
    let (state, graph) = (parts.state(&target.model), &mut parts.graph);
    let uniform = graph.input(parts.noise.add(false));
    let threshold = match target.form() {
        Density::Linear => combine_with(graph, Op::Multiply, uniform, Op::Exp, penalty),
        Density::Log => combine_with(graph, Op::Add, penalty, Op::Ln, uniform),
    };
    // The density is never asked for outside the range, where it need not be defined.
    let inside = target.model.domain.inside(graph, 0..state.len(), candidate);
    let moved = target.coordinates().iter().map(|coordinate| coordinate.index);
    let mut outputs: Vec<Node> =
        moved.map(|at| graph.apply(Op::If, &[inside, candidate[at], state[at]])).collect();
    outputs.push(graph.guard(inside, threshold, f64::INFINITY));
    Update::compile(graph, parts.noise.clone(), &outputs)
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
