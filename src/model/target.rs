//! What a kernel sees of a model: the variables that it moves, and the density over them.

use std::sync::Arc;

use super::{Coordinate, Domain, Model, Variable};
use crate::config::{Aim, Density, Entry, MatrixSpec};
use crate::diagnostic::Checked;
use crate::formula::{Formula, Node, Program};

/// A density, as a function of some variables with the others held.
///
/// Evaluators are made from it: a [`DensityProgram`](super::DensityProgram), a
/// [`Gradient`](super::Gradient), the terms of [local](super::local) moves, and [draws](super::draw).
#[derive(Clone)]
pub struct Target {
    pub model: Arc<Model>,
    /// The variables that are moved.
    pub domain: Arc<Domain>,
    /// The places of the other coordinates.
    pub(super) held: Arc<[usize]>,
    /// Whether steps come with a [`Heat`](super::Heat).
    pub heated: bool,
    /// Whether a bias has changed the density from the one that the user wrote.
    pub biased: bool,
    /// Whether anything but the one kernel changes the state.
    pub shared: bool,
}

impl Target {
    /// All of a model, as it was written.
    pub fn new(model: &Arc<Model>) -> Self {
        let (model, domain) = (Arc::clone(model), Arc::clone(&model.domain));
        Self { model, domain, held: Arc::new([]), heated: false, biased: false, shared: false }
    }

    /// The target of a kernel that shares the state with others, and moves the variables that are `kept`.
    pub fn on(&self, kept: impl Fn(&Variable) -> bool) -> Self {
        let all = &self.model.domain;
        let held = all.variables.iter().filter(|variable| !kept(variable));
        let held = held.flat_map(|variable| variable.elements.clone()).collect();
        Self { domain: Arc::new(all.part(kept)), held, shared: true, ..self.clone() }
    }

    /// The target of a kernel whose steps come with a heat. Its density is a logarithm.
    pub fn heated(&self) -> Self {
        let model = match self.form() {
            Density::Log => Arc::clone(&self.model),
            Density::Linear => Arc::new(self.in_logarithms()),
        };
        Self { model, heated: true, ..self.clone() }
    }

    pub(super) fn in_logarithms(&self) -> Model {
        let (mut model, cold) = (Model::clone(&self.model), &self.model.distribution);
        let [node, uncut] =
            [cold.node, cold.uncut].map(|node| cold.logarithm(&mut model.scope.graph, node));
        let own = &mut model.distribution;
        (own.node, own.uncut, own.form) = (node, uncut, Density::Log);
        model
    }

    pub fn form(&self) -> Density {
        self.model.distribution.form
    }

    /// The number of coordinates that are moved.
    pub fn dimension(&self) -> usize {
        self.domain.dimension()
    }

    pub fn coordinates(&self) -> &[Coordinate] {
        &self.domain.coordinates
    }

    /// Whether a variable is the `length` of another.
    pub fn is_counter(&self, variable: &Variable) -> bool {
        let coordinates = &self.model.domain.coordinates;
        self.model
            .variables
            .lengths
            .iter()
            .any(|(length, _)| coordinates[length.counter].variable == variable.name)
    }

    /// Whether no variable is held.
    pub fn is_whole(&self) -> bool {
        self.held.is_empty()
    }

    /// Whether anything but the moving kernel reads the density of a state.
    pub fn shows_density(&self) -> bool {
        let integrates = self.model.quantities.iter().any(|quantity| quantity.aim == Aim::Integral);
        self.shared || self.heated || (integrates && !self.model.distribution.uniform)
    }

    /// The prior, if it must be kept apart from the likelihood.
    pub(super) fn log_prior(&self) -> Option<Node> {
        self.model.distribution.log_prior.filter(|_| self.heated)
    }

    /// A key's value, which must be a constant above zero.
    pub fn positive(&self, entry: &Entry) -> Checked<f64> {
        self.model.scope.clone().positive(&entry.formula()?, &format!("`{}`", entry.key))
    }

    /// A key's value, which must be a finite constant.
    pub fn finite(&self, entry: &Entry) -> Checked<f64> {
        self.model.scope.clone().finite(&entry.formula()?, &format!("`{}`", entry.key))
    }

    /// A key's value, which must be one or more constants.
    pub fn constants(&self, entry: &Entry) -> Checked<Vec<f64>> {
        self.model.scope.clone().constants(&entry.formula()?, &format!("`{}`", entry.key))
    }

    /// The ends of a range, which must be constants.
    pub fn range(&self, formula: &Formula) -> Checked<(f64, f64)> {
        self.model.scope.clone().range(formula)
    }

    /// Tells the user how something was read.
    pub fn note(&self, note: crate::diagnostic::Diagnostic) {
        self.model.scope.note(note);
    }

    /// A square matrix whose rows are distributions.
    pub fn transitions(&self, spec: &MatrixSpec) -> Checked<Vec<Vec<f64>>> {
        self.model.scope.clone().transitions(spec)
    }

    /// Fits a `program` that reads the state and one more input to a tile that holds the moved
    /// coordinates, then that input, then the held coordinates.
    pub(super) fn arrange(&self, program: Program) -> Program {
        let mut columns = vec![0; self.model.dimension() + 1];
        let moved = self.coordinates().iter().map(|coordinate| coordinate.index);
        let order = moved.chain([self.model.dimension()]).chain(self.held.iter().copied());
        order.enumerate().for_each(|(column, input)| columns[input] = column);
        program.with_inputs_at(&columns)
    }

    /// The column of each held coordinate in such a tile, and its place in the state.
    pub(super) fn held_columns(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.dimension() + 1..).zip(self.held.iter().copied())
    }
}
