//! Over-relaxation: a Gibbs update that lands on the far side of its conditional, so that the chain keeps
//! moving along a ridge instead of diffusing.

use std::collections::HashMap;

use super::parts::{Part, Parts};
use crate::config::Entry;
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op};
use crate::model::{Model, Target};
use crate::rng::Noise;

const USUAL_DRAWS: usize = 10;
const MAX_DRAWS: f64 = 50.0;

/// The value of `overrelax`.
pub struct Overrelaxation<'a> {
    entry: &'a Entry,
    /// The draws to order (Neal 1998), or else the correlation (Adler 1981).
    value: f64,
    ordered: bool,
}

impl<'a> Overrelaxation<'a> {
    pub fn read(entry: &'a Entry, target: &Target) -> Checked<Option<Self>> {
        let value = match entry.boolean() {
            Ok(false) => return Ok(None),
            Ok(true) => USUAL_DRAWS as f64,
            Err(_) => target.finite(entry)?,
        };
        let ordered = value.fract() == 0.0 && (2.0..=MAX_DRAWS).contains(&value);
        if ordered || (value > -1.0 && value <= 0.0) {
            return Ok(Some(Self { entry, value, ordered }));
        }
        Err(entry.place.error(
            format!("`overrelax` cannot be {value}"),
            format!(
                "give a correlation above -1 and at most 0, such as -0.9, for normal conditionals; \
                 or 2 to {MAX_DRAWS} draws to order, for any"
            ),
        ))
    }
}

/// Changes the draws of the conditionals.
pub(super) fn apply(
    overrelaxation: Overrelaxation,
    model: &Model,
    parts: &mut Parts,
) -> Checked<()> {
    let Overrelaxation { entry, value, ordered } = overrelaxation;
    let Parts { graph, parts, noise } = parts;
    let fits = |part: &Part| if ordered { part.values.len() == 1 } else { part.normal };
    if !parts.iter().any(fits) {
        let (needs, fix) = match ordered {
            true => {
                ("ordering needs a conditional of one element", "give a correlation, such as -0.9")
            }
            false => (
                "a correlation needs a normal conditional",
                "give a number of draws to order, such as 10",
            ),
        };
        return Err(entry.place.error(needs, fix));
    }
    for part in parts.iter_mut().filter(|part| fits(part)) {
        model.require_capacity()?;
        let variates: Vec<usize> =
            graph.inputs_of(&part.values).range(model.dimension()..).copied().collect();
        part.values = match ordered {
            true => vec![opposite_rank(graph, noise, part, &variates, value as usize)],
            false => reflection(graph, part, &variates, value),
        };
    }
    Ok(())
}

/// Adler's update: mean + α (state − mean) + √(1 − α²) (draw − mean).
fn reflection(graph: &mut Graph, part: &Part, variates: &[usize], alpha: f64) -> Vec<Node> {
    let still = variates.iter().map(|&column| (graph.input(column), graph.constant(0.0))).collect();
    let means = graph.substitute(&part.values, &still);
    let reflect = |((column, &draw), mean): ((usize, &Node), Node)| {
        let terms = [(graph.input(column), alpha), (draw, (1.0 - alpha * alpha).sqrt())];
        terms.into_iter().fold(mean, |sum, (point, factor)| {
            let distance = graph.apply(Op::Subtract, &[point, mean]);
            let scaled = graph.with_constant(Op::Multiply, distance, factor);
            graph.apply(Op::Add, &[sum, scaled])
        })
    };
    part.columns.clone().zip(&part.values).zip(means).map(reflect).collect()
}

/// Neal's update: among the state and so many `draws`, the one whose rank mirrors the state's.
fn opposite_rank(
    graph: &mut Graph,
    noise: &mut Noise,
    part: &Part,
    variates: &[usize],
    draws: usize,
) -> Node {
    let state = graph.input(part.columns.start);
    let (mut sorted, mut below, mut tied) = (vec![state], graph.constant(0.0), graph.constant(1.0));
    for drawn in 0..draws {
        let fresh: HashMap<Node, Node> = (variates.iter().filter(|_| drawn > 0))
            .map(|&column| (graph.input(column), graph.input(noise.add_like(column))))
            .collect();
        let mut draw = graph.substitute(&part.values, &fresh)[0];
        for (count, test) in [(&mut below, Op::Less), (&mut tied, Op::Equal)] {
            let holds = graph.apply(test, &[draw, state]);
            *count = graph.apply(Op::Add, &[*count, holds]);
        }
        for place in &mut sorted {
            [*place, draw] = [Op::Min, Op::Max].map(|op| graph.apply(op, &[*place, draw]));
        }
        sorted.push(draw);
    }
    // The state takes a random place among its equals.
    let uniform = graph.input(noise.add(false));
    let among = graph.apply(Op::Multiply, &[uniform, tied]);
    let rank = graph.apply(Op::Add, &[below, among]);
    (1..=draws).fold(sorted[draws], |chosen, place| {
        let reached = graph.with_constant(Op::GreaterEqual, rank, place as f64);
        graph.apply(Op::If, &[reached, sorted[draws - place], chosen])
    })
}
