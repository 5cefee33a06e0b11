//! Which sums are exact in any order, as those of whole numbers are.

use crate::formula::graph::{Data, Definition, Fold, Graph, Kind, Node, Op};

/// Every element of a node is a multiple of `unit`, which is a power of two, and at most `size`.
#[derive(Clone, Copy)]
struct Grain {
    unit: f64,
    size: f64,
}

impl Grain {
    const ROUNDED: Self = Self { unit: 0.0, size: f64::INFINITY };
    const TRUTH: Self = Self { unit: 1.0, size: 1.0 };

    fn of(value: f64) -> Self {
        if value == 0.0 || !value.is_finite() {
            return if value == 0.0 { Self { unit: 1.0, size: 0.0 } } else { Self::ROUNDED };
        }
        let zeros = (value.to_bits() | 1 << 52).trailing_zeros() as i32;
        Self { unit: libm::scalbn(1.0, libm::ilogb(value) - 52 + zeros), size: value.abs() }
    }

    fn of_data(data: &Data) -> Self {
        data.iter().map(Self::of).fold(Self::of(0.0), Self::either)
    }

    fn either(self, other: Self) -> Self {
        Self { unit: self.unit.min(other.unit), size: self.size.max(other.size) }
    }

    fn times(self, other: Self) -> Self {
        Self { unit: self.unit * other.unit, size: self.size * other.size }
    }

    fn summed(self, count: usize) -> Self {
        Self { size: self.size * count as f64, ..self }
    }

    /// It leaves a few bits spare, for differences and for products that are multiplied out.
    fn is_exact(self) -> bool {
        self.size.is_finite() && 16.0 * self.size <= self.unit / f64::EPSILON
    }
}

/// Says whether a node beneath `root` is free of rounding. `whole` bounds an input that is a whole number.
pub fn exactness(graph: &Graph, root: Node, whole: impl Fn(usize) -> Option<f64>) -> Vec<bool> {
    use Op::*;
    let mut grains = vec![Grain::ROUNDED; graph.len()];
    for node in graph.needed(&[root], |_| false) {
        let operands = graph.operands(node);
        let of = |at: usize| grains[operands[at].index()];
        let any = || (0..operands.len()).map(of).reduce(Grain::either).unwrap_or(Grain::ROUNDED);
        let grain = match (graph.definition(node), graph.kind(node)) {
            (Definition::Constant(bits), _) => Grain::of(f64::from_bits(bits)),
            (Definition::Input(column), _) => {
                whole(column).map_or(Grain::ROUNDED, |size| Grain { unit: 1.0, size })
            }
            (Definition::Operation(op, _), _) => match op {
                Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual | Not | And | Or
                | Sign => Grain::TRUTH,
                Add | Subtract => Grain { size: of(0).size + of(1).size, ..any() },
                Multiply | Scale => of(0).times(of(1)),
                Negate | Abs | Min | Max | Mod => any(),
                If => of(1).either(of(2)),
                Lookup(table) => Grain::of_data(&graph.tables[table as usize].data),
                _ => Grain::ROUNDED,
            },
            (_, Some(Kind::Data(data))) => Grain::of_data(data),
            (_, Some(Kind::Reduce(Fold::Sum) | Kind::Scatter(..))) => {
                of(0).summed(graph.length(operands[0]))
            }
            (_, Some(Kind::Product(matrix) | Kind::Transposed(matrix))) => {
                Grain::of_data(matrix).times(of(0)).summed(graph.length(operands[0]))
            }
            (_, None | Some(Kind::Gather(_) | Kind::Join { .. })) => any(),
            _ => Grain::ROUNDED,
        };
        grains[node.index()] = if grain.is_exact() { grain } else { Grain::ROUNDED };
    }
    grains.into_iter().map(Grain::is_exact).collect()
}
