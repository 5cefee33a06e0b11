//! The instructions of a lane program.

use std::sync::Arc;

use crate::formula::graph::{Data, Indices, Op};

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Column(usize),
    Constant(f64),
}

/// One loop over a tile. Its result may replace one of its operands.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub op: Op,
    pub then: Option<Op>,
    pub operands: [Operand; 3],
    pub result: usize,
}

/// One pass over arrays of one length. Source number i fills register i with a stretch of elements, the
/// body works on the registers, and the sinks take its results.
#[derive(Clone, Debug)]
pub struct Loop {
    pub length: usize,
    /// The elements of a stretch.
    pub stretch: usize,
    pub sources: Vec<Source>,
    pub body: Vec<Instruction>,
    /// Each with the register that it reads.
    pub sinks: Vec<(usize, Sink)>,
    /// The packs of the vectors that open the scratch, and of all of it with the registers.
    pub vectors: usize,
    pub scratch: usize,
}

/// Indices here are columns of the tile.
#[derive(Clone, Debug)]
pub enum Source {
    /// A number, in every element.
    Fixed(Indices),
    Columns(Indices),
    Data(Arc<Vec<f64>>),
    /// A matrix times a vector, which is copied to the scratch `at` a place.
    Product {
        matrix: Data,
        vector: Indices,
        at: usize,
    },
    /// What a running total starts from.
    Total(f64),
    /// A scan's state before this step.
    Previous {
        start: Indices,
        states: Indices,
    },
}

#[derive(Clone, Debug)]
pub enum Sink {
    Store(Indices),
    /// The column for a finished total.
    Total(usize),
    /// Adds to `columns`, which lie among those of a `whole` array that starts as zeros.
    Scatter {
        whole: Indices,
        columns: Indices,
    },
    /// The transpose of a matrix times the elements, summed in the scratch `at` a place.
    Transposed {
        matrix: Data,
        columns: Indices,
        at: usize,
    },
}

impl Source {
    /// The columns that it reads, which may be inputs.
    pub fn columns_mut(&mut self) -> Option<&mut Indices> {
        match self {
            Self::Fixed(columns)
            | Self::Columns(columns)
            | Self::Product { vector: columns, .. }
            | Self::Previous { start: columns, .. } => Some(columns),
            Self::Data(_) | Self::Total(_) => None,
        }
    }
}
