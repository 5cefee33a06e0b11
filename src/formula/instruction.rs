//! The instructions of a lane program.

use super::Op;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operand {
    Column(usize),
    Constant(f64),
}

/// One loop over a tile. Its result may replace one of its operands.
#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    pub then: Option<Op>,
    pub operands: [Operand; 3],
    pub result: usize,
}
