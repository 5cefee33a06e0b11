//! The change that flipping an element makes, where the model reads the elements only through a few totals.

use std::collections::HashMap;
use std::sync::Arc;

use super::chain_state::Columns;
use super::{Domain, Model, Target};
use crate::config::Density;
use crate::formula::Node;

const MAX_TOTALS: usize = 32;

/// Linear forms of binary elements, such as a knapsack's value and weight.
pub struct Totals {
    /// The model with the totals as its coordinates.
    pub target: Target,
    /// Each total with no element set, and what each element adds to it.
    pub constants: Vec<f64>,
    pub coefficients: Vec<Vec<f64>>,
}

impl Totals {
    /// The totals of a target whose elements are all binary, unless anything reads an element itself.
    pub fn of(target: &Target) -> Option<Self> {
        let model = &target.model;
        if model.observed
            || model.is_enumerable()
            || target.shared
            || target.biased
            || target.log_prior().is_some()
        {
            return None;
        }
        let quantities = model.quantities.iter().map(|quantity| quantity.node);
        let roots: Vec<Node> = [model.distribution.node].into_iter().chain(quantities).collect();
        let (size, mut reduced) = (model.dimension(), Model::clone(model));
        let graph = &mut reduced.scope.graph;
        let roots = graph.unroll(&roots)?;
        // A linear density that has rounded to just below zero would be no density.
        let exact = &roots[..usize::from(target.form() == Density::Linear)];
        let forms = graph.linear_forms(&roots, exact, size, MAX_TOTALS.min(size / 2));
        let forms = forms.filter(|forms| !forms.is_empty())?;

        let best = [size, forms.len()].map(|dimension| graph.input(Columns::after(dimension).best));
        let columns =
            forms.iter().enumerate().map(|(column, form)| (form.node, graph.input(column)));
        let replacements: HashMap<Node, Node> = columns.chain([best.into()]).collect();
        let roots = graph.substitute(&roots, &replacements);
        reduced.distribution.node = roots[0];
        reduced.quantities.iter_mut().zip(&roots[1..]).for_each(|(own, &node)| own.node = node);
        // The volume of the new coordinates means nothing, so integrals must use the normalizer.
        reduced.distribution.uniform = false;
        let coordinates = model.domain.coordinates[..forms.len()].to_vec();
        reduced.domain = Arc::new(Domain { variables: Vec::new(), coordinates });
        let (constants, coefficients) =
            forms.into_iter().map(|form| (form.constant, form.coefficients)).unzip();
        let target = Target { heated: target.heated, ..Target::new(&Arc::new(reduced)) };
        Some(Self { target, constants, coefficients })
    }
}
