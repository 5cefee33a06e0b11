//! What a sweep offers to each patch of coordinates.

use super::step::{Step, usual_scale};
use crate::formula::Shape;
use crate::method::keys::UPDATE;
use crate::model::{Coordinate, Target, Variable};

#[derive(Clone, Copy)]
pub enum Shift {
    Walk {
        step: Step,
        scale: Option<f64>,
        adapt: bool,
    },
    /// A binary element changes. In a row, each does so with a chance of a half.
    Flip,
}

#[derive(Clone)]
pub struct Shifts {
    pub shift: Shift,
    /// Patches of coordinates. Those of one round do not overlap.
    pub rounds: Vec<Vec<Vec<usize>>>,
    /// Whether a patch takes one step as a whole, and not one for each coordinate.
    pub rigid: bool,
    pub settings: Vec<(String, toml::Value)>,
}

/// The coordinates of each row of a variable. The rows of a vector are its elements.
pub fn rows(variable: &Variable) -> Vec<Vec<usize>> {
    let length = match variable.shape {
        Shape::Scalar | Shape::Vector(_) => 1,
        // A simplex has one coordinate fewer than elements in each row.
        shape => variable.elements.len() / (shape.count() / shape.sizes().last().unwrap_or(&1)),
    };
    variable
        .elements
        .clone()
        .step_by(length)
        .map(|first| (first..first + length).collect())
        .collect()
}

impl Shifts {
    /// For an `update` that is `sweep` or `rows`.
    pub fn of(target: &Target, update: &'static str, shift: Shift) -> Self {
        let patches = match update {
            "rows" => target.domain.variables.iter().flat_map(rows).collect(),
            _ => (0..target.dimension()).map(|number| vec![number]).collect(),
        };
        Self { shift, rounds: vec![patches], rigid: false, settings: vec![UPDATE.setting(update)] }
    }
}

impl Shift {
    /// The scale of a patch with so many coordinates, before any tuning.
    pub fn first_scale(self, coordinate: &Coordinate, size: usize) -> f64 {
        match self {
            Self::Walk { scale: Some(scale), .. } => scale,
            _ => usual_scale(coordinate, size),
        }
    }
}
