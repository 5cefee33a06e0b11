//! Candidates from the table `draw`, with the Hastings term worked out from its densities.

use std::sync::Arc;

use super::Update;
use super::parts::Parts;
use crate::config::{Density, Table};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Program};
use crate::model::states::evaluate;
use crate::model::{States, Target};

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
        let (penalty, uniform) =
            (graph.combine(Op::Add, &penalties), graph.input(parts.noise.add(false)));
        let threshold = match target.form() {
            Density::Linear => combine_with(graph, Op::Multiply, uniform, Op::Exp, penalty),
            Density::Log => combine_with(graph, Op::Add, penalty, Op::Ln, uniform),
        };
        // The density is never asked for outside the range, where it need not be defined.
        let inside = model.domain.inside(graph, 0..dimension, &candidate);
        let moved = target.coordinates().iter().map(|coordinate| coordinate.index);
        let mut outputs: Vec<Node> =
            moved.map(|at| graph.apply(Op::If, &[inside, candidate[at], state[at]])).collect();
        outputs.push(graph.guard(inside, threshold, f64::INFINITY));
        let update = Update::compile(graph, parts.noise.clone(), &outputs);

        let chance = model.is_enumerable().then(|| {
            let other: Vec<Node> =
                (dimension..2 * dimension).map(|column| parts.graph.input(column)).collect();
            let terms = log_chances(&mut parts, &state, &other);
            let chance = total_chance(&mut parts, &terms, &state, &other, single);
            Program::compile(&parts.graph, 2 * dimension, &[chance])
        });
        Ok(Self { update, chance })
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
