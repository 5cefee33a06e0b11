//! A graph of scalar operations that folds constants and shares equal subexpressions as it grows.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::closure::NO_LINK;
use super::table::Table;
use super::{Closure, Op};
use crate::rng::Variates;

/// One scalar in a [`Graph`]. A node's operands always have smaller numbers than it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

impl Node {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// The bits of a float.
    Constant(u64),
    /// A column of the tile that the program runs on.
    Input(usize),
    /// Operands beyond the operation's arity repeat the first.
    Operation(Op, [Node; 3]),
}

/// The scalars of one or more formulas.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    definitions: Vec<Definition>,
    known: HashMap<Definition, Node>,
    pub(super) tables: Vec<Arc<Table>>,
    /// The user's own functions, and how many inputs they get when called with no argument.
    pub closures: Vec<Closure>,
    pub coordinates: usize,
    pub variates: Variates,
    /// Shared with its clones, to which methods add.
    overflowed: Arc<AtomicBool>,
}

impl Graph {
    /// Formulas that need more nodes than this are refused.
    pub(super) const MAX_NODES: usize = 4_000_000;

    /// Gradients and draws may grow a graph to this many nodes, and no further.
    pub const CAPACITY: usize = 3 * Self::MAX_NODES;

    /// Whether it or any clone has run out of capacity, and so holds nonsense.
    pub fn has_overflowed(&self) -> bool {
        self.overflowed.load(Ordering::Relaxed)
    }

    /// The node for a number.
    pub fn constant(&mut self, value: f64) -> Node {
        self.intern(Definition::Constant(value.to_bits()))
    }

    /// The node for a column of the tile.
    pub fn input(&mut self, column: usize) -> Node {
        self.intern(Definition::Input(column))
    }

    /// An input beyond any tile. It holds a place until [`Self::substitute`] fills it.
    pub fn stand_in(&mut self, number: usize) -> Node {
        self.input((1 << 30) + number)
    }

    /// The node for element `index` of `values`, counting from 1.
    pub fn lookup(&mut self, values: &[f64], index: Node) -> Node {
        let lookup = self.table_of(values.to_vec(), 1);
        self.with_constant(lookup, index, 1.0)
    }

    /// The node's value, if it depends on no input.
    pub fn as_constant(&self, node: Node) -> Option<f64> {
        match self.definition(node) {
            Definition::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The node for `op` of as many `operands` as it takes.
    pub fn apply(&mut self, op: Op, operands: &[Node]) -> Node {
        assert_eq!(operands.len(), op.arity());
        let [a, b, c] = [0, 1, 2].map(|at| *operands.get(at).unwrap_or(&operands[0]));
        match (op, [a, b, c].map(|node| self.as_constant(node))) {
            (Op::Lookup(table), [Some(i), Some(j), _]) => {
                self.constant(self.tables[table as usize].get(i, j))
            }
            (Op::Argument | Op::Call(_), _) => self.intern(Definition::Operation(op, [a, b, c])),
            (_, [Some(x), Some(y), Some(z)]) => self.constant(op.apply([x, y, z])),
            (Op::Copy, _)
            | (Op::Add | Op::Subtract, [_, Some(0.0), _])
            | (Op::Multiply | Op::Divide | Op::Pow, [_, Some(1.0), _]) => a,
            (Op::Add, [Some(0.0), ..]) | (Op::Multiply, [Some(1.0), ..]) => b,
            (Op::If, [Some(0.0), ..]) => c,
            (Op::If, [Some(condition), ..]) if !condition.is_nan() => b,
            (Op::Divide, [_, Some(divisor), _]) if is_power_of_two(divisor) => {
                self.with_constant(Op::Multiply, a, 1.0 / divisor)
            }
            (Op::Pow, [_, Some(0.0), _]) => self.constant(1.0),
            (Op::Pow, [_, Some(-1.0), _]) => {
                let one = self.constant(1.0);
                self.apply(Op::Divide, &[one, a])
            }
            // Higher powers by multiplication would pile up more rounding than `pow` has.
            (Op::Pow, [_, Some(power @ (2.0 | 3.0 | 4.0)), _]) => {
                let half = (power / 2.0).floor();
                let halves = [half, power - half].map(|p| self.with_constant(Op::Pow, a, p));
                self.apply(Op::Multiply, &halves)
            }
            (Op::Add | Op::Multiply, _) if a > b => self.apply(op, &[b, a]),
            _ => self.intern(Definition::Operation(op, [a, b, c])),
        }
    }

    /// The node for `op` of a node and a number.
    pub fn with_constant(&mut self, op: Op, node: Node, value: f64) -> Node {
        let constant = self.constant(value);
        self.apply(op, &[node, constant])
    }

    /// The node for one or more `nodes` joined by `op`, from left to right.
    pub fn combine(&mut self, op: Op, nodes: &[Node]) -> Node {
        nodes[1..].iter().fold(nodes[0], |total, &node| self.apply(op, &[total, node]))
    }

    /// The node for `value` where `condition` holds, and for `otherwise` elsewhere.
    pub fn guard(&mut self, condition: Node, value: Node, otherwise: f64) -> Node {
        let otherwise = self.constant(otherwise);
        self.apply(Op::If, &[condition, value, otherwise])
    }

    /// The operation that looks these elements up in rows of `columns`, if all are constants.
    pub(super) fn table(&mut self, elements: &[Node], columns: usize) -> Option<Op> {
        let values: Vec<f64> =
            elements.iter().map(|&node| self.as_constant(node)).collect::<Option<_>>()?;
        Some(self.table_of(values, columns))
    }

    fn table_of(&mut self, values: Vec<f64>, columns: usize) -> Op {
        let known =
            self.tables.iter().position(|table| table.columns == columns && table.values == values);
        Op::Lookup(known.unwrap_or_else(|| {
            self.tables.push(Arc::new(Table { columns, values }));
            self.tables.len() - 1
        }) as u32)
    }

    /// The node for the closure of this `name`, if there is one. With no `arguments` it gets every coordinate.
    pub(super) fn call(&mut self, name: &str, mut arguments: Vec<Node>) -> Option<Node> {
        let closure = self.closures.iter().rposition(|closure| closure.name == name)?;
        if arguments.is_empty() {
            arguments = (0..self.coordinates).map(|column| self.input(column)).collect();
        }
        let start = self.constant(NO_LINK);
        let last = arguments
            .into_iter()
            .fold(start, |link, argument| self.apply(Op::Argument, &[link, argument]));
        Some(self.apply(Op::Call(closure as u32), &[last]))
    }

    pub(super) fn definition(&self, node: Node) -> Definition {
        self.definitions[node.index()]
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.definitions.len()
    }

    /// For each node, the longest run of operations that leads to it.
    pub(super) fn depths(&self) -> Vec<u32> {
        let mut depths: Vec<u32> = Vec::with_capacity(self.len());
        for definition in &self.definitions {
            depths.push(match definition {
                Definition::Operation(_, operands) => {
                    (operands.iter()).fold(0, |depth, node| depth.max(depths[node.index()] + 1))
                }
                _ => 0,
            });
        }
        depths
    }

    /// Gives each node a hash of what it computes, which is the same in any graph.
    pub fn fingerprints(&self) -> impl Fn(Node) -> u64 + use<> {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let bits =
            |table: &Table| table.values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        let tables: Vec<u64> =
            self.tables.iter().map(|table| hasher.hash_one((table.columns, bits(table)))).collect();
        let mut prints: Vec<u64> = Vec::with_capacity(self.len());
        for &definition in &self.definitions {
            prints.push(match definition {
                Definition::Operation(op, operands) => {
                    match (op, operands.map(|node| prints[node.index()])) {
                        (Op::Add | Op::Multiply, [a, b, _]) => {
                            hasher.hash_one((op, a.min(b), a.max(b)))
                        }
                        (Op::Lookup(table), operands) => {
                            hasher.hash_one((tables[table as usize], operands))
                        }
                        other => hasher.hash_one(other),
                    }
                }
                leaf => hasher.hash_one(leaf),
            });
        }
        move |node| prints[node.index()]
    }

    fn intern(&mut self, definition: Definition) -> Node {
        if let Definition::Operation(_, [first, ..]) = definition
            && self.len() >= Self::CAPACITY
        {
            self.overflowed.store(true, Ordering::Relaxed);
            return first;
        }
        *self.known.entry(definition).or_insert_with(|| {
            self.definitions.push(definition);
            Node(self.definitions.len() as u32 - 1)
        })
    }
}

fn is_power_of_two(value: f64) -> bool {
    value.is_normal() && value.to_bits() << 12 == 0
}
