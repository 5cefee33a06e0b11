//! A score that is above 0 where an event holds, and the densities that are cut off at its levels.

use std::collections::HashMap;
use std::sync::Arc;

use super::draw::Update;
use super::{Model, Quantity, Target};
use crate::config::Aim;
use crate::diagnostic::{Checked, Place};
use crate::formula::{Definition, Fold, Formula, Graph, Kind, Node, Op};
use crate::rng::Noise;

pub struct Score {
    /// In logarithms, with the score in its graph.
    pub model: Arc<Model>,
    node: Node,
}

impl Score {
    /// The `written` score, or else that of the first quantity with a comparison. If there is no such quantity, the
    /// model gains one: `chance`.
    pub fn new(target: &Target, written: Option<Formula>, method: &Place) -> Checked<Self> {
        let mut model = target.in_logarithms();
        let own = model
            .quantities
            .iter()
            .find_map(|quantity| of_event(&mut model.scope.graph, quantity.node));
        let node = match &written {
            Some(formula) => model.scope.scalar(formula, "the score", "take the `max(…)` of its elements")?,
            None => own.ok_or_else(|| {
                let fix = "estimate an event, such as `failure = \"x > 5\"`, or add `score`, a formula that is above 0 in it";
                method.error("`splitting` finds no comparison to climb towards", fix)
            })?,
        };
        if let Some(formula) = written.filter(|_| own.is_none()) {
            let event = model.scope.graph.with_constant(Op::Greater, node, 0.0);
            model.add_quantity(Quantity::built_in("chance", Aim::Mean, event, formula.place()))?;
        }
        Ok(Self { model: Arc::new(model), node })
    }

    /// The target of a kernel that keeps the score above a `level`, if there is one.
    pub fn above(&self, level: Option<f64>) -> Target {
        let mut model = Model::clone(&self.model);
        if let Some(level) = level {
            let (graph, own) = (&mut model.scope.graph, &mut model.distribution);
            let (allowed, above) =
                (own.allowed(graph), graph.with_constant(Op::Greater, self.node, level));
            let holds = graph.guard(allowed, above, 0.0);
            (own.node, own.uniform) = (graph.guard(holds, own.uncut, f64::NEG_INFINITY), false);
            own.constraint = Some((holds, own.place.clone()));
        }
        Target { biased: true, ..Target::new(&Arc::new(model)) }.on(|_| true)
    }

    /// Works out the score of each state.
    pub fn program(&self) -> Arc<Update> {
        Update::compile(&self.model.scope.graph, Noise::new(self.model.dimension()), &[self.node])
    }
}

/// The margin by which the comparisons under a `root` hold, where the root is 0 unless they do.
fn of_event(graph: &mut Graph, root: Node) -> Option<Node> {
    let mut scores: HashMap<Node, Node> = HashMap::new();
    for node in graph.needed(&[root], |_| false) {
        let known = |node: Node| scores.get(&node).copied();
        let score = match (graph.definition(node), graph.kind(node).cloned()) {
            (Definition::Operation(op, operands), _) => {
                of_operation(graph, op, operands, operands.map(known))
            }
            (Definition::Element(array, at), _) => {
                known(array).map(|all| graph.element(all, at as usize))
            }
            (_, Some(Kind::Reduce(fold))) => {
                let fold =
                    if matches!(fold, Fold::Sum | Fold::Max) { Fold::Max } else { Fold::Min };
                known(graph.operands(node)[0]).map(|all| graph.reduce(fold, all))
            }
            _ => None,
        };
        scores.extend(score.map(|score| (node, score)));
    }
    scores.get(&root).copied()
}

fn of_operation(
    graph: &mut Graph,
    op: Op,
    [a, b, c]: [Node; 3],
    scores: [Option<Node>; 3],
) -> Option<Node> {
    let is_zero = |node: Node| graph.as_constant(graph.unspread(node)) == Some(0.0);
    Some(match (op, scores) {
        // A count of events that passes 0 is their union.
        (Op::Greater, [Some(any), ..]) if is_zero(b) => any,
        (Op::Greater | Op::GreaterEqual, _) => graph.apply(Op::Subtract, &[a, b]),
        (Op::Less | Op::LessEqual, _) => graph.apply(Op::Subtract, &[b, a]),
        (Op::Equal, _) => {
            let (gap, half) = (graph.apply(Op::Subtract, &[a, b]), graph.constant(0.5));
            let distance = graph.apply(Op::Abs, &[gap]);
            graph.apply(Op::Subtract, &[half, distance])
        }
        (Op::Or | Op::Add | Op::Max, [Some(a), Some(b), _]) => graph.apply(Op::Max, &[a, b]),
        (Op::And | Op::Multiply | Op::Scale | Op::Min, [Some(a), Some(b), _]) => {
            graph.apply(Op::Min, &[a, b])
        }
        (Op::And | Op::Multiply | Op::Scale, [Some(one), ..] | [_, Some(one), _])
        | (Op::Divide, [Some(one), ..]) => one,
        (Op::If, [Some(holds), ..]) if is_zero(c) => holds,
        (Op::If, [Some(fails), ..]) if is_zero(b) => graph.apply(Op::Negate, &[fails]),
        (Op::Not, [Some(fails), ..]) => graph.apply(Op::Negate, &[fails]),
        (Op::Max, _) if is_zero(b) => a,
        (Op::Max, _) if is_zero(a) => b,
        _ => return None,
    })
}
