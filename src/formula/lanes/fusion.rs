//! Decides which arrays are kept in the tile, and which loops work them out.
//!
//! Only an array that is read out of order is kept. Any other is worked out afresh by each loop that reads it,
//! so memory does not grow with the rows of data. All that can share a loop do.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::formula::graph::{Definition, Graph, Indices, Kind, Node};

/// Numbers that are worked out first, and then loops, each as the nodes that it leaves in the tile.
#[derive(Default)]
pub struct Stage {
    pub numbers: Vec<Node>,
    pub loops: Vec<Vec<Node>>,
}

#[derive(Default)]
pub struct Fusion {
    pub stages: Vec<Stage>,
    /// The columns of what loops leave, and once they are [placed](Self::place), of all else that they read.
    pub columns: HashMap<Node, Indices>,
    /// The column after those that loops fill.
    pub end: usize,
    /// The arrays that only rearrange others.
    views: Vec<Node>,
}

fn is_view(graph: &Graph, node: Node) -> bool {
    matches!(graph.kind(node), Some(Kind::Gather(_) | Kind::Join { .. }))
}

/// The elements that the loop for a kept node goes through.
pub fn loop_length(graph: &Graph, node: Node) -> usize {
    match (graph.kind(node), graph.operands(node)) {
        (
            Some(Kind::Reduce(_) | Kind::Scatter(..) | Kind::Transposed(_) | Kind::Scan),
            &[.., last],
        ) => graph.length(last),
        _ => graph.length(node),
    }
}

impl Fusion {
    /// The plan for some `outputs`, on a tile whose first `inputs` columns are in use.
    pub fn new(graph: &Graph, inputs: usize, outputs: &[Node]) -> Self {
        let mut fusion = Self { end: inputs, ..Self::default() };
        let needed = if graph.has_arrays() { graph.needed(outputs, |_| false) } else { Vec::new() };
        let mut kept = BTreeSet::new();
        for &node in &needed {
            match (graph.definition(node), graph.kind(node)) {
                (Definition::Element(..), _)
                | (_, Some(Kind::Gather(_) | Kind::Join { .. } | Kind::Product(_))) => {
                    kept.extend(
                        graph
                            .operands(node)
                            .iter()
                            .filter(|&&array| graph.length(array) > 1 && !is_view(graph, array)),
                    );
                }
                (
                    _,
                    Some(Kind::Reduce(_) | Kind::Scatter(..) | Kind::Transposed(_) | Kind::Scan),
                ) => _ = kept.insert(node),
                _ => {}
            }
        }
        // The stage from which each node can be read, and the loops by stage, length and scan.
        let (mut ready, mut loops) = (vec![0usize; graph.len()], BTreeMap::<_, Vec<Node>>::new());
        let mut numbers = BTreeSet::new();
        for node in needed {
            let (operands, kind) = (graph.operands(node), graph.kind(node));
            let stage = operands.iter().map(|operand| ready[operand.index()]).max().unwrap_or(0);
            ready[node.index()] = stage + usize::from(kept.contains(&node));
            if graph.length(node) > 1 || kind.is_some() {
                let has_column = |&&number: &&Node| {
                    graph.length(number) == 1
                        && (kind.is_some() || graph.as_constant(number).is_none())
                };
                numbers.extend(
                    operands
                        .iter()
                        .filter(has_column)
                        .map(|&number| (ready[number.index()], number)),
                );
            }
            fusion.views.extend(is_view(graph, node).then_some(node));
            if kept.contains(&node) {
                fusion.columns.insert(node, Indices::run(fusion.end, graph.length(node)));
                fusion.end += graph.length(node);
                loops
                    .entry((
                        stage,
                        loop_length(graph, node),
                        (kind == Some(&Kind::Scan)).then_some(node),
                    ))
                    .or_default()
                    .push(node);
            }
        }
        fusion.stages.resize_with(loops.keys().last().map_or(0, |key| key.0 + 1), Stage::default);
        numbers.into_iter().for_each(|(stage, number)| fusion.stages[stage].numbers.push(number));
        loops
            .into_iter()
            .for_each(|((stage, ..), results)| fusion.stages[stage].loops.push(results));
        fusion
    }

    /// The column of a number that a loop leaves.
    pub fn column(&self, graph: &Graph, number: Node) -> usize {
        match graph.definition(number) {
            Definition::Element(array, at) => self.columns[&array].get(at as usize),
            _ => self.columns[&number].get(0),
        }
    }

    /// Takes the columns of the stages' `numbers`, and finds those of the views.
    pub fn place(&mut self, graph: &Graph, numbers: impl Iterator<Item = (Node, usize)>) {
        self.columns.extend(numbers.map(|(number, column)| (number, Indices::run(column, 1))));
        for view in std::mem::take(&mut self.views) {
            let parts: Vec<&Indices> =
                graph.operands(view).iter().map(|part| &self.columns[part]).collect();
            let columns = match graph.kind(view) {
                Some(Kind::Gather(indices)) => parts[0].pick(indices),
                Some(Kind::Join { interleaved: false }) => {
                    parts.into_iter().flat_map(Indices::iter).collect()
                }
                _ => (0..graph.length(view))
                    .map(|at| parts[at % parts.len()].get(at / parts.len()))
                    .collect(),
            };
            self.columns.insert(view, columns);
        }
    }
}
