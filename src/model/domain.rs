//! The set of all states: its size, uniform draws from it, and tests of what lies in it.

use std::ops::Range;

use super::Coordinate;
use crate::config::{Type, VariableSpec};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Graph, Node, Op, Shape};
use crate::simd::prelude::*;

/// A variable, and which coordinates are its elements.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub kind: Type,
    pub shape: Shape,
    pub elements: Range<usize>,
    pub place: Place,
}

impl Variable {
    pub(super) fn new(spec: &VariableSpec, shape: Shape, first: usize) -> Self {
        Self {
            name: spec.name.clone(),
            kind: spec.kind,
            shape,
            elements: first..first + shape.count(),
            place: spec.place.clone(),
        }
    }

    /// Turns one chain's uniform variates into a uniform permutation, by Fisher and Yates.
    pub fn shuffle(&self, lane: &mut Lane) {
        let first = self.elements.start;
        for placed in 0..self.elements.len() {
            let other = (*lane.at(first + placed) * (placed + 1) as f64) as usize;
            *lane.at(first + placed) = (placed + 1) as f64;
            lane.swap(first + placed, first + other);
        }
    }
}

/// The length, area or volume of the domain, counting each whole number and permutation as 1.
fn volume(coordinates: &[Coordinate]) -> f64 {
    let variables = coordinates.chunk_by(|a, b| a.variable == b.variable);
    let extents = variables.flat_map(|elements| {
        (1..).zip(elements).map(|(at, own): (u32, _)| {
            if own.kind == Type::Permutation { at.into() } else { own.extent() }
        })
    });
    extents.product()
}

/// The variables of a model, or those of them that a kernel moves.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub variables: Vec<Variable>,
    pub coordinates: Vec<Coordinate>,
}

impl Domain {
    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// The first element of one of its variables. All have the same type, and are bounded or not alike.
    pub fn element(&self, variable: &Variable) -> &Coordinate {
        &self.coordinates[variable.elements.start]
    }

    /// The part with the variables that are `kept`.
    pub(super) fn part(&self, kept: impl Fn(&Variable) -> bool) -> Self {
        let mut part = Self::default();
        for variable in self.variables.iter().filter(|variable| kept(variable)) {
            let first = part.dimension();
            part.coordinates.extend_from_slice(&self.coordinates[variable.elements.clone()]);
            part.variables.push(Variable { elements: first..part.dimension(), ..variable.clone() });
        }
        part
    }

    /// The volume of the domain, with no constraint. It is infinite if the domain is unbounded.
    pub fn volume(&self) -> f64 {
        volume(&self.coordinates)
    }

    /// The volume in the coordinates that are bounded.
    pub fn bounded_volume(&self) -> f64 {
        let variables = self.coordinates.chunk_by(|a, b| a.variable == b.variable);
        match self.coordinates.iter().all(Coordinate::is_bounded) {
            true => self.volume(),
            false => variables.filter(|own| own[0].is_bounded()).map(volume).product(),
        }
    }

    /// Refuses more coordinates than `user` can take.
    pub fn require_dimensions(&self, user: &str, most: usize, fix: &str) -> Checked<()> {
        self.coordinates.get(most).map_or(Ok(()), |extra| {
            let message = format!(
                "{user} takes at most {most} dimensions, and there are {}",
                self.dimension()
            );
            Err(extra.place.error(message, fix))
        })
    }

    /// Refuses an unbounded domain, which `user` cannot draw from uniformly.
    pub fn require_bounds(&self, user: &str, alternative: &str) -> Checked<()> {
        match self.coordinates.iter().find(|coordinate| !coordinate.is_bounded()) {
            Some(open) => Err(open.place.error(
                format!("{user} needs a bounded domain, and `{}` is unbounded", open.name),
                format!("give it a finite `range`, or {alternative}"),
            )),
            None => Ok(()),
        }
    }

    /// Refuses a variable of any type but those that `user` `takes`.
    pub fn require_types(&self, user: &str, takes: &[Type]) -> Checked<()> {
        let Some(other) = self.variables.iter().find(|variable| !takes.contains(&variable.kind))
        else {
            return Ok(());
        };
        let (noun, proposals) = match other.kind {
            Type::Real => ("real", "`normal`"),
            Type::Integer => ("an integer", "`neighbor` or `normal`"),
            Type::Binary => ("binary", "`flip` or `normal`"),
            Type::Permutation => ("a permutation", "`swap`, `reverse` or `independent`"),
        };
        let message = format!("{user} cannot move `{}`, which is {noun}", other.name);
        Err(other.place.error(message, format!("use `metropolis` with the proposal {proposals}, or a `cycle` with a move for each type")))
    }

    /// Turns the uniform variates in the columns of the bounded coordinates into uniform draws of them.
    pub(super) fn spread(&self, level: Level, tile: &mut Tile) {
        for variable in &self.variables {
            if variable.kind == Type::Permutation {
                for (row, chain) in
                    (0..tile.stride() * LANES).map(|at| (at % Tile::ROWS, at / Tile::ROWS))
                {
                    variable.shuffle(&mut Lane::new(tile, row, chain));
                }
                continue;
            }
            for column in variable.elements.clone().filter(|&at| self.coordinates[at].is_bounded())
            {
                dispatch!(level, simd => self.coordinates[column].spread(simd, tile.column_mut(column)));
            }
        }
    }

    /// The node that says whether `values` lie in the ranges of these `elements`.
    pub(super) fn inside(
        &self,
        graph: &mut Graph,
        elements: Range<usize>,
        values: &[Node],
    ) -> Node {
        let mut tests = vec![graph.constant(1.0)];
        for (coordinate, &value) in self.coordinates[elements].iter().zip(values) {
            for (op, end) in [(Op::GreaterEqual, coordinate.low), (Op::LessEqual, coordinate.high)]
            {
                tests.extend(end.is_finite().then(|| graph.with_constant(op, value, end)));
            }
            if coordinate.is_whole() {
                let floor = graph.apply(Op::Floor, &[value]);
                tests.push(graph.apply(Op::Equal, &[floor, value]));
            }
        }
        graph.combine(Op::Multiply, &tests)
    }
}
