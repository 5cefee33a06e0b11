//! The first chain's last state of a matrix variable, for its picture.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Blocks, Collector, Kept, Setup};
use crate::formula::Shape;
use crate::model::States;
use crate::record::{Field, Record};
use crate::runner::compiled::Compiled;
use crate::state::state;
use crate::stats::Dependence;

const PICTURE: Field<Picture> = Field::new("picture");

/// The most rows and columns. A larger matrix shows its corner.
const SIDE: usize = 128;

#[derive(Clone, Serialize, Deserialize)]
pub struct Picture {
    pub variable: String,
    pub columns: usize,
    /// Row after row.
    pub values: Vec<f64>,
    pub is_whole: bool,
}

struct Last {
    picture: Picture,
    compiled: Arc<Compiled>,
    elements: Vec<usize>,
    /// The draws still to come.
    left: u64,
    state: Vec<f64>,
}

state!(for Last: left, state);

pub fn collector(Setup { cell, compiled, block }: Setup) -> Option<Box<dyn Collector>> {
    let has_states = matches!(cell.layout.dependence, Dependence::Markov | Dependence::Latest)
        && block.first_chain == 0;
    let (variable, rows, columns) =
        compiled.model.shown().variables.iter().filter(|_| has_states).find_map(|variable| {
            match variable.shape {
                Shape::Matrix(rows @ 4.., columns @ 4..) => Some((variable, rows, columns)),
                _ => None,
            }
        })?;
    let row = |row: usize| (variable.elements.start + row * columns..).take(columns.min(SIDE));
    Some(Box::new(Last {
        picture: Picture {
            variable: variable.name.clone(),
            columns: columns.min(SIDE),
            values: Vec::new(),
            is_whole: rows.max(columns) <= SIDE,
        },
        compiled: cell.compiled(),
        elements: (0..rows.min(SIDE)).flat_map(row).collect(),
        left: cell.run.draws(),
        state: vec![0.0; compiled.model.dimension()],
    }))
}

impl Collector for Last {
    fn collect(&mut self, kept: Kept) {
        self.left -= kept.rows as u64;
        if self.left == 0 {
            self.state
                .iter_mut()
                .enumerate()
                .for_each(|(at, value)| *value = kept.tile.get(at, kept.rows - 1, 0));
        }
    }

    fn record(self: Box<Self>, record: &mut Record) {
        let values = States::shown(&self.compiled.model, self.state, &self.elements);
        record.put(&PICTURE, &Picture { values, ..self.picture });
    }
}

pub fn gather(blocks: &Blocks) -> io::Result<Option<Picture>> {
    Ok(blocks.each(&PICTURE).next().transpose()?.filter(|picture| picture.columns > 0))
}
