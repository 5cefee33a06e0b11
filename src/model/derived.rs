//! A formula of other estimates. It works in twice the usual precision, since a variance such as m2 − m1²
//! is often a small difference of large means.

use crate::double_double::DoubleDouble;
use crate::formula::{Definition, Graph, Node, Op};

#[derive(Clone, Copy, Debug)]
enum Step {
    Constant(f64),
    /// One of the inputs, by its place among them.
    Input(usize),
    /// Its operands are earlier steps.
    Operation(Op, [usize; 3]),
}

#[derive(Debug)]
pub struct Derived {
    /// The numbers of the quantities that it reads.
    pub inputs: Vec<usize>,
    steps: Vec<Step>,
}

impl Derived {
    /// The formula of a `root` whose every input is a `quantity`, unless it has a scan or a lookup.
    pub(super) fn new(
        graph: &mut Graph,
        root: Node,
        quantity: impl Fn(Node) -> Option<usize>,
    ) -> Option<Self> {
        let root = graph.unroll(&[root])?;
        let (nodes, mut inputs) = (graph.needed(&root, |_| false), Vec::new());
        let step = |&node: &Node| match graph.definition(node) {
            Definition::Constant(bits) => Some(Step::Constant(f64::from_bits(bits))),
            Definition::Input(_) => {
                inputs.push(quantity(node)?);
                Some(Step::Input(inputs.len() - 1))
            }
            Definition::Operation(op, operands)
                if !matches!(op, Op::Lookup(_) | Op::Argument | Op::Call(_)) =>
            {
                Some(Step::Operation(
                    op,
                    operands.map(|operand| nodes.partition_point(|&earlier| earlier < operand)),
                ))
            }
            _ => None,
        };
        let steps = nodes.iter().map(step).collect::<Option<_>>()?;
        Some(Self { inputs, steps })
    }

    /// Its value for these values of its inputs.
    pub fn at(&self, inputs: &[DoubleDouble]) -> DoubleDouble {
        let mut values: Vec<DoubleDouble> = Vec::with_capacity(self.steps.len());
        for &step in &self.steps {
            values.push(match step {
                Step::Constant(value) => value.into(),
                Step::Input(at) => inputs[at],
                Step::Operation(op, operands) => {
                    let [a, b, c] = operands.map(|operand| values[operand]);
                    match op {
                        Op::Add => a + b,
                        Op::Subtract => a - b,
                        Op::Multiply => a * b,
                        Op::Divide => a / b,
                        Op::Negate => -a,
                        _ => op.apply([a, b, c].map(f64::from)).into(),
                    }
                }
            });
        }
        values[values.len() - 1]
    }
}
