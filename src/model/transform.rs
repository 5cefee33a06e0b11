//! Variables whose values are worked out from coordinates that lie in a box, so that any method can move them.
//! The density gains the Jacobian.

use crate::config::{Structure, Type};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Graph, Node, Op, Shape, Value, expand};

const UNIT: (f64, f64) = (0.0, 1.0);
const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// Formulas of the coordinates `u` or the values `x`, with `n` coordinates and the ends `low` and `high`.
#[derive(Clone, Copy, Debug)]
struct Map {
    /// The range of the first coordinate, and of the others.
    ranges: [(f64, f64); 2],
    values: &'static str,
    log_jacobian: &'static str,
    coordinates: &'static str,
}

const SPIN: Map =
    Map { ranges: [UNIT; 2], values: "2*u - 1", log_jacobian: "0", coordinates: "(x + 1)/2" };

/// Each coordinate is the share that its element takes of what the earlier ones have left.
const STICKS: Map = Map {
    ranges: [UNIT; 2],
    values: "concat(u, 1)*concat(1, cumprod(1 - u))",
    log_jacobian: "sum((n - (1:n - 1))*log1p(-u[1:n - 1]))",
    coordinates: "x[1:n]/max(cumsum(x[n + 2 - (1:n + 1)])[n + 2 - (1:n)], 1e-300)",
};

const ABOVE: Map =
    Map { ranges: [POSITIVE; 2], values: "low + u", log_jacobian: "0", coordinates: "x - low" };
const BELOW: Map = Map { values: "high - u", coordinates: "high - x", ..ABOVE };
const BETWEEN: Map = Map {
    ranges: [UNIT; 2],
    values: "low + (high - low)*u",
    log_jacobian: "n*ln(max(high - low, 0))",
    coordinates: "(x - low)/(high - low)",
};

const RISING: Map = Map {
    ranges: [(f64::NEG_INFINITY, f64::INFINITY), POSITIVE],
    values: "cumsum(u)",
    coordinates: "concat(x[1], diff(x))",
    ..ABOVE
};
const RISING_ABOVE: Map =
    Map { values: "low + cumsum(u)", coordinates: "diff(concat(low, x))", ..ABOVE };
const RISING_BELOW: Map = Map {
    values: "high - cumsum(u[n + 1 - (1:n)])[n + 1 - (1:n)]",
    coordinates: "diff(concat(x, high))",
    ..ABOVE
};
const RISING_BETWEEN: Map = Map {
    ranges: [UNIT; 2],
    values: "high - (high - low)*cumprod(1 - u)",
    log_jacobian: "n*ln(max(high - low, 0)) + sum((n - (1:n - 1))*log1p(-u[1:n - 1]))",
    coordinates: "diff(concat(low, x))/max(high - concat(low, x[1:n - 1]), 1e-300)",
};

#[derive(Clone, Debug)]
pub struct Transform {
    map: Map,
    pub structure: Option<Structure>,
    pub ends: [Node; 2],
    /// The values that are worked out together, which for an array of simplexes is one row, and their coordinates.
    values: usize,
    pub coordinates: usize,
    place: Place,
}

impl Transform {
    /// The transform of a variable with this `shape`, whose `ends` may be nodes that vary.
    pub fn new(
        graph: &Graph,
        structure: Option<Structure>,
        shape: Shape,
        ends: [Node; 2],
        place: &Place,
    ) -> Self {
        let bounded = ends.map(|end| graph.as_constant(end).is_none_or(f64::is_finite));
        let row = shape.sizes().last().copied().unwrap_or(1);
        let (map, values) = match (structure, bounded) {
            (Some(Structure::Spin), _) => (SPIN, shape.count()),
            (Some(Structure::Simplex), _) => (STICKS, row),
            (Some(Structure::Ordered), [false, false]) => (RISING, row),
            (Some(Structure::Ordered), [true, false]) => (RISING_ABOVE, row),
            (Some(Structure::Ordered), [false, true]) => (RISING_BELOW, row),
            (Some(Structure::Ordered), [true, true]) => (RISING_BETWEEN, row),
            (None, [true, true]) => (BETWEEN, shape.count()),
            (None, [above, _]) => (if above { ABOVE } else { BELOW }, shape.count()),
        };
        let coordinates = values - usize::from(structure == Some(Structure::Simplex));
        Self { map, structure, ends, values, coordinates, place: place.clone() }
    }

    /// The type of its coordinates, and the range of one.
    pub fn coordinate(&self, at: usize) -> (Type, (f64, f64)) {
        let kind = if self.structure == Some(Structure::Spin) { Type::Binary } else { Type::Real };
        (kind, self.map.ranges[usize::from(!at.is_multiple_of(self.coordinates))])
    }

    pub fn values(&self, graph: &mut Graph, coordinates: &[Node]) -> Checked<Vec<Node>> {
        self.each(graph, self.map.values, "u", coordinates.chunks(self.coordinates))
    }

    pub fn log_jacobian(&self, graph: &mut Graph, coordinates: &[Node]) -> Checked<Node> {
        let terms =
            self.each(graph, self.map.log_jacobian, "u", coordinates.chunks(self.coordinates))?;
        Ok(graph.combine(Op::Add, &terms))
    }

    /// The coordinates of some `values`. Those of values that it cannot take lie outside their ranges.
    pub fn inverse(&self, graph: &mut Graph, values: &[Node]) -> Checked<Vec<Node>> {
        self.each(graph, self.map.coordinates, "x", values.chunks(self.values))
    }

    fn each<'a>(
        &self,
        graph: &mut Graph,
        text: &'static str,
        name: &str,
        rows: impl Iterator<Item = &'a [Node]>,
    ) -> Checked<Vec<Node>> {
        let (mut nodes, count) = (Vec::new(), graph.constant(self.coordinates as f64));
        for row in rows {
            let [n, low, high] = [count, self.ends[0], self.ends[1]].map(Value::scalar);
            let locals = [
                (name, Value::vector(row.to_vec()).compact(graph)),
                ("n", n),
                ("low", low),
                ("high", high),
            ];
            let value = expand(graph, text, &locals, &self.place)?;
            nodes.extend(
                value.unpack(graph, 1).map_err(|(message, fix)| self.place.error(message, fix))?,
            );
        }
        Ok(nodes)
    }
}
