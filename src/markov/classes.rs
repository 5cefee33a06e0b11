//! Communicating classes and their periods.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// States that can all reach each other.
#[derive(Clone, Debug)]
pub struct Class {
    pub states: Vec<usize>,
    /// Whether it is never left.
    pub recurrent: bool,
    /// The greatest common divisor of its cycles' lengths. A state that cannot return has none.
    pub period: Option<usize>,
}

/// The classes, and the class of each state.
pub(super) fn find(matrix: &[Vec<f64>]) -> (Vec<Class>, Vec<usize>) {
    let successors = |from: usize| (0..matrix.len()).filter(move |&to| matrix[from][to] > 0.0);
    let edges =
        (0..matrix.len()).flat_map(|from| successors(from).map(move |to| (from as u32, to as u32)));
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
    let mut members: Vec<Vec<usize>> =
        components.iter().map(|nodes| nodes.iter().map(|node| node.index()).collect()).collect();
    members.iter_mut().for_each(|states| states.sort_unstable());
    members.sort();
    let mut class_of = vec![0; matrix.len()];
    for (class, states) in members.iter().enumerate() {
        states.iter().for_each(|&state| class_of[state] = class);
    }

    let mut depths = vec![None; matrix.len()];
    let mut class = |states: Vec<usize>| {
        // Two paths to one state differ in length by a multiple of the period.
        let (mut period, mut recurrent) = (0, true);
        let mut queue = VecDeque::from([(states[0], 0usize)]);
        depths[states[0]] = Some(0);
        while let Some((from, depth)) = queue.pop_front() {
            for to in successors(from) {
                match depths[to] {
                    _ if class_of[to] != class_of[from] => recurrent = false,
                    Some(known) => period = gcd(period, (depth + 1).abs_diff(known)),
                    None => {
                        depths[to] = Some(depth + 1);
                        queue.push_back((to, depth + 1));
                    }
                }
            }
        }
        Class { states, recurrent, period: (period > 0).then_some(period) }
    };
    (members.into_iter().map(&mut class).collect(), class_of)
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
