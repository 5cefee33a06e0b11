//! Declares the variables: finds their sizes and ranges, and gives their names values.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::definitions::Definitions;
use super::length::Length;
use super::transform::Transform;
use super::{Coordinate, Domain, Scope, Variable};
use crate::config::{MAX_COORDINATES, Problem, Structure, Type, VariableSpec};
use crate::diagnostic::Checked;
use crate::formula::{Graph, Node, Op, Shape, Value};

/// The variables as methods move them, and as the user sees them.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    pub domain: Arc<Domain>,
    /// The same, unless any has a transform.
    pub shown: Arc<Domain>,
    /// The node for each element of those.
    pub values: Vec<Node>,
    /// For each variable that has one, by name, its transform and the logarithm of its Jacobian.
    pub transforms: Vec<(String, Transform, Node)>,
    /// Each that has a `length`, with the log density of its pseudo-prior, which counts as a Jacobian.
    pub lengths: Vec<(Length, Node)>,
}

impl Variables {
    pub fn transform(&self, variable: &str) -> Option<(&Transform, Node)> {
        self.transforms
            .iter()
            .find(|(name, ..)| name == variable)
            .map(|(_, transform, log_jacobian)| (transform, *log_jacobian))
    }

    pub fn length(&self, variable: &str) -> Option<&Length> {
        self.lengths.iter().map(|(length, _)| length).find(|length| length.variable == variable)
    }

    /// Whether any value differs from its coordinate.
    pub fn are_transformed(&self) -> bool {
        !(self.transforms.is_empty() && self.lengths.is_empty())
    }

    /// The logarithm of the Jacobian of the variables that are `chosen`.
    pub fn log_jacobian(&self, graph: &mut Graph, chosen: impl Fn(&str) -> bool) -> Node {
        let terms = self
            .transforms
            .iter()
            .filter(|(name, ..)| chosen(name))
            .map(|(.., log_jacobian)| *log_jacobian);
        let absent = self
            .lengths
            .iter()
            .filter(|(length, _)| chosen(&length.variable))
            .map(|(_, term)| *term);
        terms
            .chain(absent)
            .fold(graph.constant(0.0), |sum, term| graph.apply(Op::Add, &[sum, term]))
    }
}

/// A variable whose name has a value.
pub struct Declared<'a> {
    spec: &'a VariableSpec,
    shape: Shape,
    columns: Range<usize>,
    values: Vec<Node>,
    transform: Option<Transform>,
    length: Option<Length>,
}

/// Binds the variables of a `problem`, and lowers its definitions.
pub fn declare<'a>(problem: &'a Problem, scope: &mut Scope) -> Checked<Vec<Declared<'a>>> {
    let mut definitions = Definitions::new(problem, scope)?;
    for spec in &problem.variables {
        let message = format!(
            "`{}` is used by a `size`, or by a `range` that comes no later than its own",
            spec.name
        );
        scope.unusable.insert(
            spec.name.clone(),
            spec.place.error(
                message,
                "give sizes as constants, and let a bound use only earlier variables",
            ),
        );
    }
    let (mut all, mut end): (Vec<Declared>, _) = (Vec::new(), 0);
    for spec in &problem.variables {
        spec.size.iter().try_for_each(|size| definitions.prepare(size, scope))?;
        let shape = shape(spec, scope, MAX_COORDINATES - end)?;
        let rows = if spec.structure == Some(Structure::Simplex) {
            shape.count() / shape.sizes().last().unwrap_or(&1)
        } else {
            0
        };
        all.push(Declared::plain(spec, shape, end..end + shape.count() - rows, scope));
        end += shape.count() - rows;
    }
    for at in 0..all.len() {
        let others = all.iter().map(|other| (other.spec, other.columns.start));
        all[at].length =
            Length::read(all[at].spec, all[at].shape, all[at].columns.clone(), others)?;
        all[at].length.iter().for_each(|length| length.check_priors(problem, scope));
    }
    // Those that need nothing come first, so that any range may ask for their `len`.
    let is_fixed = |name: String| {
        ["pi", "e", "inf"].contains(&&*name)
            && !definitions.is_waiting(&name)
            && !scope.unusable.contains_key(&name)
    };
    let is_simple = |spec: &VariableSpec| {
        spec.structure.is_none()
            && spec.range.iter().flat_map(|range| range.needs(&[])).all(is_fixed)
    };
    let (simple, others): (Vec<_>, Vec<_>) =
        all.iter_mut().partition(|declared| is_simple(declared.spec));
    for declared in simple.into_iter().chain(others) {
        declared.spec.range.iter().try_for_each(|range| definitions.prepare(range, scope))?;
        declared.bind(scope)?;
    }
    scope.graph.coordinates = all.iter().flat_map(|declared| &declared.values).copied().collect();
    if problem.chain.is_some() {
        scope.graph.coordinates = vec![scope.graph.input(0)];
        scope.bind("state", Value::scalar(scope.graph.coordinates[0]));
    }
    definitions.finish(scope).map(|()| all)
}

/// The shape of a variable that may have so many elements.
fn shape(spec: &VariableSpec, scope: &mut Scope, room: usize) -> Checked<Shape> {
    let sizes =
        spec.size.as_ref().map_or(Ok(Vec::new()), |size| scope.constants(size, "`size`"))?;
    let place = spec.size.as_ref().map_or(&spec.place, |size| size.place());
    if let Some(wrong) = sizes.iter().find(|&&size| size < 1.0 || size.fract() != 0.0) {
        return Err(place.error(
            format!("`size` must be a whole number of at least 1, and is {wrong}"),
            "use 1 or more",
        ));
    }
    if sizes.iter().product::<f64>() > room as f64 {
        return Err(place.error(
            format!("the variables have more than {MAX_COORDINATES} elements"),
            "use shorter vectors",
        ));
    }
    let shape = Shape::of(&sizes.iter().map(|&size| size as usize).collect::<Vec<_>>());
    let shape = shape.ok_or_else(|| {
        place.error(format!("`size` lists {} sizes", sizes.len()), "give at most four")
    })?;
    let noun = match (spec.kind, spec.structure) {
        (Type::Permutation, _) if sizes.len() > 1 => {
            return Err(place.error("a permutation is a vector", "give it one `size`"));
        }
        (Type::Permutation, _) => "a permutation",
        (_, Some(Structure::Simplex)) => "a simplex",
        (_, Some(Structure::Ordered)) => "an ordered vector",
        _ => return Ok(shape),
    };
    match sizes.last() {
        Some(2.0..) => Ok(shape),
        _ => Err(place
            .error(format!("{noun} needs at least two elements"), "give it a `size` of 2 or more")),
    }
}

impl<'a> Declared<'a> {
    /// One whose values are the inputs in these `columns`.
    pub fn plain(
        spec: &'a VariableSpec,
        shape: Shape,
        columns: Range<usize>,
        scope: &mut Scope,
    ) -> Self {
        Self {
            spec,
            shape,
            values: columns.clone().map(|column| scope.graph.input(column)).collect(),
            columns,
            transform: None,
            length: None,
        }
    }

    fn bind(&mut self, scope: &mut Scope) -> Checked<()> {
        let spec = self.spec;
        let ends = match spec.range.as_ref().map(|range| scope.lower(range)).transpose()? {
            Some(ends) if ends.nodes.len() == 2 => [ends.nodes[0], ends.nodes[1]],
            _ => [f64::NEG_INFINITY, f64::INFINITY].map(|end| scope.graph.constant(end)),
        };
        let varies = ends.iter().any(|&end| scope.graph.as_constant(end).is_none());
        if let Some(range) = spec
            .range
            .as_ref()
            .filter(|_| varies && (spec.kind != Type::Real || spec.grid.is_some()))
        {
            let message =
                "only a real variable with no grid can have a bound that depends on a variable";
            return Err(range
                .place()
                .error(message, "give it constant bounds, and add a `constraint` to [model]"));
        }
        if let Some((length, (_, place))) = self.length.as_ref().zip(spec.length.as_ref()) {
            if varies {
                let message =
                    "a vector with a `length` cannot have a bound that depends on a variable";
                return Err(place
                    .error(message, "give it constant bounds, and add a `constraint` to [model]"));
            }
            self.values = length.values(&mut scope.graph);
        }
        if varies || spec.structure.is_some() {
            let transform =
                Transform::new(&scope.graph, spec.structure, self.shape, ends, &spec.place);
            self.values = transform.values(&mut scope.graph, &self.values)?;
            self.transform = Some(transform);
        }
        scope.bind(&spec.name, Value { shape: self.shape, nodes: self.values.clone() });
        Ok(())
    }

    /// The lowest and the highest value that it can show.
    fn ends(&self, scope: &mut Scope) -> Checked<(f64, f64)> {
        let varying = self
            .transform
            .as_ref()
            .map(|transform| transform.ends.map(|end| scope.graph.as_constant(end)));
        match (self.spec.structure, varying) {
            (Some(Structure::Spin), _) => Ok((-1.0, 1.0)),
            (Some(Structure::Simplex), _) => Ok((0.0, 1.0)),
            (_, Some([low, high])) if low.is_none() || high.is_none() => {
                Ok((low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)))
            }
            _ => super::coordinate::ends(self.spec, self.shape, scope),
        }
    }
}

/// The coordinates of the `declared` variables, with their ranges and starts.
pub fn arrange(declared: Vec<Declared>, scope: &mut Scope) -> Checked<Variables> {
    let (mut shown, mut variables) = (Domain::default(), Variables::default());
    for variable in &declared {
        let (ends, first) = (variable.ends(scope)?, shown.dimension());
        shown.coordinates.extend(Coordinate::of_variable(
            variable.spec,
            variable.shape,
            ends,
            first,
            scope,
        )?);
        shown.variables.push(Variable::new(variable.spec, variable.shape, first));
        variables.values.extend(&variable.values);
    }
    let mut domain = Domain::default();
    let transformed =
        declared.iter().any(|variable| variable.transform.is_some() || variable.length.is_some());
    for (variable, seen) in declared.iter().zip(&shown.variables).filter(|_| transformed) {
        let (elements, count) = (&shown.coordinates[seen.elements.clone()], variable.columns.len());
        for (at, index) in variable.columns.clone().enumerate() {
            // The last element of each simplex has no coordinate.
            let skipped = variable
                .transform
                .as_ref()
                .filter(|_| count < elements.len())
                .map_or(0, |transform| at / transform.coordinates);
            let element = &elements[at + skipped];
            let (kind, (low, high)) = variable
                .transform
                .as_ref()
                .map_or((element.kind, (element.low, element.high)), |transform| {
                    transform.coordinate(at)
                });
            domain.coordinates.push(Coordinate { index, kind, low, high, ..element.clone() });
        }
        domain.variables.push(Variable {
            kind: domain.coordinates[variable.columns.start].kind,
            elements: variable.columns.clone(),
            ..seen.clone()
        });
    }
    for (variable, seen) in declared.iter().zip(&shown.variables) {
        let Some(transform) = &variable.transform else { continue };
        place_start(
            variable,
            transform,
            &shown.coordinates[seen.elements.clone()],
            &mut domain,
            &mut scope.graph,
        )?;
        let inputs: Vec<Node> =
            variable.columns.clone().map(|column| scope.graph.input(column)).collect();
        variables.transforms.push((
            seen.name.clone(),
            transform.clone(),
            transform.log_jacobian(&mut scope.graph, &inputs)?,
        ));
    }
    for (variable, seen) in declared.iter().zip(&shown.variables) {
        let Some(length) = &variable.length else { continue };
        if let Some((name, place)) =
            variable.spec.length.as_ref().filter(|(name, _)| variables.transform(name).is_some())
        {
            return Err(place
                .error(format!("`{name}` cannot count elements"), "give it `type = \"integer\"`"));
        }
        variables
            .lengths
            .push((length.clone(), length.log_pseudo_prior(&mut scope.graph, &domain)?));
        for element in &mut shown.coordinates[seen.elements.clone()] {
            (element.low, element.high) = (element.low.min(0.0), element.high.max(0.0));
        }
    }
    variables.shown = Arc::new(shown);
    variables.domain = if transformed { Arc::new(domain) } else { Arc::clone(&variables.shown) };
    Ok(variables)
}

/// Turns the start of a variable's `elements` into that of its coordinates.
fn place_start(
    variable: &Declared,
    transform: &Transform,
    elements: &[Coordinate],
    domain: &mut Domain,
    graph: &mut Graph,
) -> Checked<()> {
    let Some((_, place)) = &elements[0].start else { return Ok(()) };
    let earlier: Vec<usize> = graph.inputs_of(&transform.ends).into_iter().collect();
    let listed = |coordinate: &Coordinate| {
        coordinate.start.as_ref().map(|(values, _)| values.clone()).ok_or_else(|| {
            place.error(
                format!("the bounds depend on `{}`, which has no `start`", coordinate.variable),
                "give it one, or remove this",
            )
        })
    };
    let given: Vec<Vec<f64>> = elements
        .iter()
        .chain(earlier.iter().map(|&at| &domain.coordinates[at]))
        .map(listed)
        .collect::<Checked<_>>()?;
    let mut starts = vec![Vec::new(); variable.columns.len()];
    for turn in 0..given.iter().map(Vec::len).max().unwrap_or(1) {
        let values: Vec<Node> =
            given.iter().map(|values| graph.constant(values[turn % values.len()])).collect();
        let (values, bounds) = values.split_at(elements.len());
        let known: HashMap<Node, Node> =
            earlier.iter().map(|&at| graph.input(at)).zip(bounds.iter().copied()).collect();
        let coordinates = transform.inverse(graph, values)?;
        let back = transform.values(graph, &coordinates)?;
        let numbers = graph.substitute(&[&coordinates[..], &back, values].concat(), &known);
        let numbers: Vec<f64> =
            numbers.into_iter().map(|node| graph.as_constant(node).unwrap_or(f64::NAN)).collect();
        let (found, rest) = numbers.split_at(coordinates.len());
        let fits = |(&x, own): (&f64, &Coordinate)| {
            (own.low..=own.high).contains(&x) && (!own.is_whole() || x.fract() == 0.0)
        };
        let sums_to_one = transform.structure != Some(Structure::Simplex)
            || (0..back.len()).all(|at| (rest[at] - rest[back.len() + at]).abs() < 1e-6);
        if !sums_to_one
            || !found.iter().zip(&domain.coordinates[variable.columns.clone()]).all(fits)
        {
            let fix = match transform.structure {
                Some(Structure::Spin) => "start each spin at -1 or 1",
                Some(Structure::Simplex) => "give chances that sum to 1",
                Some(Structure::Ordered) => "give rising values within the range",
                None => "start within its bounds",
            };
            return Err(
                place.error(format!("`{}` cannot take this start", variable.spec.name), fix)
            );
        }
        starts.iter_mut().zip(found).for_each(|(starts, &x)| starts.push(x));
    }
    let coordinates = domain.coordinates[variable.columns.clone()].iter_mut();
    coordinates
        .zip(starts)
        .for_each(|(coordinate, starts)| coordinate.start = Some((starts, place.clone())));
    Ok(())
}
