//! The places where a formula jumps or bends by its author's choice.

use crate::formula::graph::{Definition, Fold, Graph, Kind, Node, Op};

impl Graph {
    /// Whether `root` takes the logarithm of anything.
    pub fn takes_logarithm(&self, root: Node) -> bool {
        let is_logarithm = |node| {
            matches!(
                self.definition(node),
                Definition::Operation(Op::Ln | Op::Log1p | Op::Log2 | Op::Log10, _)
            )
        };
        self.needed(&[root], |_| false).into_iter().any(is_logarithm)
    }

    /// Numbers that change wherever a comparison, a rounding or a choice beneath `root` does. A scan or a
    /// Rust function may hide some, so its own value counts.
    pub fn decisions(&mut self, root: Node) -> Vec<Node> {
        use Op::*;
        let needed = self.needed(&[root], |node| self.kind(node) == Some(&Kind::Scan));
        let decision = |node| {
            let each = match (self.definition(node), self.kind(node)) {
                (
                    Definition::Operation(
                        Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual | Not,
                        _,
                    ),
                    _,
                )
                | (Definition::Operation(Floor | Ceil | Round | Sign | Call(_), _), _)
                | (_, Some(Kind::Scan)) => node,
                (Definition::Operation(Min | Max, [a, b, _]), _) => self.apply(Less, &[a, b]),
                (Definition::Operation(Abs, [a, ..]), _) => self.apply(Sign, &[a]),
                _ => return None,
            };
            Some(self.reduce(Fold::Sum, each))
        };
        needed.into_iter().filter_map(decision).collect()
    }
}
