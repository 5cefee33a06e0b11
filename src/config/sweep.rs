//! Expands methods and swept keys into cells.

use std::collections::HashSet;

use super::axis::{Axis, CASE, MAX_CELLS};
use super::document::check_sections;
use super::{Assignment, Document, MethodKeys, Table};
use crate::diagnostic::Checked;

/// The settings of one method with one combination of sweep values.
#[derive(Clone, Debug)]
pub struct CellSpec {
    /// The config with the swept values in place, apart from its methods.
    pub root: Table,
    pub method: Table,
    /// The value of each swept key. It is empty for a key that the method does not take.
    pub labels: Vec<String>,
    /// Cells with the same key here differ in [run] at most.
    pub outside_run: Vec<usize>,
    /// Those with the same key here differ in [run] and [method] at most.
    pub outside_method: Vec<usize>,
    /// Its method, and its combination of the swept values.
    pub position: (usize, usize),
}

impl CellSpec {
    /// Takes an `assignment`, which comes from this `value` of this axis.
    fn take(
        &mut self,
        assignment: &Assignment,
        value: [usize; 2],
        keys: &dyn MethodKeys,
    ) -> Checked<()> {
        let section = &*assignment.parents[0];
        match section {
            "method" => assignment.apply_to_method(&mut self.method, keys)?,
            "sweep" | CASE => {
                return Err(assignment.entry.key_place.error(
                    format!("a {section} cannot be swept"),
                    format!("leave out `{section}.`"),
                ));
            }
            _ => assignment.apply(&mut self.root)?,
        }
        if section != "run" {
            self.outside_run.extend(value);
        }
        if section != "run" && section != "method" {
            self.outside_method.extend(value);
        }
        Ok(())
    }
}

/// The cells of a document: method by method, with the last swept key changing fastest.
pub struct Sweep {
    document: Document,
    keys: &'static dyn MethodKeys,
    /// The axes in the order they are applied: the cases come first, and then those that select a method.
    order: Vec<usize>,
    combinations: usize,
}

impl Sweep {
    /// Checks the size of the sweep.
    pub fn new(document: Document, keys: &'static dyn MethodKeys) -> Checked<Self> {
        let mut combinations = 1usize;
        for axis in &document.axes {
            document.check_used(&axis.path, &axis.key_place)?;
            for assignment in (0..axis.values.len())
                .filter(|_| axis.is_cases())
                .flat_map(|case| axis.assignments(case))
            {
                let (path, place) = (assignment.path(), &assignment.entry.key_place);
                document.check_used(&path, place)?;
                if document.axes.iter().any(|other| other.path == path) {
                    return Err(place
                        .error(format!("`{}` is also swept", path.join(".")), "keep one of them"));
                }
                if assignment.method_key().is_some_and(|key| !keys.selectors().contains(&key))
                    && !document.methods.iter().any(|method| assignment.suits(method, keys))
                    && !document.axes.iter().any(|other| other.path[0] == "method")
                    && !axis.values.iter().filter_map(|case| case.table().ok()).any(|case| {
                        keys.selectors()
                            .iter()
                            .any(|key| case.get(&format!("method.{key}")).is_some())
                    })
                {
                    return Err(place.error(
                        format!("no method here takes `{}`", path.join(".")),
                        "remove it, or add a method that does",
                    ));
                }
            }
            combinations = combinations.saturating_mul(axis.values.len());
            if combinations.saturating_mul(document.methods.len()) > MAX_CELLS {
                let message = format!("the sweep has more than {MAX_CELLS} cells");
                return Err(axis
                    .key_place
                    .error(message, "sweep fewer values, or split the config"));
            }
        }
        let rank =
            |axis: &Axis| keys.selectors().iter().position(|key| axis.path == ["method", key]);
        let mut order: Vec<usize> = (0..document.axes.len()).collect();
        order.sort_by_key(|&axis| {
            (!document.axes[axis].is_cases(), rank(&document.axes[axis]).unwrap_or(usize::MAX))
        });
        Ok(Self { document, keys, order, combinations })
    }

    /// The most cells that it can have.
    pub fn size(&self) -> usize {
        self.combinations * self.document.methods.len()
    }

    /// The swept keys.
    pub fn names(&self) -> Vec<String> {
        self.document.axes.iter().map(Axis::name).collect()
    }

    /// Their names on the axes of plots.
    pub fn captions(&self) -> Vec<String> {
        self.document
            .axes
            .iter()
            .map(|axis| axis.caption.clone().unwrap_or_else(|| axis.name()))
            .collect()
    }

    /// Hands each cell to `visit`. An error there gains a note that says which cell it is.
    pub fn for_each(&self, mut visit: impl FnMut(CellSpec) -> Checked<()>) -> Checked<()> {
        let axes = &self.document.axes;
        let mut taken = vec![false; axes.len()];
        for method in 0..self.document.methods.len() {
            let mut seen = HashSet::new();
            for combination in 0..self.combinations {
                let (cell, values) = self.cell(method, combination)?;
                let mut described = Vec::new();
                for (at, label) in
                    cell.labels.iter().enumerate().filter(|(at, _)| values[*at].is_some())
                {
                    taken[at] = true;
                    described.push(format!("{} = {label}", axes[at].name()));
                }
                if seen.insert(values) {
                    visit(cell).map_err(|error| match described.is_empty() {
                        true => error,
                        false => {
                            error.with_note(format!("in the cell with {}", described.join(", ")))
                        }
                    })?;
                }
            }
        }
        match axes.iter().zip(taken).find(|(_, taken)| !taken) {
            Some((axis, _)) => {
                let message = format!("no method here takes `{}`", axis.name());
                Err(axis.key_place.error(message, "remove it, or add a method that does"))
            }
            None => Ok(()),
        }
    }

    /// The cell at a [position](CellSpec::position).
    pub fn at(&self, (method, combination): (usize, usize)) -> Checked<CellSpec> {
        Ok(self.cell(method, combination)?.0)
    }

    /// A cell, and which value of each axis it took.
    fn cell(
        &self,
        method: usize,
        mut combination: usize,
    ) -> Checked<(CellSpec, Vec<Option<usize>>)> {
        let axes = &self.document.axes;
        let (position, mut indices) = ((method, combination), vec![0; axes.len()]);
        for (index, axis) in indices.iter_mut().zip(axes).rev() {
            *index = combination % axis.values.len();
            combination /= axis.values.len();
        }
        let mut values = vec![None; axes.len()];
        let mut cell = CellSpec {
            root: self.document.root.clone(),
            method: self.document.methods[method].clone(),
            labels: vec![String::new(); axes.len()],
            outside_run: vec![method],
            outside_method: Vec::new(),
            position,
        };
        for &at in &self.order {
            let (axis, index) = (&axes[at], indices[at]);
            let mut assignments = axis.assignments(index);
            let selectors = self.keys.selectors();
            assignments.sort_by_key(|own| {
                selectors.iter().position(|key| own.method_key() == Some(key)).unwrap_or(usize::MAX)
            });
            let mut is_taken = axis.is_cases();
            for assignment in assignments {
                if assignment.suits(&cell.method, self.keys) {
                    is_taken = true;
                    cell.take(&assignment, [at, index], self.keys)?;
                }
            }
            if !is_taken {
                continue;
            }
            values[at] = Some(index);
            cell.labels[at] = axis.label(index);
        }
        check_sections(&cell.root)?;
        Ok((cell, values))
    }
}
